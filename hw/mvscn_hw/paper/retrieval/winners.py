"""Winner-take-all without comparators."""

from collections.abc import Sequence

from myhdl import always, block, downrange, intbv

from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, constant, named, vector


@block
def heat(
    aclk: Sig, scores: Sig, entrants: Sig, survivors: Sig, lower_scores: Sig, threshold: int, planes: int
) -> Block:
    """Walk the top `planes` planes of `scores`, dropping whoever has a 0 where some survivor has a 1.

    The top entrant is no node but the threshold, which puts everyone out if it beats them all.
    """
    size = len(entrants) - 1
    bits, field_size, kept = len(scores) // size, size + 1, len(survivors)
    lower_bits = len(scores) - planes * size
    top_plane = len(scores) - size + 1  # downrange starts one below

    @always(aclk.posedge)
    def run() -> None:
        bar = intbv(threshold)[bits:]
        alive = intbv(0)[field_size:]
        ones = intbv(0)[field_size:]
        plane = intbv(0)[field_size:]
        alive[:] = entrants
        ones[:] = entrants
        contested = False
        for low in downrange(top_plane, lower_bits, size):
            plane[size:] = scores[low + size : low]
            plane[size] = bar[low // size]
            # Look at this plane for both outcomes of the one above, so as not to wait for that outcome.
            if_contested = bool((ones & plane) != 0)
            if_not = bool((alive & plane) != 0)
            if contested:
                alive[:] = ones
            contested = bool(if_contested or (if_not and not contested))
            ones[:] = alive & plane
        if contested:
            alive[:] = ones
        survivors.next = alive[kept:]

    if not lower_bits:
        return run

    @always(aclk.posedge)
    def pass_on() -> None:
        lower_scores.next = scores[lower_bits:]

    return run, pass_on


@module
def winner_take_all(aclk: Sig, scores: Sig, winners: Sig, threshold: int, stages: Sequence[int]) -> Block:
    """Find the nodes with the highest score, if that is `threshold` or more. Ties all win.

    scores  in  a plane for each bit, the lowest first
    stages      how many planes each cycle of the pipeline looks at
    """
    size, left = len(winners), sum(stages)
    entrants = [constant((2 << size) - 1, size + 1), *(vector(size + 1) for _ in stages[1:]), winners]
    remaining, heats = [scores], []
    for stage, planes in enumerate(stages):
        remaining.append(vector((left - planes) * size) if left > planes else None)
        bar = threshold % (1 << left)
        heats.append(heat(aclk, remaining[stage], entrants[stage], entrants[stage + 1], remaining[-1], bar, planes))
        left -= planes
    return named(heat=heats)
