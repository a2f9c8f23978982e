"""Winner-take-all without comparators."""

from collections.abc import Sequence

from myhdl import always, block, downrange, intbv

from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, constant, named, vector


@block
def winner_stage(
    aclk: Sig,
    scores: In[Sig],
    candidates: In[Sig],
    survivors: Out[Sig],
    lower_scores: Out[Sig],
    threshold: int,
    planes: int,
) -> Block:
    """Go down the top `planes` planes of `scores`. In each, if some candidate has a 1, drop those that have a 0.

    The top lane of `candidates` is not a node. Its score is the threshold, so nodes that score less drop out.
    `lower_scores` are the planes left for the next stage, or None in the last, whose `survivors` lack that lane.
    """
    nodes = len(candidates) - 1
    lanes = len(candidates)
    bits = len(scores) // nodes
    survivor_bits = len(survivors)
    lower_bits = len(scores) - planes * nodes
    top_plane = len(scores) - nodes  # its lowest bit

    @always(aclk.posedge)
    def narrow() -> None:
        threshold_word = intbv(threshold)[bits:]
        alive = intbv(0)[lanes:]
        ones = intbv(0)[lanes:]  # those of `alive` with a 1 in the plane above
        plane = intbv(0)[lanes:]
        alive[:] = candidates
        ones[:] = candidates
        any_one = False
        for low in downrange(top_plane + 1, lower_bits, nodes):
            plane[nodes:] = scores[low + nodes : low]
            plane[nodes] = threshold_word[low // nodes]
            # Look at this plane for both outcomes of the one above, so as not to wait for that outcome.
            among_ones = bool((ones & plane) != 0)
            among_alive = bool((alive & plane) != 0)
            if any_one:
                alive[:] = ones
            any_one = bool(among_ones or (among_alive and not any_one))
            ones[:] = alive & plane
        if any_one:
            alive[:] = ones
        survivors.next = alive[survivor_bits:]

    if not lower_bits:
        return narrow

    @always(aclk.posedge)
    def pass_on() -> None:
        lower_scores.next = scores[lower_bits:]

    return narrow, pass_on


@module
def winner_take_all(aclk: Sig, scores: In[Sig], winners: Out[Sig], threshold: int, stages: Sequence[int]) -> Block:
    """Find the nodes with the highest score, if that reaches a constant threshold. All tied nodes win.

    scores  in  a plane for each bit, the lowest first

    Each pipeline stage compares two or three bits of the scores, highest first.
    """
    nodes = len(winners)
    left = [sum(stages[k:]) for k in range(len(stages))]  # the planes that enter each stage
    everyone = constant((2 << nodes) - 1, nodes + 1)
    candidates = [everyone, *(vector(nodes + 1) for _ in stages[1:]), winners]
    remaining = [scores, *(vector(planes * nodes) for planes in left[1:]), None]
    parts = []
    for k, planes in enumerate(stages):
        threshold_left = threshold % (1 << left[k])
        parts.append(
            winner_stage(aclk, remaining[k], candidates[k], candidates[k + 1], remaining[k + 1], threshold_left, planes)
        )
    return named(stage=parts)
