"""Flow control by credits: a circuit sends only what its receiver has room for, so no pipeline ever stalls."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, modbv

from mvscn.depths import QUEUE_DEPTH
from mvscn_hw.parts.interface import Interface, Out
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.parts.queues import fifo, lut_ram, occupancy, pointer
from mvscn_hw.parts.records import Data, matched, record
from mvscn_hw.parts.sets import at_least, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, index_bits, like, named, scatter, unused, vector

PICKER = Pipeline(arrive=1, queue=1, hold=1)


@block
def credits(aclk: Sig, aresetn: Sig, take: Sig, refunds: Sequence[Sig], available: Sig, count: int) -> Block:
    """Lend out `count` credits. `take` uses one, and needs `available`; each bit of `refunds` gives one back."""
    lent = vector(count)
    refunded = gather(refunds)
    sources = len(refunds)

    @always(aclk.posedge)
    def keep_count() -> None:
        level = modbv(0)[count:]  # a thermometer, as in `occupancy`
        level[:] = lent
        for source in range(sources):
            if refunded[source]:
                level[:] = level >> 1
        if take:
            level[:] = (level << 1) | 1
        lent.next = level
        if not aresetn:
            lent.next = 0

    @always_comb
    def report() -> None:
        available.next = not lent[count - 1]

    @always(aclk.posedge)
    def check() -> None:
        assert available or not take or not aresetn, "a credit was taken that is not there"

    counter = keep_count if sources > 1 else named(lent=occupancy(aclk, aresetn, take, refunded, lent))
    return counter, report, check


@block
def ring_buffer(aclk: Sig, aresetn: Sig, push: Sig, entry: Data, pop: Sig, oldest: Data, depth: int) -> Block:
    """A FIFO without flags, for a user that knows by other means how full it is."""
    head = vector(index_bits(depth))
    tail = vector(index_bits(depth))
    return named(
        store=lut_ram(aclk, push, tail, entry, head, oldest, depth),
        head=pointer(aclk, aresetn, pop, head, depth),
        tail=pointer(aclk, aresetn, push, tail, depth),
    )


class Picks(Interface):
    """A set that is handed over one member at a time. The lowest of `remaining` goes at each edge with `ready` high."""

    backward = ("ready",)

    def __init__(self, size: int) -> None:
        self.valid = bit()
        self.remaining = vector(size)
        self.final = bit()  # this is the set's last pick; an empty set has one pick too
        self.ready = bit()


@block
def picker(
    aclk: Sig,
    aresetn: Sig,
    push: Sig,
    members: Sig,
    tags: Data,
    picks: Out[Picks],
    picked_tags: Data,
    dequeued: Sig = None,
) -> Block:
    """Queue up to QUEUE_DEPTH sets, each at least two bits wide, and offer the members of each in turn, one a cycle.

    `picked_tags` are the `tags` that came with the set on offer. `dequeued` is high when a place in the queue frees up.
    Latency: PICKER. Whether a pick is the last is known a cycle ahead, so no cycle is lost between sets.
    """
    dequeued = bit() if dequeued is None else dequeued
    PICKER.require(queue=1, hold=1)
    arriving = record(members=members, several=bit(), tags=gather(tags))
    entry = like(arriving)
    oldest = like(arriving)
    pushed = bit()
    waiting = bit()
    free = bit()  # the set on offer is finished, or there is none
    three_remain = bit()
    held_tags = like(arriving.tags)
    lowest = like(members)
    others = like(members)

    @always_comb
    def pace() -> None:
        moves_on = bool(not picks.valid or (picks.final and picks.ready))
        free.next = moves_on
        dequeued.next = moves_on and waiting

    @always(aclk.posedge)
    def pick() -> None:
        if free:
            picks.valid.next = waiting
            picks.remaining.next = oldest.members
            picks.final.next = not oldest.several
            held_tags.next = oldest.tags
        elif picks.ready:
            picks.remaining.next = others
            picks.final.next = not three_remain
        if not aresetn:
            picks.valid.next = False

    return (
        pace,
        pick,
        named(
            several=at_least(members, arriving.several, 2),
            arrive=PICKER.carry(aclk, arriving, entry, "arrive", "arrive"),
            push=PICKER.carry_valid(aclk, aresetn, push, pushed, "arrive", "arrive"),
            queue=fifo(aclk, aresetn, pushed, entry, dequeued, oldest, waiting, QUEUE_DEPTH),
            split=split_lowest(picks.remaining, lowest, others),
            lowest=unused(lowest),
            three=at_least(picks.remaining, three_remain, 3),
            tags=scatter(held_tags, record(**matched("a picker", tags, picked_tags))),
        ),
    )
