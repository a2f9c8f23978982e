"""Walks the active nodes of an iteration: one row a cycle from every bank at once."""

from myhdl import always, always_comb

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.interfaces import Beat, Lookup, Offer
from mvscn_hw.paper.timing import SCANNER
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.sets import at_least, lowest_number, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, register, scatter, unused, vector


@module
def cluster_scanner(
    aclk: Sig,
    load: In[Sig],
    step: In[Sig],
    active: In[Sig],
    has_many: In[Sig],
    node: Out[Sig],
    reading: Out[Sig],
    more: Out[Sig],
) -> Block:
    """Give the number of each active node of one cluster in turn, the lowest first.

    active, has_many  in   sampled at `load`: the cluster's active nodes, and whether several of them vote
    reading           out  `node` is an active one; `step` moves on to the next
    more              out  at least two more nodes follow this one
    """
    pending = like(active)
    lowest = like(active)
    others = like(active)
    many = bit()
    three = bit()

    @always(aclk.posedge)
    def advance() -> None:
        if __debug__:
            assert others or not many, "a cluster expects more nodes than it has"
        if load:
            pending.next = active
            many.next = has_many
        elif step:
            pending.next = others
            many.next = many and three

    @always_comb
    def report() -> None:
        reading.next = pending != 0
        more.next = many and three

    parts = named(
        split=split_lowest(pending, lowest, others),
        lowest=unused(lowest),
        number=lowest_number(pending, node),
        count=at_least(pending, three, 3),
    )
    return advance, report, parts


@module
def scanner(aclk: Sig, aresetn: Sig, job: In[Offer], lookup: Out[Lookup], beat: Out[Beat], geometry: Geometry) -> Block:
    """Address the link banks for one job after another, with no cycle lost between them.

    `beat` describes the rows a cycle later, when they arrive.
    A job reads one row for each voting node of its fullest cluster, and at least one. A row takes a cycle per slice.
    """
    clusters = range(geometry.clusters)
    SCANNER.require(load=1)
    turn = lookup.turn
    last_turn = geometry.config.fold - 1
    actives = [vector(geometry.nodes) for _ in clusters]
    has_many = [bit() for _ in clusters]
    is_reading = [vector(1) for _ in clusters]
    has_more = [vector(1) for _ in clusters]
    reading = gather(is_reading)
    more = gather(has_more)
    busy = bit()
    first = bit()  # these are the job's first nodes
    last = bit()  # these are its last
    step = bit()
    offered = job.only("state", "silent", "slot", "iterations", "limit")
    held = like(offered)  # the job whose rows are being read

    @always_comb
    def pace() -> None:
        step.next = turn == last_turn
        job.ready.next = not busy or (turn == last_turn and last)

    @always(aclk.posedge)
    def hold() -> None:
        if __debug__:
            assert not job.valid or job.single == (job.many == 0), "a job's `single` contradicts its `many`"
        if job.ready:
            busy.next = job.valid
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
        beat.state.next = held.state
        beat.silent.next = held.silent
        beat.first.next = first
        beat.turn.next = turn
        beat.final.next = busy and job.ready and aresetn
        beat.slot.next = held.slot
        beat.iterations.next = held.iterations + 1
        beat.limit.next = held.limit

    parts = named(
        held=register(aclk, offered, held, job.ready),
        active=scatter(job.state, actives),
        many=scatter(job.many, has_many),
        cluster=[
            cluster_scanner(aclk, job.ready, step, actives[i], has_many[i], lookup.nodes[i], is_reading[i], has_more[i])
            for i in clusters
        ],
    )
    return pace, hold, announce, parts
