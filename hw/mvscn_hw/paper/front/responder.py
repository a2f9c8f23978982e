"""The response port: one response for each command, in order."""

from myhdl import always, always_comb, intbv

from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG
from mvscn_hw.front.codes import AMBIGUOUS, FOUND, NOT_FOUND
from mvscn_hw.front.ports import Stream
from mvscn_hw.paper.front.interfaces import Outcome, Result
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter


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
    """Queue the outcomes, and answer each in turn; a retrieval's once its `result` is there.

    answered  out  an outcome leaves the queue
    It gives a response every cycle, from registers. Its stages are `RESPONSE`: queue, select, format.
    """
    symbol_bits = geometry.config.symbol_bits
    message_bits = geometry.config.message_bits
    data_bits = geometry.layout.data_bits
    first_low = geometry.layout.first_field
    first_high = first_low + message_bits
    answer_high = first_low + geometry.answer_bits
    second_low = geometry.layout.second_field
    second_high = second_low + message_bits

    arriving = gather(outcome.payload())
    oldest = like(arriving)
    retrieves_bit = len(oldest) - 1
    waiting = bit()
    advance = bit()
    entry = like(arriving)
    staged = Outcome(geometry)  # `entry`, unpacked
    active = like(result.active)
    ones = like(result.ones)
    zeros = like(result.zeros)
    iterations = like(result.iterations)

    @always_comb
    def pace() -> None:
        moves = bool(m_axis.tready or not m_axis.tvalid)
        advance.next = moves
        answered.next = moves and waiting and (result.valid or not oldest[retrieves_bit])
        result.take.next = moves and waiting and result.valid and oldest[retrieves_bit]

    @always(aclk.posedge)
    def select() -> None:
        if advance:
            staged.valid.next = answered
            entry.next = oldest
            active.next = result.active
            ones.next = result.ones
            zeros.next = result.zeros
            iterations.next = result.iterations
        if not aresetn:
            staged.valid.next = False

    @always(aclk.posedge)
    def format_response() -> None:
        word = intbv(0)[data_bits:]
        word[ECHO + 8 : ECHO] = staged.opcode
        word[TAG + 8 : TAG] = staged.tag
        empty = False  # in a cluster with an active node, any one bit is a 1 or a 0
        for low in range(0, message_bits, symbol_bits):
            empty = empty or not (ones[low] or zeros[low])
        if staged.retrieves:
            if empty:
                word[CODE + 3 : CODE] = NOT_FOUND
            elif (ones & zeros) != 0:
                word[CODE + 3 : CODE] = AMBIGUOUS
            else:
                word[CODE + 3 : CODE] = FOUND
            word[ARGUMENT + 8 : ARGUMENT] = iterations
            word[first_high:first_low] = ~zeros
            word[second_high:second_low] = ones ^ ~zeros
        else:
            word[CODE + 3 : CODE] = staged.status
            word[answer_high:first_low] = staged.answer
        if advance:
            m_axis.tvalid.next = staged.valid
            m_axis.tdata.next = word
            m_axis.tlast.next = staged.last
            if staged.retrieves:
                m_axis.tuser.next = active
            else:
                m_axis.tuser.next = 0
        if not aresetn:
            m_axis.tvalid.next = False

    parts = named(
        queue=fifo(aclk, aresetn, outcome.valid, arriving, answered, oldest, waiting, geometry.queue_depth),
        unpack=scatter(entry, staged.payload()),
    )
    return pace, select, format_response, parts
