"""Walks the active nodes of an iteration: one row a cycle from every bank at once."""

from myhdl import always, always_comb

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.jobs import Beat, Lookup, Offer
from mvscn_hw.parts.module import module
from mvscn_hw.parts.sets import at_least, lowest_number, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter, unused, vector


class Walk:
    """The scan of one cluster."""

    def __init__(self, size: int, node: Sig) -> None:
        self.active, self.many = vector(size), bit()  # in: that cluster's part of the next job
        self.node = node
        self.reading = vector(1)  # `node` is an active one
        self.more = vector(1)  # two or more follow it


@module
def cluster_scanner(aclk: Sig, load: Sig, step: Sig, walk: Walk) -> Block:
    """Give the number of each active node of one cluster in turn."""
    size = len(walk.active)
    pending, lowest, others, many, three = vector(size), vector(size), vector(size), bit(), bit()

    @always(aclk.posedge)
    def advance() -> None:
        if load:
            pending.next = walk.active
            many.next = walk.many
        elif step:
            pending.next = others
            many.next = many and three

    @always_comb
    def report() -> None:
        walk.reading.next = pending != 0
        walk.more.next = many and three

    parts = named(
        split=split_lowest(pending, lowest, others),
        spare=unused(lowest),
        number=lowest_number(pending, walk.node),
        count=at_least(pending, three, 3),
    )
    return advance, report, parts


@module
def scanner(aclk: Sig, aresetn: Sig, job: Offer, lookup: Lookup, beat: Beat, geometry: Geometry) -> Block:
    """Address the link banks for one job after another, with no cycle lost between them.

    `beat` describes the rows a cycle later, when they arrive.
    A job takes `fold` cycles for each voting node of its fullest cluster, and at least `fold`.
    """
    turn, last_turn = lookup.turn, geometry.config.fold - 1
    walks = [Walk(geometry.nodes, node) for node in lookup.nodes]
    reading, more = gather([walk.reading for walk in walks]), gather([walk.more for walk in walks])
    busy, first, last, step = bit(), bit(), bit(), bit()
    state, silent, slot, iterations, limit = map(like, (job.state, job.silent, job.slot, job.iterations, job.limit))

    @always_comb
    def pace() -> None:
        step.next = turn == last_turn
        job.ready.next = not busy or (turn == last_turn and last)

    @always(aclk.posedge)
    def hold() -> None:
        if job.ready:
            busy.next = job.valid
            state.next = job.state
            silent.next = job.silent
            slot.next = job.slot
            iterations.next = job.iterations
            limit.next = job.limit
            last.next = job.single
        elif step:
            last.next = more == 0
        first.next = job.ready or (first and not step)
        if busy:
            turn.next = (turn + 1) & last_turn
        else:
            turn.next = 0
        if not aresetn:
            busy.next = False

    @always(aclk.posedge)
    def announce() -> None:
        if busy:
            beat.reading.next = reading
        else:
            beat.reading.next = 0
        beat.state.next = state
        beat.silent.next = silent
        beat.first.next = first
        beat.turn.next = turn
        beat.final.next = busy and job.ready and aresetn
        beat.slot.next = slot
        beat.iterations.next = iterations + 1
        beat.limit.next = limit

    parts = named(
        active=scatter(job.state, [walk.active for walk in walks]),
        many=scatter(job.many, [walk.many for walk in walks]),
        cluster=[cluster_scanner(aclk, job.ready, step, walk) for walk in walks],
    )
    return pace, hold, announce, parts
