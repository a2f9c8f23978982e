"""Puts finished retrievals back in the order in which they started."""

from myhdl import always, always_comb, block, intbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.jobs import Job
from mvscn_hw.parts.queues import pointer, table
from mvscn_hw.parts.wiring import Block, Sig, bit, bus, gather, like, named, scatter


class Recalled:
    """The oldest retrieval that has no response yet. Its fields count once it is `ready`."""

    def __init__(self, geometry: Geometry) -> None:
        self.ready = bit()
        self.state, self.iterations = bus(geometry.config.total_nodes), bus(8)


@block
def results(
    aclk: Sig, aresetn: Sig, decided: Job, done: Sig, finished: Sig, take: Sig, oldest: Recalled, geometry: Geometry
) -> Block:
    """Keep each retrieval's latest state in its slot. A cycle after `done` it is ready, and `finished` pulses."""
    slots = geometry.config.in_flight
    latest = gather([decided.state, decided.iterations])
    chosen, head, ready = bus(len(latest)), like(decided.slot), bus(slots)

    @always(aclk.posedge)
    def mark() -> None:
        marks = intbv(0)[slots:]
        marks[:] = ready
        if take:
            marks[head] = False
        if decided.valid:
            marks[decided.slot] = done
        ready.next = marks
        finished.next = decided.valid and done
        if not aresetn:
            ready.next = 0
            finished.next = False

    @always_comb
    def look() -> None:
        oldest.ready.next = ready[head]

    parts = named(
        slots=table(aclk, decided.valid, decided.slot, latest, head, chosen, slots),
        head=pointer(aclk, aresetn, take, head, slots),
        unpack=scatter(chosen, [oldest.state, oldest.iterations]),
    )
    return mark, look, parts
