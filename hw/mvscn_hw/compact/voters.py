"""The voters of every iteration but the first: each cluster's active nodes, one a cycle, lowest first."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, concat, modbv

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Beat, Choice, Verdict, Voter
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import lut_ram
from mvscn_hw.parts.records import Record, record
from mvscn_hw.parts.sets import at_least, lowest_number, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, field, gather, like, named, register, unused, vector


class Steps(Record):
    """How every cluster's *walk*, which steps through its active nodes, moves at the next edge."""

    def __init__(self) -> None:
        self.moves = bit()
        self.restarts = bit()  # if it moves, it goes back to its first node
        self.resting = bit()  # no pass is under way, so the walk may load the new verdicts


class ListEnd(Record):
    """Where a verdict goes in its cluster's list."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.half = bit()  # the half of the list's memory that is written; the walk reads the other
        self.place = vector(geometry.fold.bit_length() - 1)
        self.length = vector(geometry.fold.bit_length())  # the list's length, including this verdict


@block
def pace(beat: Beat, ends: Sig, choice: Choice, steps: Steps) -> Block:
    """An iteration takes a new row in every beat. IV's chooser keeps one node for a whole pass."""

    @always_comb
    def decide() -> None:
        steps.resting.next = not beat.valid
        steps.moves.next = ends or not choice.weighing
        steps.restarts.next = beat.last_row and not choice.weighing

    return decide


@module
def set_walk(aclk: Sig, steps: In[Steps], nodes: In[Sig], voter: Out[Voter]) -> Block:
    """Step through one cluster's active nodes, lowest first. `nodes` has a bit for each node."""
    remaining = like(nodes)  # the nodes after the present voter
    source = like(nodes)
    lowest = like(nodes)
    others = like(nodes)
    number = like(voter.node)

    @always_comb
    def pick() -> None:
        if steps.restarts:
            source.next = nodes
        else:
            source.next = remaining

    @always(aclk.posedge)
    def step() -> None:
        if steps.moves:
            voter.valid.next = source != 0
            voter.node.next = number
            remaining.next = others

    parts = named(
        split=split_lowest(source, lowest, others),
        lowest=unused(lowest),
        number=lowest_number(source, number),
    )
    return pick, step, parts


@block
def whole_clusters(aclk: Sig, steps: Steps, active: Sig, voters: Sequence[Voter], nodes: int) -> Block:
    """The walks of a core that is not folded. They read a copy of the active nodes that is frozen during a pass.

    The last cluster needs no copy, since its verdict comes after the pass has ended.
    """
    early = vector(len(active) - nodes)
    held = like(early)
    sets = [vector(nodes) for _ in voters]
    return named(
        early=field(active, early, 0),
        copy=register(aclk, early, held, steps.resting),
        held=[field(held, each, cluster * nodes) for cluster, each in enumerate(sets[:-1])],
        last=field(active, sets[-1], len(early)),
        walk=[set_walk(aclk, steps, each, voter) for each, voter in zip(sets, voters, strict=True)],
    )


@block
def list_end(aclk: Sig, aresetn: Sig, verdict: Verdict, end: ListEnd) -> Block:
    """Find a verdict's place in its cluster's list. A fresh verdict restarts the list; an empty one adds nothing."""
    place_bits = len(end.place)
    length_before = like(end.length)

    @always_comb
    def append() -> None:
        kept = modbv(0)[place_bits + 1 :]
        if not verdict.fresh:
            kept[:] = length_before
        end.place.next = kept[place_bits:]
        if verdict.winners != 0:
            end.length.next = kept + 1
        else:
            end.length.next = kept

    @always(aclk.posedge)
    def remember() -> None:
        if __debug__:
            assert not verdict.valid or end.length <= int(verdict.slice) + 1, "a list with more entries than slices"
        if verdict.valid:
            length_before.next = end.length
        if verdict.valid and verdict.last_slice and verdict.last_target:
            end.half.next = not end.half
        if not aresetn:
            end.half.next = False

    return append, remember


@module
def list_walk(
    aclk: Sig,
    steps: In[Steps],
    appends: In[Sig],
    verdict: In[Verdict],
    end: In[ListEnd],
    voter: Out[Voter],
    fold: int,
) -> Block:
    """Keep a list of one cluster's slices that have active nodes, and step through those nodes, lowest first.

    The list's memory has two halves. This iteration's verdicts fill one while the voters are read from the other.

    appends  in  the present verdict is for this cluster
    """
    place_bits = len(end.place)
    entry = record(nodes=verdict.winners, slice=verdict.slice)
    listed = like(entry)
    present = like(entry)  # the entry being walked, with only the nodes that are left
    next_length = like(end.length)  # the length of the list that is being written
    length = like(end.length)
    following = like(end.length)  # the place of the entry after the present one
    place = like(end.length)
    read_index = vector(place_bits + 1)
    several = bit()
    lowest = like(entry.nodes)
    others = like(entry.nodes)
    lane = vector(len(voter.node) - place_bits)

    @always_comb
    def find_entry() -> None:
        if steps.restarts:
            place.next = 0
        else:
            place.next = following

    @always_comb
    def address() -> None:
        read_index.next = concat(not end.half, place[place_bits:])
        voter.node.next = concat(present.slice, lane)

    @always(aclk.posedge)
    def step() -> None:
        if appends:
            next_length.next = end.length
        if steps.moves:
            if steps.restarts or not several:
                present.nodes.next = listed.nodes
                present.slice.next = listed.slice
                voter.valid.next = place != length and (steps.restarts or voter.valid)
                following.next = place + 1
            else:
                present.nodes.next = others

    parts = named(
        length=register(aclk, next_length, length, steps.resting),
        entries=lut_ram(aclk, appends, gather([end.place, end.half]), entry, read_index, listed, 2 * fold),
        several=at_least(present.nodes, several, 2),
        split=split_lowest(present.nodes, lowest, others),
        lowest=unused(lowest),
        number=lowest_number(present.nodes, lane),
    )
    return find_entry, address, step, parts


@block
def first_or_later(first: Sig, probed: Voter, active: Voter, voter: Voter) -> Block:
    """Take the voter from the command in the first iteration, and from the active nodes after that."""

    @always_comb
    def pick() -> None:
        if first:
            voter.valid.next = probed.valid
            voter.node.next = probed.node
        else:
            voter.valid.next = active.valid
            voter.node.next = active.node

    return pick


@module
def voter_lists(
    aclk: Sig,
    aresetn: Sig,
    first: In[Sig],
    beat: In[Beat],
    ends: In[Sig],
    choice: In[Choice],
    probed: In[Sequence[Voter]],
    verdict: In[Verdict],
    judged: In[Sequence[Sig]],
    active: In[Sig],
    voters: Out[Sequence[Voter]],
    geometry: CompactGeometry,
) -> Block:
    """Give each cluster's voter for the present beat.

    first   in  take the voters from the command, as `probed` gives them, and not from the last iteration
    judged  in  one for each cluster: the present verdict is for that cluster. Only a folded core uses it
    active  in  a bit for every active node. Only a core that is not folded uses it
    """
    steps = Steps()
    walked = [like(voter) for voter in voters]
    clusters = range(geometry.clusters)
    if geometry.folded:
        end = ListEnd(geometry)
        walks = named(
            end=list_end(aclk, aresetn, verdict, end),
            walk=[list_walk(aclk, steps, judged[i], verdict, end, walked[i], geometry.fold) for i in clusters],
        )
    else:
        walks = named(sets=whole_clusters(aclk, steps, active, walked, geometry.nodes), spare=unused(judged))
    return walks + named(
        pace=pace(beat, ends, choice, steps),
        pick=[first_or_later(first, probed[i], walked[i], voters[i]) for i in clusters],
    )
