"""Puts finished retrievals back in the order in which they started."""

from myhdl import always, always_comb, intbv

from mvscn_hw.front.signals import Recalled, Traffic
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.jobs import Decided
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import lut_ram, pointer
from mvscn_hw.parts.sets import encode
from mvscn_hw.parts.wiring import Block, Sig, field, gather, like, named, scatter, vector


@module
def results(aclk: Sig, aresetn: Sig, decided: Decided, traffic: Traffic, oldest: Recalled, geometry: Geometry) -> Block:
    """Keep each retrieval's latest state in its slot. Give the results in the order in which they started.

    One is ready a cycle after it is `done`, and `traffic.decoded` pulses then. `traffic.slot_freed` takes the oldest.
    """
    slots, clusters, bits = geometry.config.in_flight, range(geometry.clusters), geometry.config.symbol_bits
    states, ones, zeros = ([vector(width) for _ in clusters] for width in (geometry.nodes, bits, bits))
    latest = gather([decided.state, decided.iterations])
    chosen, head, ready = vector(len(latest)), like(decided.slot), vector(slots)
    done = decided.done

    @always(aclk.posedge)
    def mark() -> None:
        marks = intbv(0)[slots:]
        marks[:] = ready
        if traffic.slot_freed:
            marks[head] = False
        if decided.valid:
            marks[decided.slot] = done
        ready.next = marks
        traffic.decoded.next = decided.valid and done
        if not aresetn:
            ready.next = 0
            traffic.decoded.next = False

    @always_comb
    def look() -> None:
        oldest.ready.next = ready[head]

    parts = named(
        slots=lut_ram(aclk, decided.valid, decided.slot, latest, head, chosen, slots),
        head=pointer(aclk, aresetn, traffic.slot_freed, head, slots),
        unpack=scatter(chosen, [oldest.active, oldest.count]),
        clusters=scatter(oldest.active, states),
        ones=[encode(states[i], ones[i], 1) for i in clusters],
        zeros=[encode(states[i], zeros[i], 0) for i in clusters],
        any_one=field(gather(ones[::-1]), oldest.ones, 0),
        any_zero=field(gather(zeros[::-1]), oldest.zeros, 0),
    )
    return mark, look, parts
