"""Winner-take-all over one slice, and over the slices of a cluster."""

from collections.abc import Sequence

from myhdl import always, always_comb, block

from mvscn_hw.compact.signals import Beat
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, field, gather, like, named, register, unused, vector, wire


@block
def eliminate(candidates: Sig, plane: Sig, survivors: Sig, any_one: Sig) -> Block:
    """If a candidate has a 1 in this plane, drop those that have a 0. `any_one` is this bit of the highest number."""

    @always_comb
    def narrow() -> None:
        if (candidates & plane) != 0:
            any_one.next = True
            survivors.next = candidates & plane
        else:
            any_one.next = False
            survivors.next = candidates

    return narrow


@module
def highest_scores(
    aclk: Sig, scores: In[Sequence[Sig]], winners: Out[Sig], best: Out[Sig], threshold: int, stages: Sequence[int]
) -> Block:
    """Find the lanes with the highest score, if that is `threshold` or more. Ties all win.

    best    out  the winners' score, or else the threshold
    stages       how many planes each cycle looks at, from the top. The last stage has no register
    The threshold takes part as one more lane, so it drops every node that stays below it.
    """
    lanes = len(winners) + 1
    planes = [gather([plane, constant(threshold >> k & 1, 1)]) for k, plane in enumerate(scores)]
    known = record(candidates=constant(2**lanes - 1, lanes), planes=planes, best=[])
    steps = []
    registers = []
    for stage, count in enumerate(stages):
        if stage:
            late = like(known)
            registers.append(register(aclk, known, late))
            known = late
        for _ in range(count):
            survivors = vector(lanes)
            any_one = bit()
            steps.append(eliminate(known.candidates, known.planes[-1], survivors, any_one))
            known = record(candidates=survivors, planes=known.planes[:-1], best=[any_one, *known.best])
    return named(
        plane=steps,
        stage=registers,
        winners=field(known.candidates, winners, 0),
        threshold=unused(known.candidates),
        best=wire(gather(known.best), best),
    )


@block
def best_slices(aclk: Sig, beat: Beat, best: Sig, leaders: Sig, winners: Sig, fresh: Sig) -> Block:
    """Hold each slice's `best` score against the best so far in its cluster. Its `leaders` win unless it is lower."""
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
