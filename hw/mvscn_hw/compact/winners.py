"""Winner-take-all over one slice, and over the slices of a cluster."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, downrange, intbv, modbv

from mvscn_hw.compact.signals import Beat
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.wiring import Block, Sig, constant, gather, like, named, register, vector, wire


@block
def narrow(candidates: Sig, planes: Sequence[Sig], survivors: Sig, highest: Sig) -> Block:
    """Find the `highest` number that a candidate has in a few `planes`, and the candidates that have it.

    For every bit pattern at once, it tests whether some candidate has a 1 wherever the pattern has. This is faster
    than narrowing the candidates one plane after another.
    """
    lanes = len(candidates)
    bits = len(planes)
    patterns = 2**bits
    packed = gather(planes)

    @always_comb
    def look() -> None:
        pattern = modbv(0)[bits:]
        having = intbv(0)[lanes:]
        occurs = intbv(0)[patterns:]
        best = intbv(0)[bits:]
        for number in range(patterns):
            having[:] = candidates
            for low in range(0, bits * lanes, lanes):
                if pattern[low // lanes]:
                    having[:] = having & packed[low + lanes : low]
            occurs[number] = having != 0
            pattern[:] = pattern + 1
        for k in downrange(bits):
            best[k] = True
            best[k] = occurs[best]
        having[:] = candidates
        for low in range(0, bits * lanes, lanes):
            if best[low // lanes]:
                having[:] = having & packed[low + lanes : low]
        highest.next = best
        survivors.next = having

    return look


@module
def highest_scores(
    aclk: Sig,
    candidates: In[Sig],
    scores: In[Sequence[Sig]],
    survivors: Out[Sig],
    best: Out[Sig],
    threshold: int,
    stages: Sequence[int],
) -> Block:
    """Find the `best` score among the `candidates`, and the `survivors` that have it.

    The top lane of `candidates` is not a node. Its score is a constant threshold, so nodes that score less drop out.
    Each cycle compares a few bits of the scores, highest first. The last stage has no register.
    """
    planes = [gather([plane, constant(threshold >> k & 1, 1)]) for k, plane in enumerate(scores)]
    known = record(candidates=candidates, planes=planes, best=[])
    steps = []
    registers = []
    for stage, count in enumerate(stages):
        if stage:
            late = like(known)
            registers.append(register(aclk, known, late))
            known = late
        left = like(candidates)
        highest = vector(count)
        steps.append(narrow(known.candidates, known.planes[-count:], left, highest))
        known = record(candidates=left, planes=known.planes[:-count], best=[gather([highest, *known.best])])
    return named(
        narrow=steps, stage=registers, survivors=wire(known.candidates, survivors), best=wire(known.best[0], best)
    )


@block
def upper_planes(
    aclk: Sig, deep: Sig, scores: Sequence[Sig], candidates: Sig, best: Sig, stages: Sequence[int]
) -> Block:
    """Keep the `candidates` that lead in the planes that only a `deep` pass can reach. In other passes, keep all."""
    everyone = constant(2 ** len(candidates) - 1, len(candidates))
    survivors = like(candidates)
    highest = like(best)

    @always(aclk.posedge)
    def keep() -> None:
        if deep:
            candidates.next = survivors
            best.next = highest
        else:
            candidates.next = everyone
            best.next = 0

    return keep, named(highest=highest_scores(aclk, everyone, scores, survivors, highest, 0, stages))


@block
def best_slices(aclk: Sig, beat: Beat, best: Sig, leaders: Sig, winners: Sig, fresh: Sig) -> Block:
    """Compare each slice's `best` score with the best so far in its cluster. Its `leaders` win unless it is lower."""
    best_so_far = like(best)

    @always_comb
    def compare() -> None:
        fresh.next = beat.slice == 0 or best > best_so_far
        if beat.slice == 0 or best >= best_so_far:
            winners.next = leaders
        else:
            winners.next = 0

    @always(aclk.posedge)
    def remember() -> None:
        if beat.valid and beat.last_row and fresh:
            best_so_far.next = best

    return compare, remember
