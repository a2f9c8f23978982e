"""Counting flags in many lanes at once, up to a small limit.

A count is a thermometer code: a list of *planes*, in which plane j has a 1 in every lane whose count exceeds j.
"""

from collections.abc import Sequence

from myhdl import always_comb, block, concat, intbv, modbv

from mvscn_hw.parts.wiring import Block, Sig, constant, delay, gather, like, named, scatter, vector
from mvscn_hw.parts.words import resize


@block
def add_counts(left: Sequence[Sig], right: Sequence[Sig], total: Sig) -> Block:
    """Add two counts, saturating at the number of planes in `total`. Those are packed with plane 0 in the low bits."""
    lanes, total_bits = len(left[0]), len(total)
    left_planes = gather(left)
    right_planes = gather(right)
    left_bits, right_bits, framed_bits = len(left_planes), len(right_planes), total_bits + lanes
    every_lane = constant(2**lanes - 1, lanes)

    @always_comb
    def add() -> None:
        result = intbv(0)[total_bits:]
        needed = modbv(0)[framed_bits:]  # for each plane of the result, what `left` must add to this plane of `right`
        result[left_bits:] = left_planes
        needed[:] = concat(result, every_lane)
        for part in range(0, right_bits, lanes):
            for low in range(0, total_bits, lanes):
                result[low + lanes : low] = result[low + lanes : low] | (
                    needed[low + lanes : low] & right_planes[part + lanes : part]
                )
            needed[:] = needed << lanes
        total.next = result

    return add


@block
def add_halves(aclk: Sig, planes: Sequence[Sig], sums: Sequence[Sig], cycles: int) -> Block:
    """Add the upper half of the lanes to the lower half. The upper half may be the narrower one."""
    half = len(sums[0])
    lower = [vector(half) for _ in planes]
    upper = [vector(half) for _ in planes]
    total = vector(half * len(sums))
    late_total = like(total) if cycles else total
    return named(
        lower=[resize(plane, part) for plane, part in zip(planes, lower, strict=True)],
        upper=[resize(plane, part, half) for plane, part in zip(planes, upper, strict=True)],
        add=add_counts(lower, upper, total),
        hold=[delay(aclk, total, late_total, cycles)] if cycles else [],
        out=scatter(late_total, sums),
    )


def registered_levels(flags: int, levels_a_cycle: int) -> range:
    """Return the levels of `count_flags`' tree that end in a register. The first two are small, and share a cycle."""
    return range(max(levels_a_cycle, 2), (flags - 1).bit_length(), levels_a_cycle)


@block
def count_flags(aclk: Sig, flags: Sig, count: Sequence[Sig], levels_a_cycle: int) -> Block:
    """Count the flags of each lane. `flags` holds two or more words, each with a bit for every lane of `count`.

    Latency: len(registered_levels(...)). The last level has no register, so it can merge with the next logic.
    """
    lanes = len(count[0])
    words = len(flags) // lanes
    registered = registered_levels(words, levels_a_cycle)
    planes: Sequence[Sig] = [flags]
    levels: list[Block] = []
    while words > 1:
        words = -(-words // 2)
        sums = count if words == 1 else [vector(words * lanes) for _ in range(min(2 * len(planes), len(count)))]
        levels.append(add_halves(aclk, planes, sums, int(len(levels) + 1 in registered)))
        planes = sums
    return named(level=levels)
