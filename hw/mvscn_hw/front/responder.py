"""The response port: one response for each command, in order."""

from myhdl import always, always_comb, block, intbv

from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG, WORD, Layout
from mvscn_hw.front.codes import AMBIGUOUS, FOUND, NOT_FOUND
from mvscn_hw.front.ports import Stream
from mvscn_hw.front.signals import Outcome, Recalled, Terms, Traffic
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter


@block
def active_nodes(aclk: Sig, advance: Sig, retrieves: Sig, recalled: Recalled, tuser: Sig) -> Block:
    """Take a retrieval's active nodes to `tuser`, in step with the rest of its response."""
    active = like(tuser)

    @always(aclk.posedge)
    def follow() -> None:
        if advance:
            active.next = recalled.active
            if retrieves:
                tuser.next = active
            else:
                tuser.next = 0

    return follow


@module
def responder(
    aclk: Sig, aresetn: Sig, outcome: Outcome, recalled: Recalled, traffic: Traffic, m_axis: Stream, terms: Terms
) -> Block:
    """Queue the outcomes, and answer each in turn; a retrieval's once it is `recalled`.

    Latency: 3 cycles from an outcome, 2 from `recalled.ready`. Throughput: a response a cycle. `m_axis` is registered.
    """
    config, layout = terms.config, Layout(terms.config)
    bits, message_bits, data_bits, exact = config.symbol_bits, config.message_bits, layout.data_bits, config.exact
    first_low, second_low, value_low = layout.first_field, layout.second_field, layout.value_field
    first_high, second_high, value_high = first_low + message_bits, second_low + message_bits, value_low + WORD
    answer_bits, answer_high = terms.answer_bits, first_low + terms.answer_bits
    record_bits, answered_bits, wide = len(recalled.ones), len(outcome.answer), answer_bits + WORD
    decisive_bits = 1 if exact else message_bits  # the exact core's clusters are all empty, or none is

    arriving, staged = gather(outcome.fields), Outcome(terms)
    oldest, entry, waiting, advance = like(arriving), like(arriving), bit(), bit()
    retrieves_bit = len(arriving) - 1
    ones, zeros, count = map(like, (recalled.ones, recalled.zeros, recalled.count))

    @always_comb
    def pace() -> None:
        moves = bool(m_axis.tready or not m_axis.tvalid)
        advance.next = moves
        traffic.answered.next = moves and waiting and (recalled.ready or not oldest[retrieves_bit])
        traffic.slot_freed.next = moves and waiting and recalled.ready and oldest[retrieves_bit]

    @always(aclk.posedge)
    def stage() -> None:
        if advance:
            staged.valid.next = traffic.answered
            entry.next = oldest
            count.next = recalled.count
            ones.next = recalled.ones
            zeros.next = recalled.zeros
        if not aresetn:
            staged.valid.next = False

    @always(aclk.posedge)
    def respond() -> None:
        word = intbv(0)[data_bits:]
        value = intbv(0)[wide:]
        word[ECHO + 8 : ECHO] = staged.opcode
        word[TAG + 8 : TAG] = staged.tag
        empty = False
        for low in range(0, decisive_bits, bits):
            empty = empty or not (ones[low] or zeros[low])
        if staged.retrieves:
            if empty:
                word[CODE + 3 : CODE] = NOT_FOUND
            elif (ones[message_bits:] & zeros) != 0:
                word[CODE + 3 : CODE] = AMBIGUOUS
            else:
                word[CODE + 3 : CODE] = FOUND
                value[record_bits:] = ones
                value[:] = value >> message_bits
            word[ARGUMENT + 8 : ARGUMENT] = count
            if staged.opcode[0] or not exact:  # there `contains`, the even opcode, is a retrieval that shows no key
                word[first_high:first_low] = ~zeros
                word[second_high:second_low] = ones[message_bits:] ^ ~zeros
        else:
            word[CODE + 3 : CODE] = staged.status
            word[answer_high:first_low] = staged.answer[answer_bits:]
            value[answered_bits:] = staged.answer
            value[:] = value >> answer_bits
        word[value_high:value_low] = value[WORD:]
        if advance:
            m_axis.tvalid.next = staged.valid
            m_axis.tdata.next = word
            m_axis.tlast.next = staged.last
        if not aresetn:
            m_axis.tvalid.next = False

    parts = named(
        queue=fifo(aclk, aresetn, outcome.valid, arriving, traffic.answered, oldest, waiting, terms.queue_depth),
        unpack=scatter(entry, staged.fields),
    )
    if not exact:
        parts += named(nodes=active_nodes(aclk, advance, staged.retrieves, recalled, m_axis.tuser))
    return pace, stage, respond, parts
