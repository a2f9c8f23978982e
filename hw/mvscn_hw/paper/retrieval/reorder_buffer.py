"""Puts finished retrievals back in the order in which they started."""

from myhdl import always, always_comb, intbv

from mvscn_hw.paper.front.interfaces import Result
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.interfaces import Decided
from mvscn_hw.paper.timing import RETRIEVAL
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import lut_ram, pointer
from mvscn_hw.parts.records import record
from mvscn_hw.parts.sets import encode
from mvscn_hw.parts.wiring import Block, Sig, gather, like, named, scatter, vector, wire


@module
def reorder_buffer(
    aclk: Sig, aresetn: Sig, decided: In[Decided], decoded: Out[Sig], result: Out[Result], geometry: Geometry
) -> Block:
    """Keep each retrieval's latest state in its slot. Give the results in the order in which they started.

    decoded  out  a pulse in the cycle after a retrieval is done; from then on its result can be offered
    """
    RETRIEVAL.require(reorder_buffer=1)
    slots = geometry.config.in_flight
    clusters = range(geometry.clusters)
    latest = record(active=decided.state, iterations=decided.iterations)
    oldest = result.only("active", "iterations")
    head = like(decided.slot)
    finished = vector(slots)
    states = [vector(geometry.nodes) for _ in clusters]
    ones = [vector(geometry.config.symbol_bits) for _ in clusters]
    zeros = [vector(geometry.config.symbol_bits) for _ in clusters]

    @always(aclk.posedge)
    def mark() -> None:
        if __debug__:
            assert not (aresetn and decided.valid and finished[decided.slot]), "a waiting result is overwritten"
            assert result.valid or not result.take, "an unfinished result is taken"
        marks = intbv(0)[slots:]
        marks[:] = finished
        if result.take:
            marks[head] = False
        if decided.valid:
            marks[decided.slot] = decided.done
        finished.next = marks
        decoded.next = decided.valid and decided.done
        if not aresetn:
            finished.next = 0
            decoded.next = False

    @always_comb
    def offer() -> None:
        result.valid.next = finished[head]

    parts = named(
        slots=lut_ram(aclk, decided.valid, decided.slot, latest, head, oldest, slots),
        head=pointer(aclk, aresetn, result.take, head, slots),
        clusters=scatter(result.active, states),
        ones=[encode(states[i], ones[i], 1) for i in clusters],
        zeros=[encode(states[i], zeros[i], 0) for i in clusters],
        any_one=wire(gather(ones[::-1]), result.ones),  # cluster 0 is at the top of a message
        any_zero=wire(gather(zeros[::-1]), result.zeros),
    )
    return mark, offer, parts
