"""Decides whether a retrieval needs another iteration."""

from myhdl import always_comb

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.interfaces import Beat, Decided
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.sets import at_least
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter, vector


@module
def convergence_check(
    aclk: Sig, aresetn: Sig, beat: In[Beat], next_state: In[Sig], decided: Out[Decided], geometry: Geometry
) -> Block:
    """Say whether a retrieval is `done`: at its limit, or when nothing changed (in III, if every cluster voted).

    It carries each job beside the global decoder, and joins it with that decoder's `next_state`.
    """
    clusters = range(geometry.clusters)
    needs_all_votes = geometry.config.arch == "III"
    previous = like(next_state)
    incomplete = bit()
    was_incomplete = bit()
    states = [vector(geometry.nodes) for _ in clusters]
    has_many = [vector(1) for _ in clusters]
    many = gather(has_many)

    @always_comb
    def notice() -> None:
        incomplete.next = needs_all_votes and beat.silent != 0

    @always_comb
    def decide() -> None:
        settled = bool(next_state == previous and not was_incomplete)
        decided.state.next = next_state
        decided.many.next = many
        decided.single.next = many == 0
        decided.done.next = decided.iterations == decided.limit or settled

    parts = named(
        valid=geometry.decoder.carry_valid(aclk, aresetn, beat.final, decided.valid),
        job=geometry.decoder.carry(
            aclk,
            [beat.state, incomplete, beat.slot, beat.iterations, beat.limit],
            [previous, was_incomplete, decided.slot, decided.iterations, decided.limit],
        ),
        clusters=scatter(next_state, states),
        cluster=[at_least(states[i], has_many[i], 2) for i in clusters],
    )
    return notice, decide, parts
