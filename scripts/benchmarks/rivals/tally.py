"""From the matches in each row to one verdict for a search."""

from collections.abc import Sequence
from typing import NamedTuple

from myhdl import always, always_comb, block, concat, intbv

from benchmarks.rivals.access import Access
from mvscn.sizing.rivals import RADIX, Plan
from mvscn_hw.parts.sets import at_least, encode
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, field, gather, index_bits, like, named, vector

DIGIT = index_bits(RADIX)


class Count(NamedTuple):
    some: Sig
    many: Sig
    lane: Sig  # of the match, if there is just one


@block
def node(aclk: Sig, members: Sig, below: Sequence[Count], count: Count) -> Block:
    """Count up to RADIX `members`: lanes, or else the `some` of the nodes `below`."""
    some, many, lane = count
    width, size = len(lane) - DIGIT, len(below)
    padded = vector(RADIX)
    two = bit()
    digit = vector(DIGIT)
    manys = gather([each.many for each in below]) if below else None
    lanes = gather([each.lane for each in below]) if below else constant(0, 1)
    lanes_bits = len(lanes)

    @always_comb
    def pad() -> None:
        padded.next = members

    @always(aclk.posedge)
    def count_lanes() -> None:
        some.next = padded != 0
        many.next = two
        lane.next = digit

    @always(aclk.posedge)
    def count_nodes() -> None:
        rest = intbv(0)[lanes_bits:]
        low = intbv(0)[width:]
        rest[:] = lanes
        for _ in range(size):
            low[:] = low | rest[width:]
            rest[:] = rest >> width
        some.next = padded != 0
        many.next = two or manys != 0
        lane.next = concat(digit, low)

    parts = named(two=at_least(padded, two, 2), digit=encode(padded, digit))
    return pad, count_nodes if below else count_lanes, parts


@block
def tally(
    aclk: Sig, aresetn: Sig, access: Access, arrives: Sig, last: Sig, seen: Sig, several: Sig, free: Sig, plan: Plan
) -> Block:
    """Count the matches of a search, whose rows come `plan.levels` cycles ahead of `arrives`, and raise `access.fetch`.

    In that cycle `seen` and `several` hold, and the slot is a match's. In the next it is `free` if none was seen.
    """
    groups = [vector(min(plan.lanes - low, RADIX)) for low in range(0, plan.lanes, RADIX)]
    cuts = [field(access.hits, group, RADIX * k) for k, group in enumerate(groups)]
    inputs: list[tuple[Sig, Sequence[Count]]] = [(group, []) for group in groups]
    nodes = []
    for level in range(1, plan.levels + 1):
        counts = [Count(bit(), bit(), vector(DIGIT * level)) for _ in inputs]
        nodes += [node(aclk, members, below, count) for (members, below), count in zip(inputs, counts, strict=True)]
        families = [counts[low : low + RADIX] for low in range(0, len(counts), RADIX)]
        inputs = [(gather([each.some for each in family]), family) for family in families if level < plan.levels]
    ((some, many, lane),) = counts
    row = like(access.row)
    first = bit()
    lane_bits, slot_bits = len(access.slot_lane), len(free)

    @always(aclk.posedge)
    def add_up() -> None:
        access.fetch.next = arrives and last
        if arrives and some:
            access.slot_row.next = row
            access.slot_lane.next = lane[lane_bits:]
        elif access.fetch and not seen:
            access.slot_row.next = free[slot_bits:lane_bits]
            access.slot_lane.next = free[lane_bits:]
        if arrives:
            seen.next = some or (seen and not first)
            several.next = many or (not first and (several or (seen and some)))
            first.next = last
            row.next = row + 1
        if not aresetn or (arrives and last):
            row.next = 0
        if not aresetn:
            first.next = True
            access.fetch.next = False

    return add_up, named(cut=cuts, node=nodes)
