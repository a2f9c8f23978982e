"""Decides whether a retrieval needs another iteration."""

from myhdl import always, always_comb

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.decoders import decoder_of
from mvscn_hw.paper.retrieval.interfaces import Beat, Decided
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.sets import at_least
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter, vector


@module
def convergence_check(
    aclk: Sig, aresetn: Sig, beat: In[Beat], next_state: In[Sig], decided: Out[Decided], geometry: Geometry
) -> Block:
    """Say whether a retrieval is done: it has reached its iteration limit, or the iteration changed nothing.

    In Architecture III, an iteration in which a cluster had no vote is treated as a change. Each job is delayed here
    for as long as the global decoder takes, and is then joined with that decoder's `next_state`.
    """
    clusters = range(geometry.clusters)
    decoder = decoder_of(geometry.config)
    stages = decoder.stages(geometry)
    needs_all_votes = decoder.stop_needs_all_votes
    previous = like(next_state)
    incomplete = bit()  # a cluster is silent in this iteration, so it must not be the last
    was_incomplete = bit()
    job = beat.only("state", "slot", "iterations", "limit").plus(incomplete=incomplete)
    late_job = decided.only("slot", "iterations", "limit").plus(state=previous, incomplete=was_incomplete)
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

    @always(aclk.posedge)
    def check() -> None:
        if __debug__:
            assert not decided.valid or 1 <= decided.iterations <= decided.limit, "a retrieval has passed its limit"

    parts = named(
        valid=stages.carry_valid(aclk, aresetn, beat.final, decided.valid),
        job=stages.carry(aclk, job, late_job),
        clusters=scatter(next_state, states),
        cluster=[at_least(states[i], has_many[i], 2) for i in clusters],
    )
    return notice, decide, check, parts
