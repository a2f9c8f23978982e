"""Hands out the rows of the candidate blocks, one a cycle."""

from myhdl import Constant, always, always_comb, block, intbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.group_picker import Group
from mvscn_hw.exact.signals import Job, RowRead
from mvscn_hw.front.codes import REPLACE
from mvscn_hw.parts.flow import PICKER, Picks, credits, picker, ring_buffer
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.sets import lowest_number
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, gather, index_bits, like, named, vector
from mvscn_hw.parts.words import concatenate


@block
def row_counter(aclk: Sig, aresetn: Sig, sent: Sig, empty: Sig, row: Sig, ends_block: Sig, block_rows: int) -> Block:
    """Count the rows of a block as they are `sent`. An `empty` group stands for a block of one row."""
    last_but_one = block_rows - 2
    last_row = bit()

    @always_comb
    def report() -> None:
        ends_block.next = last_row or empty

    @always(aclk.posedge)
    def count() -> None:
        if not aresetn or (sent and ends_block):
            row.next = 0
            last_row.next = False
        elif sent:
            row.next = row + 1
            last_row.next = row == last_but_one

    return report, count


@block
def pause_after_replace(aclk: Sig, job: Job, ends_job: Sig, has_place: Sig, may_send: Sig) -> Block:
    """Send nothing in the cycle after a `replace`. The value table needs that cycle to write the new value."""
    paused = bit()

    @always(aclk.posedge)
    def pause() -> None:
        paused.next = ends_job and job.legal and job.opcode == REPLACE

    @always_comb
    def allow() -> None:
        may_send.next = has_place and not paused

    return pause, allow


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

    job         in   each job as it is dispatched, ahead of its candidates
    job_refund  out  a job has left the queue
    Stages: lane_pick, block_number.
    """
    pipeline = geometry.pipeline
    pipeline.require(lane_pick=PICKER.latency, block_number=1)
    block_rows = geometry.shape.block_rows
    oldest = Job(geometry)
    tags = like(group.without("lanes"))  # of the group whose lanes are being picked
    picks = Picks(geometry.group_lanes)
    dequeued = bit()
    has_place = bit()  # in the response queue
    may_send = bit() if geometry.config.value_bits else has_place
    sent = bit()
    ends_block = bit() if block_rows > 1 else Constant(True)
    ends_job = bit()

    member = vector(index_bits(geometry.group_lanes))
    row = vector(index_bits(block_rows)) if block_rows > 1 else constant(0, 1)
    place = record(base=tags.base, lane=gather([member, tags.number]), row=row)
    late = like(place)
    base_bits = len(late.base)
    lane_bits = len(late.lane)
    block_bits = max(geometry.row_bits, lane_bits, base_bits)
    block_number = vector(block_bits)

    @always_comb
    def pace() -> None:
        picks.ready.next = may_send and ends_block
        sent.next = picks.valid and may_send
        ends_job.next = picks.valid and may_send and ends_block and picks.final and tags.ends_job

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
        wide_base[base_bits:] = late.base
        wide_lane[lane_bits:] = late.lane
        block_number.next = wide_base + wide_lane

    next_beat = oldest.plus(empty=tags.empty, ends_block=ends_block, ends_job=ends_job)
    parts = named(
        picker=picker(aclk, aresetn, group.valid, group.lanes, group.without("lanes"), picks, tags, dequeued),
        member=lowest_number(picks.remaining, member),
        jobs=ring_buffer(aclk, aresetn, job.valid, job.job(), ends_job, oldest, geometry.job_depth),
        responses=credits(aclk, aresetn, ends_job, [response_refund], has_place, geometry.response_depth),
        beat=pipeline.carry(aclk, next_beat, beat.without("row", "first"), "block_number", "block_number"),
        place=pipeline.carry(aclk, place, late, "block_number", "block_number"),
        valid=pipeline.carry_valid(aclk, aresetn, sent, beat.valid, "block_number", "block_number"),
        row=concatenate(block_number, late.row, block_rows.bit_length() - 1, beat.row),
    )
    if block_rows > 1:
        parts += named(rows=row_counter(aclk, aresetn, sent, tags.empty, row, ends_block, block_rows))
    if geometry.config.value_bits:
        parts += named(replace=pause_after_replace(aclk, oldest, ends_job, has_place, may_send))
    return pace, report, add_base, parts
