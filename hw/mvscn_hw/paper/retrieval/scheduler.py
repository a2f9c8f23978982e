"""Chooses the retrieval whose iteration comes next, so that the link banks need not wait for a decision."""

from myhdl import always, always_comb

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.interfaces import Decided, Offer
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter


@module
def scheduler(
    aclk: Sig, aresetn: Sig, probe: In[Offer], decided: In[Decided], chosen: Out[Offer], geometry: Geometry
) -> Block:
    """Offer the scanner a new probe, else the job that has waited longest, else the one just decided.

    A job that needs another iteration waits in a queue, unless the scanner takes it at once. `decided_done` has a
    long logic path, so it only gates the offer's valid bit, and never selects the data.
    """
    depth = geometry.config.in_flight
    new_job = gather(probe.job())
    returning = gather(decided.job())
    oldest = like(returning)
    job = like(returning)
    push = bit()
    pop = bit()
    waiting = bit()

    @always_comb
    def choose() -> None:
        chosen.silent.next = 0
        if probe.valid or not (waiting or decided.valid):
            job.next = new_job
            chosen.silent.next = probe.silent
        elif waiting:
            job.next = oldest
        else:
            job.next = returning

    @always_comb
    def account() -> None:
        again = bool(decided.valid and not decided.done)
        chosen.valid.next = probe.valid or waiting or again
        probe.ready.next = chosen.ready or not probe.valid
        push.next = again and (waiting or probe.valid or not chosen.ready)
        pop.next = waiting and chosen.ready and not probe.valid

    @always_comb
    def choose_alone() -> None:
        """With one retrieval in flight the scanner is free whenever a job arrives, and nothing ever waits."""
        chosen.valid.next = probe.valid or (decided.valid and not decided.done)
        probe.ready.next = chosen.ready
        if decided.valid:
            job.next = returning
            chosen.silent.next = 0
        else:
            job.next = new_job
            chosen.silent.next = probe.silent

    @always(aclk.posedge)
    def check_alone() -> None:
        if __debug__:
            assert chosen.ready or not chosen.valid or not aresetn, "a job is lost, as there is no queue"

    unpack = named(unpack=scatter(job, chosen.job()))
    if depth == 1:
        return choose_alone, check_alone, unpack
    return choose, account, unpack, named(queue=fifo(aclk, aresetn, push, returning, pop, oldest, waiting, depth))
