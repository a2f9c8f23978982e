"""Gathers the matches of each retrieval, and puts finished retrievals back in the order in which they started."""

from myhdl import always, always_comb, concat, intbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Retry, Verdict
from mvscn_hw.front.signals import Recalled, Traffic
from mvscn_hw.parts.module import module
from mvscn_hw.parts.pipeline import carry
from mvscn_hw.parts.queues import lut_ram, pointer
from mvscn_hw.parts.wiring import Block, Sig, bit, like, named, scatter, vector


@module
def matches(
    aclk: Sig,
    aresetn: Sig,
    verdict: Verdict,
    retry: Retry,
    traffic: Traffic,
    recalled: Recalled,
    geometry: ExactGeometry,
) -> Block:
    """OR each verdict into its retrieval's slot, so that neither the order of matches nor meeting one twice matters.

    A retrieval is finished once a level is closed that has a match or is its highest. Any other pass is retried.
    """
    slots, record_bits, ticket, ended = geometry.terms.slots, geometry.record_bits, verdict.ticket, retry.ticket
    seen_bits = record_bits + geometry.config.message_bits + 2
    before, seen, chosen, level = vector(seen_bits), vector(seen_bits), vector(seen_bits), vector(2)
    final, matched, head, ready = bit(), bit(), like(ticket.slot), vector(slots)

    @always_comb
    def gather_in() -> None:
        result = intbv(0)[seen_bits:]
        wrong = intbv(0)[2:]
        if verdict.ones[0] or verdict.zeros[0]:
            wrong[:] = ticket.level
        if not verdict.first:
            result[:] = before
        seen.next = result | concat(wrong, verdict.zeros, verdict.ones)

    @always_comb
    def decide() -> None:
        done = bool(ended.closing and (matched or ended.highest))
        traffic.decoded.next = final and done
        retry.valid.next = final and not done

    @always(aclk.posedge)
    def mark() -> None:
        marks = intbv(0)[slots:]
        marks[:] = ready
        if traffic.slot_freed:
            marks[head] = False
        if traffic.decoded:
            marks[ended.slot] = True
        ready.next = marks
        final.next = verdict.valid and verdict.final and aresetn
        matched.next = seen[0] or seen[record_bits]
        if not aresetn:
            ready.next = 0

    @always_comb
    def look() -> None:
        recalled.ready.next = ready[head]
        recalled.count.next = concat("000000", level)

    parts = named(
        gathering=lut_ram(aclk, verdict.valid, ticket.slot, seen, ticket.slot, before, slots),
        finished=lut_ram(aclk, verdict.valid, ticket.slot, seen, head, chosen, slots),
        ended=carry(aclk, ticket.fields, ended.fields, 1),
        head=pointer(aclk, aresetn, traffic.slot_freed, head, slots),
        unpack=scatter(chosen, [recalled.ones, recalled.zeros, level]),
    )
    return gather_in, decide, mark, look, parts
