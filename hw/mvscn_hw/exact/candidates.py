"""Queues the candidates of each turn, and hands out their rows one a cycle: first a group of lanes, then a lane."""

from myhdl import always, always_comb, block, intbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Job, RowRead, Turn
from mvscn_hw.parts.flow import PICKER, QUEUE_DEPTH, Picks, credits, picker, ring_buffer
from mvscn_hw.parts.interface import In, Interface, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.pipeline import carry
from mvscn_hw.parts.sets import lowest_number, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, index_bits, like, named, register, scatter, unused, vector
from mvscn_hw.parts.words import any_in_groups, concatenate, masked_register, or_words, resize


class Group(Interface):
    """The candidates in one group of lanes. `refund` says that the queue behind has a place for one more."""

    backward = ("refund",)

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.lanes = vector(geometry.group_lanes)
        self.base = vector(geometry.base_bits)
        self.number = vector(index_bits(geometry.groups))
        self.empty = bit()
        self.ends_job = bit()
        self.refund = bit()


@block
def turn_filter(
    aclk: Sig, aresetn: Sig, turn: Turn, occupied: Sig, empty: Sig, keep: Sig, dropped: Sig, absent: Sig
) -> Block:
    """Drop a turn without candidates, unless it ends its job. `absent` pulses for a change that had none in any."""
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
    """Queue each turn that has candidates, and hand on its groups that have some.

    turn_refunds  out  a turn was dropped; a turn has left the queue
    absent        out  the vote alone shows that the key of a change is not in the table
    Stages: group_mask, group_pick, group_fetch, group_select.
    """
    pipeline, groups, size = geometry.pipeline, geometry.groups, geometry.group_lanes
    dropped, finished = turn_refunds
    padded, occupied_now, occupied = vector(groups * size), vector(groups), vector(groups)
    turn, empty, keep, kept = Turn(geometry), bit(), bit(), bit()
    arriving, oldest, oldest_padded = like(candidates), like(candidates), like(padded)
    picks, base, is_empty, final_turn = Picks(groups), like(group.base), bit(), bit()
    picked, done, ends_job = bit(), bit(), bit()
    lowest, others, number = vector(groups), vector(groups), like(group.number)
    parts, fetched, selected = (
        [vector(size) for _ in range(groups)],
        [vector(size) for _ in range(groups)],
        vector(size),
    )
    searches = voted.searches

    @always(aclk.posedge)
    def mark_groups() -> None:
        if searches:
            occupied.next = occupied_now
        else:
            occupied.next = 0

    @always_comb
    def pace() -> None:
        picked.next = picks.valid and picks.ready
        done.next = picks.valid and picks.ready and picks.final
        ends_job.next = picks.final and final_turn

    @always(aclk.posedge)
    def report() -> None:
        kept.next = keep and aresetn
        finished.next = done and aresetn

    tags, picked_tags = [turn.base, empty, turn.final], [base, is_empty, final_turn]
    beside, beside_late = [base, number, is_empty, ends_job], [group.base, group.number, group.empty, group.ends_job]
    return (
        mark_groups,
        pace,
        report,
        named(
            pad=resize(candidates, padded),
            groups=any_in_groups(padded, occupied_now),
            turn=pipeline.carry(
                aclk,
                [voted.base, voted.final, voted.changes],
                [turn.base, turn.final, turn.changes],
                "group_mask",
                "group_mask",
            ),
            valid=pipeline.carry_valid(aclk, aresetn, voted.valid, turn.valid, "group_mask", "group_mask"),
            filter=turn_filter(aclk, aresetn, turn, occupied, empty, keep, dropped, absent),
            arriving=carry(aclk, [candidates], [arriving], pipeline.stages["group_mask"] + PICKER.stages["arrive"]),
            store=ring_buffer(aclk, aresetn, kept, arriving, done, oldest, QUEUE_DEPTH),
            picker=picker(aclk, aresetn, keep, occupied, tags, picks, picked_tags),
            places=credits(aclk, aresetn, picked, [group.refund], picks.ready, QUEUE_DEPTH),
            split=split_lowest(picks.remaining, lowest, others),
            others=unused(others),
            number=lowest_number(picks.remaining, number),
            oldest=resize(oldest, oldest_padded),
            parts=scatter(oldest_padded, parts),
            fetch=[masked_register(aclk, parts[k], lowest, k, fetched[k], 0) for k in range(groups)],
            select=or_words(fetched, selected),
            lanes=register(aclk, selected, group.lanes),
            beside=pipeline.carry(aclk, beside, beside_late, "group_fetch", "group_select"),
            picked=pipeline.carry_valid(aclk, aresetn, picked, group.valid, "group_fetch", "group_select"),
        ),
    )


@module
def row_picker(
    aclk: Sig,
    aresetn: Sig,
    group: In[Group],
    job: In[Job],
    response_refund: In[Sig],
    job_refund: Out[Sig],
    beat: Out[RowRead],
    geometry: ExactGeometry,
) -> Block:
    """Hand out the rows of each candidate block, with their job. It waits while the response queue has no place.

    job         in   each job as it is dispatched, which is before its groups come
    job_refund  out  a job has left the queue
    Stages: lane_pick, block_number.
    """
    pipeline, block_rows = geometry.pipeline, geometry.shape.block_rows
    one_row, last_but_one = block_rows == 1, max(block_rows - 2, 0)
    picks, base, number = Picks(geometry.group_lanes), like(group.base), like(group.number)
    empty, final_group, has_place, dequeued, sent, ends_job = bit(), bit(), bit(), bit(), bit(), bit()
    row, last_row, ends_block = vector(index_bits(block_rows)), bit(), bit()
    member = vector(index_bits(geometry.group_lanes))
    entry = gather(job.job())
    oldest, late_base, late_row = like(entry), like(base), like(row)
    lane = gather([member, number])
    late_lane = like(lane)
    block_bits = max(geometry.row_bits, len(lane), len(base))
    block_number, lane_bits, base_bits = vector(block_bits), len(lane), len(base)

    @always_comb
    def pace() -> None:
        block_done = bool(one_row or last_row or empty)
        ends_block.next = block_done
        picks.ready.next = has_place and block_done
        sent.next = picks.valid and has_place
        ends_job.next = picks.valid and has_place and block_done and picks.final and final_group

    @always(aclk.posedge)
    def count_rows() -> None:
        if not aresetn or (sent and ends_block):
            row.next = 0
            last_row.next = False
        elif sent:
            row.next = row + 1
            last_row.next = row == last_but_one

    @always(aclk.posedge)
    def report() -> None:
        group.refund.next = dequeued and aresetn
        job_refund.next = ends_job and aresetn
        if beat.valid:
            beat.first.next = beat.ends_job
        if not aresetn:
            beat.first.next = True

    @always_comb
    def add_base() -> None:
        wide_base = intbv(0)[block_bits:]
        wide_lane = intbv(0)[block_bits:]
        wide_base[base_bits:] = late_base
        wide_lane[lane_bits:] = late_lane
        block_number.next = wide_base + wide_lane

    tags, picked_tags = [group.base, group.number, group.empty, group.ends_job], [base, number, empty, final_group]
    return (
        pace,
        count_rows,
        report,
        add_base,
        named(
            picker=picker(aclk, aresetn, group.valid, group.lanes, tags, picks, picked_tags, dequeued),
            member=lowest_number(picks.remaining, member),
            jobs=ring_buffer(aclk, aresetn, job.valid, entry, ends_job, oldest, geometry.job_depth),
            responses=credits(aclk, aresetn, ends_job, [response_refund], has_place, geometry.response_depth),
            beat=pipeline.carry(
                aclk,
                [oldest, base, lane, row, empty, ends_block, ends_job],
                [*beat.job(), late_base, late_lane, late_row, beat.empty, beat.ends_block, beat.ends_job],
                "block_number",
                "block_number",
            ),
            valid=pipeline.carry_valid(aclk, aresetn, sent, beat.valid, "block_number", "block_number"),
            row=concatenate(block_number, late_row, block_rows.bit_length() - 1, beat.row),
        ),
    )
