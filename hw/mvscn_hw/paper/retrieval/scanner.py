"""Walks the active nodes of an iteration: one row a cycle from every bank at once."""

from collections.abc import Sequence

from myhdl import always, always_comb, block

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.jobs import Beat, Job
from mvscn_hw.parts.module import module
from mvscn_hw.parts.sets import at_least, encode, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, bus, gather, like, named


@block
def cluster_scanner(
    aclk: Sig, load: Sig, step: Sig, job: Job, node: Sig, reading: Sig, more: Sig, cluster: int, size: int
) -> Block:
    """Give the number of each active node of one cluster in turn. `more` says that two or more follow this one."""
    low, high = cluster * size, (cluster + 1) * size
    pending, lowest, others, many, three = bus(size), bus(size), bus(size), bit(), bit()

    @always(aclk.posedge)
    def walk() -> None:
        if load:
            pending.next = job.state[high:low]
            many.next = job.many[cluster]
        elif step:
            pending.next = others
            many.next = many and three

    @always_comb
    def report() -> None:
        reading.next = pending != 0
        more.next = many and three

    parts = named(
        split=split_lowest(pending, lowest, others), number=encode(lowest, node), count=at_least(pending, three, 3)
    )
    return walk, report, parts


@module
def scanner(
    aclk: Sig,
    aresetn: Sig,
    job: Job,
    job_silent: Sig,
    free: Sig,
    nodes: Sequence[Sig],
    turn: Sig,
    beat: Beat,
    geometry: Geometry,
) -> Block:
    """Address the link banks for one job after another, with no cycle lost between them.

    free         out  `job` is taken at this edge
    nodes, turn  out  the rows and the slice to read
    beat         out  describes those rows a cycle later, when they arrive

    A job takes `fold` cycles for each voting node of its fullest cluster, and at least `fold`.
    """
    clusters, last_turn = range(geometry.clusters), geometry.config.fold - 1
    readings, mores = [bus(1) for _ in clusters], [bus(1) for _ in clusters]
    reading, more = gather(readings), gather(mores)
    busy, first, last, step = bit(), bit(), bit(), bit()
    state, silent, slot, iterations, limit = map(like, (job.state, job_silent, job.slot, job.iterations, job.limit))

    @always_comb
    def pace() -> None:
        step.next = turn == last_turn
        free.next = not busy or (turn == last_turn and last)

    @always(aclk.posedge)
    def hold() -> None:
        if free:
            busy.next = job.valid
            state.next = job.state
            silent.next = job_silent
            slot.next = job.slot
            iterations.next = job.iterations
            limit.next = job.limit
            last.next = job.single
        elif step:
            last.next = more == 0
        first.next = free or (first and not step)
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
        beat.final.next = busy and free and aresetn
        beat.slot.next = slot
        beat.iterations.next = iterations + 1
        beat.limit.next = limit

    walkers = [
        cluster_scanner(aclk, free, step, job, nodes[i], readings[i], mores[i], i, geometry.nodes) for i in clusters
    ]
    return pace, hold, announce, named(cluster=walkers)
