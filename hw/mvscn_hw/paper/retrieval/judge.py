"""Decides whether a retrieval needs another iteration."""

from myhdl import always_comb

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.jobs import Beat, Decided
from mvscn_hw.parts.module import module
from mvscn_hw.parts.sets import at_least
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, field, gather, like, named, scatter, vector


@module
def judge(aclk: Sig, aresetn: Sig, beat: Beat, decided: Decided, geometry: Geometry) -> Block:
    """Say whether a retrieval is `done`: at its limit, or when nothing changed (in III, if every cluster voted).

    The global decoder drives `decided.state`, and this block the rest of that job.
    """
    cycles, clusters = geometry.decoder_cycles, range(geometry.clusters)
    needs_all_votes = geometry.config.arch == "III"
    previous, incomplete, was_incomplete = like(decided.state), bit(), bit()
    states, manies = [vector(geometry.nodes) for _ in clusters], [vector(1) for _ in clusters]

    @always_comb
    def notice() -> None:
        incomplete.next = needs_all_votes and beat.silent != 0

    @always_comb
    def count() -> None:
        decided.single.next = decided.many == 0

    @always_comb
    def rule() -> None:
        settled = bool(decided.state == previous and not was_incomplete)
        decided.done.next = decided.iterations == decided.limit or settled

    parts = named(
        valid=delay(aclk, beat.final, decided.valid, cycles, aresetn),
        previous=delay(aclk, beat.state, previous, cycles),
        incomplete=delay(aclk, incomplete, was_incomplete, cycles),
        slot=delay(aclk, beat.slot, decided.slot, cycles),
        iterations=delay(aclk, beat.iterations, decided.iterations, cycles),
        limit=delay(aclk, beat.limit, decided.limit, cycles),
        clusters=scatter(decided.state, states),
        cluster=[at_least(states[i], manies[i], 2) for i in clusters],
        many=field(gather(manies), decided.many, 0),
    )
    return notice, count, rule, parts
