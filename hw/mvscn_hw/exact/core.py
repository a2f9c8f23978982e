"""The blocks of the exact core, wired together."""

from myhdl import block

from mvscn_hw.exact.candidates import Group, group_picker, row_picker
from mvscn_hw.exact.compare import comparison
from mvscn_hw.exact.contents import Preload
from mvscn_hw.exact.controller import controller, power_on_reset
from mvscn_hw.exact.free_slots import free_slots
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.intake import intake
from mvscn_hw.exact.key_table import key_table
from mvscn_hw.exact.link_editor import link_editor
from mvscn_hw.exact.links import link_banks
from mvscn_hw.exact.merge import merge
from mvscn_hw.exact.planner import planner
from mvscn_hw.exact.responder import responder
from mvscn_hw.exact.sequencer import sequencer
from mvscn_hw.exact.signals import (
    Change,
    Command,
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
    Turn,
    value_signals,
)
from mvscn_hw.exact.value_table import value_table
from mvscn_hw.exact.vote import vote
from mvscn_hw.front.ports import Stream
from mvscn_hw.parts.wiring import Block, Sig, bit, named, unused, vector


@block
def exact_core(
    aclk: Sig, aresetn: Sig, s_axis: Stream, m_axis: Stream, geometry: ExactGeometry, preload: Preload = None
) -> Block:
    """Keep keys in a table of blocks. The clusters of a probe vote for blocks, and the table confirms.

    The blocks that write have a reset of their own, `resetn`. In a preloaded core it acts only at power-up, so that
    the keys outlast a reset, and a change that has begun to write finishes.
    """
    preloaded, lanes = preload is not None, geometry.shape.lanes
    resetn = bit() if preloaded else aresetn

    command = Command(geometry)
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
    row = KeyRow(geometry)
    matches = Matches(geometry)
    result = Result(geometry)
    values = value_signals(geometry)
    turn_refunds, job_refund, response_refund = [bit(), bit()], bit(), bit()

    change = Change(geometry)
    sweep = Sweep(geometry)
    free = FreeSlot(geometry)
    edit_read = LinkRead(geometry)
    link_write = LinkWrite(geometry)
    missed = vector(lanes)
    absent, editing, room, idle = bit(), bit(), bit(), bit()

    parts = named(
        intake=intake(aclk, aresetn, s_axis, idle, job.valid, command, geometry),
        planner=planner(aclk, aresetn, command, planned, plan, geometry),
        sequencer=sequencer(
            aclk,
            aresetn,
            planned,
            plan,
            idle,
            turn_refunds,
            job_refund,
            job,
            probe_read,
            step,
            turn,
            geometry,
        ),
        links=link_banks(aclk, resetn, probe_read, edit_read, link_write, sweep, rows, geometry, preload),
        vote=vote(aclk, aresetn, rows, step, turn, missed, candidates, voted, geometry),
        groups=group_picker(aclk, aresetn, candidates, voted, turn_refunds, absent, group, geometry),
        rows=row_picker(aclk, aresetn, group, job, response_refund, job_refund, beat, geometry),
        keys=key_table(aclk, aresetn, resetn, beat, change, sweep, row, geometry, preload),
        comparison=comparison(aclk, row, matches, geometry),
        merge=merge(aclk, aresetn, beat, matches, result, geometry),
        responder=responder(aclk, aresetn, result, values, room, sweep.valid, response_refund, m_axis, geometry),
        controller=controller(
            aclk, aresetn, resetn, job, absent, result, free, editing, change, sweep, room, idle, geometry, preloaded
        ),
        editor=link_editor(aclk, resetn, change, sweep.valid, missed, edit_read, link_write, editing, geometry),
        free_slots=free_slots(aclk, resetn, change, sweep, free, geometry, preload),
        spare=unused(job.searches),
    )
    parts += named(values=[value_table(aclk, resetn, result, change, value, geometry, preload) for value in values])
    if preloaded:
        parts += named(power_on=power_on_reset(aclk, aresetn, resetn))
    return parts
