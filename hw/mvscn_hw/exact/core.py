"""The modules of the exact core, wired together."""

from myhdl import Constant, block

from mvscn_hw.exact.compare import comparison
from mvscn_hw.exact.contents import Preload
from mvscn_hw.exact.controller import controller, power_on_reset
from mvscn_hw.exact.entry_linker import entry_linker
from mvscn_hw.exact.entry_table import entry_table
from mvscn_hw.exact.free_slots import free_slots
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.group_picker import Group, group_picker
from mvscn_hw.exact.intake import intake
from mvscn_hw.exact.key_table import key_table
from mvscn_hw.exact.link_editor import link_editor
from mvscn_hw.exact.links import link_banks
from mvscn_hw.exact.merge import merge
from mvscn_hw.exact.planner import planner
from mvscn_hw.exact.ranking import ranking
from mvscn_hw.exact.responder import responder
from mvscn_hw.exact.row_picker import row_picker
from mvscn_hw.exact.sequencer import sequencer
from mvscn_hw.exact.signals import (
    Change,
    Command,
    EntryRow,
    FreeSlot,
    KeyRow,
    LinkRead,
    LinkWrite,
    Matches,
    Plan,
    Result,
    RowRead,
    Step,
    Sweep,
    TableRead,
    Turn,
)
from mvscn_hw.exact.value_table import value_queue, value_table
from mvscn_hw.exact.vote import vote
from mvscn_hw.front.ports import Stream
from mvscn_hw.parts.wiring import Block, Sig, bit, like, named, unused, vector


@block
def exact_core(
    aclk: Sig, aresetn: Sig, s_axis: Stream, m_axis: Stream, geometry: ExactGeometry, preload: Preload = None
) -> Block:
    """Keep keys in a table of blocks. The clusters of a probe vote for blocks, and only those blocks are compared.

    The modules of this core use these terms:

    slot, block  a place for one key in the table; a run of slots that share their links
    row          one word of a memory; a row of the table holds the keys that are compared in one cycle
    turn, lane   one read of the links covers as many blocks as there are lanes; more blocks take more turns
    candidate    a block that the vote could not rule out
    unit, W      the bit, character or cluster in which errors are counted; the most wrong units allowed
    job          a command on its way through the pipeline
    beat         one row of the table, on its way to be compared for a job
    change       a store, delete, discard or clear; later commands wait for it
    sweep        the writing of zeros to every address, for a clear

    The modules that write have a reset of their own, `resetn`. In a preloaded core it acts only at power-up, so that
    the keys outlast a reset, and a change that has begun to write finishes.
    """
    config = geometry.config
    lanes = geometry.shape.lanes
    preloaded = preload is not None
    resetn = bit() if preloaded else aresetn

    # The path that every command takes.
    command = Command(geometry)
    erased = like(command.mask)
    planned = Command(geometry)
    plan = Plan(geometry)
    job = Command(geometry)
    probe_read = LinkRead(geometry)
    step = Step()
    turn = Turn(geometry)
    rows = [vector(lanes) for _ in range(geometry.clusters)]
    candidates = vector(lanes)
    voted = Turn(geometry)
    group = Group(geometry)
    beat = RowRead(geometry)
    result = Result(geometry)
    value = vector(config.value_bits) if config.value_bits else None
    turn_refunds = [bit(), bit()]
    job_refund = bit()
    response_refund = bit()

    # What a change needs.
    change = Change(geometry)
    sweep = Sweep(geometry)
    free = FreeSlot(geometry)
    edit_read = LinkRead(geometry)
    link_write = LinkWrite(geometry)
    missed = vector(lanes)
    absent = bit()
    editing = bit()
    room = bit()
    idle = bit()
    may_dispatch = bit() if config.value_bits else idle
    may_link = bit() if config.value_bits else absent

    parts = named(
        intake=intake(aclk, aresetn, s_axis, idle, job.valid, command, erased, geometry),
        planner=planner(aclk, aresetn, command, erased, planned, plan, geometry),
        sequencer=sequencer(
            aclk, aresetn, planned, plan, may_dispatch, turn_refunds, job_refund, job, probe_read, step, turn, geometry
        ),
        links=link_banks(aclk, resetn, probe_read, edit_read, link_write, sweep, rows, geometry, preload),
        vote=vote(aclk, aresetn, rows, step, turn, missed, candidates, voted, geometry),
        groups=group_picker(aclk, aresetn, candidates, voted, turn_refunds, absent, group, geometry),
        rows=row_picker(aclk, aresetn, group, job, response_refund, job_refund, beat, geometry),
        responder=responder(aclk, aresetn, result, value, room, sweep.valid, response_refund, m_axis, geometry),
        free_slots=free_slots(aclk, resetn, change, sweep, free, geometry, preload),
        spare=unused(job.searches),
    )

    if config.masks:
        visit = TableRead(geometry)
        entries = EntryRow(geometry)
        uncovered = vector(geometry.clusters)
        links_early = Constant(False)  # the linker would read the table while the entry is written
        parts += named(
            keys=entry_table(aclk, aresetn, resetn, beat, visit, change, sweep, entries, geometry, preload),
            ranking=ranking(aclk, aresetn, beat, entries, uncovered, result, geometry),
            linker=entry_linker(
                aclk, resetn, change, sweep.valid, missed, uncovered, visit, edit_read, link_write, editing, geometry
            ),
            spare_flags=unused(may_link, beat.ends_block),
        )
    else:
        row = KeyRow(geometry)
        matches = Matches(geometry)
        links_early = may_link
        parts += named(
            keys=key_table(aclk, aresetn, resetn, beat, change, sweep, row, geometry, preload),
            comparison=comparison(aclk, row, matches, geometry),
            merge=merge(aclk, aresetn, beat, matches, result, geometry),
            editor=link_editor(aclk, resetn, change, sweep.valid, missed, edit_read, link_write, editing, geometry),
        )
    parts += named(
        controller=controller(
            aclk,
            aresetn,
            resetn,
            job,
            links_early,
            result,
            free,
            editing,
            change,
            sweep,
            room,
            idle,
            geometry,
            preloaded,
        )
    )

    if config.value_bits:
        new_value = like(value)
        parts += named(
            new_values=value_queue(aclk, aresetn, job, result, idle, absent, may_dispatch, may_link, new_value),
            values=value_table(aclk, resetn, result, change, new_value, value, geometry, preload),
        )
    if preloaded:
        parts += named(power_on=power_on_reset(aclk, aresetn, resetn))
    return parts
