"""The later stages of a scorer, from the scores of a slice to the verdict on it."""

from collections.abc import Sequence

from myhdl import always_comb, block

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Beat, Verdict, planes
from mvscn_hw.compact.winners import best_slices, highest_scores, upper_planes
from mvscn_hw.parts.records import Record, record
from mvscn_hw.parts.wiring import (
    Block,
    Sig,
    bit,
    constant,
    delay,
    field,
    flag,
    gather,
    like,
    named,
    register,
    unused,
    vector,
    wire,
)


class Scored(Record):
    """The lower planes of one slice's scores. `candidates` has the lanes that lead in the upper planes, if any."""

    def __init__(self, geometry: CompactGeometry) -> None:
        upper_bits = sum(geometry.upper_stages)
        lanes = geometry.lanes + 1  # the extra lane holds the threshold
        self.beat = Beat(geometry)
        self.previous = vector(geometry.lanes)
        self.planes = planes(geometry, geometry.score_bits - upper_bits)
        self.candidates = vector(lanes) if upper_bits else constant(2**lanes - 1, lanes)
        self.upper_best = [vector(upper_bits)] if upper_bits else []


@block
def follow(
    aclk: Sig, aresetn: Sig, beat: Beat, late: Beat, geometry: CompactGeometry, first: str | None, last: str
) -> Block:
    """Carry a beat past the scorer's stages `first` to `last`."""
    return named(
        valid=geometry.scorer.carry_valid(aclk, aresetn, beat.valid, late.valid, first, last),
        beat=geometry.scorer.carry(aclk, beat, late, first, last),
    )


@block
def publish(
    aclk: Sig, aresetn: Sig, beat: Beat, outcome: Verdict, verdict: Verdict, geometry: CompactGeometry
) -> Block:
    """Send the verdict for a slice once its last row is scored. `outcome` gives `winners`, `previous` and `fresh`."""
    complete = bit()

    @always_comb
    def notice() -> None:
        complete.next = beat.valid and beat.last_row

    place = beat.without("last_row").fields()
    return notice, named(
        valid=geometry.scorer.carry_valid(aclk, aresetn, complete, verdict.valid, "publish"),
        verdict=geometry.scorer.carry(aclk, outcome.plus(**place), verdict, "publish"),
    )


@block
def take_winners(aclk: Sig, aresetn: Sig, scored: Scored, verdict: Verdict, geometry: CompactGeometry) -> Block:
    """Turn a slice's scores into its verdict. These are the scorer's stages from `winners` on."""
    stages = geometry.scorer
    stages.require(winners=len(geometry.winner_stages) - 1)
    ranks = [scored.previous] * geometry.tie_bits + scored.planes
    survivors = like(scored.candidates)
    lower_best = vector(len(ranks))
    upper = like(scored.only("upper_best"))
    found = record(leaders=like(scored.previous), best=gather([lower_best, *upper.upper_best]))
    settled = like(found)
    late = like(scored.beat)
    outcome = record(winners=like(scored.previous), previous=like(scored.previous), fresh=bit())
    if geometry.folded:
        across_slices = named(
            slices=best_slices(aclk, late, settled.best, settled.leaders, outcome.winners, outcome.fresh)
        )
    else:
        across_slices = named(
            winners=wire(settled.leaders, outcome.winners),
            fresh=register(aclk, constant(1, 1), outcome.fresh),
            best=unused(settled.best),
        )
    threshold = geometry.threshold << geometry.tie_bits
    return across_slices + named(
        highest=highest_scores(
            aclk, scored.candidates, ranks, survivors, lower_best, threshold, geometry.winner_stages
        ),
        leaders=field(survivors, found.leaders, 0),
        threshold=unused(survivors),
        upper_best=stages.carry(aclk, scored.only("upper_best"), upper, "winners", "winners"),
        settle=stages.carry(aclk, found, settled, "settle", "settle"),
        beat=follow(aclk, aresetn, scored.beat, late, geometry, "winners", "settle"),
        previous=stages.carry(aclk, scored.previous, outcome.previous, "winners", "settle"),
        publish=publish(aclk, aresetn, late, outcome, verdict, geometry),
    )


@block
def hold_scores(
    aclk: Sig,
    aresetn: Sig,
    deep: Sig,
    beat: Beat,
    previous: Sig,
    totals: Sequence[Sig],
    scored: Scored,
    geometry: CompactGeometry,
) -> Block:
    """Register a slice's finished scores (the stage `add`). In a `deep` pass, also compare their upper planes.

    Only a pass of three rows or more can set those planes. Its scores stay in the register for three cycles or more,
    so the lower planes need no further registers while they wait. Other passes skip these cycles.
    """
    geometry.scorer.require(add=1)
    complete = bit()
    held = bit()
    narrowed = bit()  # the upper planes have been compared
    upper = like(totals[len(scored.planes) :])
    arriving = record(beat=beat, previous=previous, planes=totals)
    kept = record(beat=scored.beat, previous=scored.previous, planes=[*scored.planes, *upper])

    @always_comb
    def pace() -> None:
        complete.next = beat.valid and beat.last_row
        if deep:
            scored.beat.valid.next = narrowed
        else:
            scored.beat.valid.next = held

    parts = named(
        keep=register(aclk, arriving, kept, complete),
        held=flag(aclk, aresetn, complete, held),
        narrowed=delay(aclk, held, narrowed, len(geometry.upper_stages), aresetn),
    )
    if upper:
        parts += named(
            upper=upper_planes(aclk, deep, upper, scored.candidates, *scored.upper_best, geometry.upper_stages)
        )
    return pace, parts
