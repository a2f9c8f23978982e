"""Queues the candidates of each turn, and hands them on a group of lanes at a time."""

from myhdl import always, always_comb, block

from mvscn.depths import QUEUE_DEPTH
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Turn
from mvscn_hw.parts.flow import PICKER, Picks, credits, picker, ring_buffer
from mvscn_hw.parts.interface import In, Interface, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.sets import lowest_number, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, index_bits, like, named, scatter, unused, vector
from mvscn_hw.parts.words import any_in_groups, masked_register, or_words, resize


class Group(Interface):
    """The candidates in one group of lanes."""

    backward = ("refund",)

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.lanes = vector(geometry.group_lanes)
        self.base = vector(geometry.base_bits)  # the block in lane 0 of the turn
        self.number = vector(index_bits(geometry.groups))
        self.empty = bit()  # there is no candidate: the group only ends the job
        self.ends_job = bit()
        self.refund = bit()  # the row picker's queue has a place for one more


@block
def turn_filter(
    aclk: Sig, aresetn: Sig, turn: Turn, occupied: Sig, empty: Sig, keep: Sig, dropped: Sig, absent: Sig
) -> Block:
    """Drop a turn without candidates, unless it ends its job. `absent` pulses if a change had no candidate at all."""
    none_yet = bit()

    @always_comb
    def decide() -> None:
        empty.next = occupied == 0
        keep.next = turn.valid and (turn.final or occupied != 0)

    @always(aclk.posedge)
    def follow() -> None:
        dropped.next = turn.valid and not keep
        absent.next = turn.valid and turn.final and turn.changes and none_yet and empty
        if turn.valid:
            none_yet.next = turn.final or (none_yet and empty)
        if not aresetn:
            dropped.next = False
            absent.next = False
            none_yet.next = True

    return decide, follow


@block
def fetch_group(aclk: Sig, candidates: Sig, chosen: Sig, lanes: Sig, geometry: ExactGeometry) -> Block:
    """Give the candidates of the one group that is marked in `chosen`. Stages: group_fetch, group_select."""
    groups = [like(lanes) for _ in range(geometry.groups)]
    padded = vector(geometry.groups * len(lanes))
    fetched = like(groups)
    selected = like(lanes)
    geometry.pipeline.require(group_fetch=1)
    return named(
        pad=resize(candidates, padded),
        groups=scatter(padded, groups),
        mask=[masked_register(aclk, group, chosen, k, fetched[k], 0) for k, group in enumerate(groups)],
        select=or_words(fetched, selected),
        hold=geometry.pipeline.carry(aclk, selected, lanes, "group_select", "group_select"),
    )


@module
def group_picker(
    aclk: Sig,
    aresetn: Sig,
    candidates: In[Sig],
    voted: In[Turn],
    turn_refunds: Out[list[Sig]],
    absent: Out[Sig],
    group: Out[Group],
    geometry: ExactGeometry,
) -> Block:
    """Queue each turn that has candidates. Pass its candidates on in groups of up to 16 lanes, skipping empty groups.

    turn_refunds  out  two pulses that return a credit: a turn was dropped, and a turn has left the queue
    absent        out  the vote alone shows that the key of a change is not in the table
    Stages: group_mask, group_pick, group_fetch, group_select.
    """
    pipeline = geometry.pipeline
    pipeline.require(group_mask=1, group_pick=PICKER.latency)
    dropped = turn_refunds[0]
    finished = turn_refunds[1]

    # A turn on its way into the queue.
    padded = vector(geometry.groups * geometry.group_lanes)
    occupied_now = vector(geometry.groups)
    occupied = like(occupied_now)  # the groups that have a candidate
    turn = Turn(geometry)
    tags = record(base=turn.base, empty=bit(), final=turn.final)
    keep = bit()
    kept = bit()
    arriving = like(candidates)

    # The oldest turn, and the group that is picked from it.
    oldest = like(candidates)
    oldest_tags = like(tags)
    picks = Picks(geometry.groups)
    pick = record(base=oldest_tags.base, number=like(group.number), empty=oldest_tags.empty, ends_job=bit())
    lowest = like(occupied)
    others = like(occupied)
    picked = bit()
    done = bit()  # the turn's last group is picked

    @always(aclk.posedge)
    def mark_groups() -> None:
        if voted.searches:
            occupied.next = occupied_now
        else:
            occupied.next = 0

    @always_comb
    def pace() -> None:
        picked.next = picks.valid and picks.ready
        done.next = picks.valid and picks.ready and picks.final
        pick.ends_job.next = picks.final and oldest_tags.final

    @always(aclk.posedge)
    def report() -> None:
        kept.next = keep and aresetn
        finished.next = done and aresetn

    return (
        mark_groups,
        pace,
        report,
        named(
            pad=resize(candidates, padded),
            groups=any_in_groups(padded, occupied_now),
            turn=pipeline.carry(aclk, voted.without("searches"), turn.without("searches"), "group_mask", "group_mask"),
            valid=pipeline.carry_valid(aclk, aresetn, voted.valid, turn.valid, "group_mask", "group_mask"),
            filter=turn_filter(aclk, aresetn, turn, occupied, tags.empty, keep, dropped, absent),
            arriving=delay(aclk, candidates, arriving, pipeline.stages["group_mask"] + PICKER.stages["arrive"]),
            store=ring_buffer(aclk, aresetn, kept, arriving, done, oldest, QUEUE_DEPTH),
            picker=picker(aclk, aresetn, keep, occupied, tags, picks, oldest_tags),
            places=credits(aclk, aresetn, picked, [group.refund], picks.ready, QUEUE_DEPTH),
            split=split_lowest(picks.remaining, lowest, others),
            others=unused(others),
            number=lowest_number(picks.remaining, pick.number),
            fetch=fetch_group(aclk, oldest, lowest, group.lanes, geometry),
            pick=pipeline.carry(aclk, pick, group.without("lanes"), "group_fetch", "group_select"),
            picked=pipeline.carry_valid(aclk, aresetn, picked, group.valid, "group_fetch", "group_select"),
        ),
    )
