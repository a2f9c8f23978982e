"""The response port: one response for each command, in order."""

from myhdl import always, always_comb, intbv

from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG
from mvscn_hw.front.codes import AMBIGUOUS, FOUND, NOT_FOUND
from mvscn_hw.front.ports import Stream
from mvscn_hw.paper.front.interfaces import Outcome, Result
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.timing import RESPONSE
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.wiring import Block, Sig, bit, like, named, register


@module
def responder(
    aclk: Sig,
    aresetn: Sig,
    outcome: In[Outcome],
    result: In[Result],
    answered: Out[Sig],
    m_axis: Out[Stream],
    geometry: Geometry,
) -> Block:
    """Queue the outcomes, and answer each in turn. A retrieval's outcome waits for its `result`.

    answered  out  an outcome leaves the queue
    It can give a response in every cycle, and its port is registered. Stages: queue, select, format.
    """
    RESPONSE.require(queue=1, select=1, format=1)
    symbol_bits = geometry.config.symbol_bits
    message_bits = geometry.config.message_bits
    data_bits = geometry.layout.data_bits
    first_low = geometry.layout.first_field
    first_high = first_low + message_bits
    answer_high = first_low + geometry.answer_bits
    second_low = geometry.layout.second_field
    second_high = second_low + message_bits

    oldest = like(outcome)  # at the head of the queue
    advance = bit()
    staged = like(outcome)  # in the stage `select`
    nodes = like(result)  # the result that goes with `staged`, if that is a retrieval

    @always_comb
    def pace() -> None:
        moves = bool(m_axis.tready or not m_axis.tvalid)
        advance.next = moves
        answered.next = moves and oldest.valid and (result.valid or not oldest.retrieves)
        result.take.next = moves and oldest.valid and result.valid and oldest.retrieves

    @always(aclk.posedge)
    def select() -> None:
        if __debug__:
            assert oldest.valid or not result.valid or not aresetn, "a result has no command to answer"
        if advance:
            staged.valid.next = answered
        if not aresetn:
            staged.valid.next = False

    @always(aclk.posedge)
    def format_response() -> None:
        word = intbv(0)[data_bits:]
        word[ECHO + 8 : ECHO] = staged.opcode
        word[TAG + 8 : TAG] = staged.tag
        empty = False  # a cluster is empty if the lowest bit of its symbol is neither 1 nor 0 in any node
        for low in range(0, message_bits, symbol_bits):
            empty = empty or not (nodes.ones[low] or nodes.zeros[low])
        if staged.retrieves:
            if empty:
                word[CODE + 3 : CODE] = NOT_FOUND
            elif (nodes.ones & nodes.zeros) != 0:
                word[CODE + 3 : CODE] = AMBIGUOUS
            else:
                word[CODE + 3 : CODE] = FOUND
            word[ARGUMENT + 8 : ARGUMENT] = nodes.iterations
            word[first_high:first_low] = ~nodes.zeros
            word[second_high:second_low] = nodes.ones ^ ~nodes.zeros
        else:
            word[CODE + 3 : CODE] = staged.status
            word[answer_high:first_low] = staged.answer
        if advance:
            m_axis.tvalid.next = staged.valid
            m_axis.tdata.next = word
            m_axis.tlast.next = staged.last
            if staged.retrieves:
                m_axis.tuser.next = nodes.active
            else:
                m_axis.tuser.next = 0
        if not aresetn:
            m_axis.tvalid.next = False

    parts = named(
        queue=fifo(aclk, aresetn, outcome.valid, outcome, answered, oldest, oldest.valid, geometry.queue_depth),
        staged=register(aclk, oldest, staged, advance),
        nodes=register(aclk, result, nodes, advance),
    )
    return pace, select, format_response, parts
