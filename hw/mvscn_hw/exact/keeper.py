"""Carries out every command that changes the table or walks it, one at a time."""

from myhdl import always, always_comb, concat, modbv

from mvscn_hw.exact.geometry import MOST_MOVES, ExactGeometry
from mvscn_hw.exact.reporter import reporter
from mvscn_hw.exact.signals import Errand, Lesson, Verdict
from mvscn_hw.exact.table import CYCLES
from mvscn_hw.front.codes import CLEAR, DELETE, DISCARD, FOUND, FULL, NOT_FOUND, OK, READ_SLOT, REBUILD, STORE
from mvscn_hw.front.signals import Command, Outcome, Traffic
from mvscn_hw.parts.module import module
from mvscn_hw.parts.sets import split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, vector

# What the keeper does once the table has answered. `task` has one of these bits set, or none.
PLACE, MOVE, UNDO, REMOVE, SHOW, WIPE, RELEARN = range(7)
TASKS = 7


@module
def keeper(
    aclk: Sig,
    aresetn: Sig,
    command: Command,
    traffic: Traffic,
    errand: Errand,
    verdict: Verdict,
    lesson: Lesson,
    outcome: Outcome,
    geometry: ExactGeometry,
) -> Block:
    """Store, delete, read a slot, clear and rebuild, each as a first pass while no retrieval is under way.

    A new key whose slots are all taken displaces the key of one way; that one looks for a slot in turn, and displaces
    the next way's. If that does not end, the same swaps in reverse put every key back, and the store answers `full`.
    """
    config, ways, bits = geometry.config, geometry.ways, geometry.config.message_bits
    capacity, counts_down, all_ways, last_way = config.capacity, geometry.lanes > 0, (1 << ways) - 1, ways - 1
    row_bits, last_sweep = len(errand.row), geometry.clear_cycles - 1
    given = gather([command.message, *command.values])
    carried, task, status = like(given), vector(TASKS), vector(3)
    waits, settled, acts = (
        vector(CYCLES - 1),
        bit(),
        bit(),
    )  # `acts`: the table's answer stands, and the learner is free
    held, room, moves = vector((capacity or 0).bit_length()), bit(), vector(MOST_MOVES.bit_length())
    free, first_free, unused_free = vector(ways), vector(ways), vector(ways)
    rebuilds, swept, occupied = bit(), bit(), bit()

    @always_comb
    def connect() -> None:
        free.next = ~errand.used
        errand.active.next = traffic.preparing
        errand.key.next = carried[bits:]
        errand.row.next = lesson.sweep[row_bits:]
        lesson.key.next = errand.record[bits:]

    @always(aclk.posedge)
    def hold_record() -> None:
        errand.record.next = carried
        if not traffic.preparing and not traffic.prepared:
            carried.next = given
        elif acts:
            carried.next = verdict.ones

    @always(aclk.posedge)
    def act() -> None:
        finishes = False
        looks = False
        first_way = modbv(1)[ways:]
        errand.write.next = 0
        lesson.start.next = False
        room.next = held != capacity
        swept.next = lesson.sweep == last_sweep - 1

        if not traffic.preparing and not traffic.prepared:
            task.next = 0
            task.next[PLACE] = command.opcode == STORE
            task.next[REMOVE] = command.opcode == DELETE or command.opcode == DISCARD
            task.next[SHOW] = command.opcode == READ_SLOT
            task.next[WIPE] = command.opcode == CLEAR or command.opcode == REBUILD
            rebuilds.next = command.opcode == REBUILD
            errand.direct.next = command.opcode == READ_SLOT or command.opcode == CLEAR or command.opcode == REBUILD
            errand.occupies.next = command.opcode == STORE
            lesson.sweep.next = 0
            lesson.sweep.next[row_bits:] = command.extra[row_bits:]
            status.next = OK
            moves.next = 0
            errand.pick.next = first_way
            if command.opcode == READ_SLOT:
                errand.pick.next = first_way << command.argument[3:]
        if traffic.prepare:
            traffic.preparing.next = True
        if command.take:
            traffic.prepared.next = False

        if acts and (task[PLACE] or task[MOVE]):
            if task[PLACE] and errand.holding != 0:
                errand.write.next = errand.holding
                status.next = FOUND
                finishes = True
            elif task[PLACE] and not room:
                status.next = FULL
                finishes = True
            else:
                lesson.start.next = task[PLACE]
                lesson.lowers.next = False
                task.next = 1 << MOVE
                if free != 0:
                    errand.write.next = first_free
                    held.next = held + 1
                    finishes = True
                else:
                    errand.write.next = errand.pick
                    moves.next = moves + 1
                    looks = True
                    if moves == MOST_MOVES - 1:
                        task.next = 1 << UNDO
                    else:
                        errand.pick.next = concat(errand.pick[last_way:], errand.pick[last_way])
        if acts and task[UNDO]:
            errand.write.next = errand.pick
            errand.pick.next = concat(errand.pick[0], errand.pick[ways:1])
            moves.next = moves - 1
            looks = True
            if moves == 1:  # the new key is in hand again, and its links are to be lowered
                task.next = 1 << REMOVE
                status.next = FULL
        if acts and task[REMOVE]:
            errand.write.next = errand.holding
            lesson.start.next = counts_down and (errand.holding != 0 or errand.occupies)
            lesson.lowers.next = True
            finishes = True
            if errand.holding != 0:
                held.next = held - 1
            elif not errand.occupies:
                status.next = NOT_FOUND
        if acts and task[SHOW]:
            finishes = True
            status.next = NOT_FOUND
            if (errand.used & errand.pick) != 0:
                status.next = FOUND
        if acts and task[WIPE]:
            lesson.wipe.next = True
            lesson.sweep.next = 0
        if lesson.wipe:
            lesson.sweep.next = lesson.sweep + 1
            if not rebuilds:
                errand.write.next = all_ways
                held.next = 0
            if swept:
                lesson.wipe.next = False
                lesson.sweep.next = 0
                task.next = 1 << RELEARN
                occupied.next = False
                looks = bool(rebuilds)
                finishes = not rebuilds
        if acts and task[RELEARN]:  # learn the key fetched last, and fetch the next
            lesson.start.next = occupied
            lesson.lowers.next = False
            occupied.next = (errand.used & errand.pick) != 0
            errand.pick.next = concat(errand.pick[last_way:], errand.pick[last_way])
            if errand.pick[last_way]:
                lesson.sweep.next = lesson.sweep + 1
            finishes = bool(lesson.sweep[row_bits])
            looks = not lesson.sweep[row_bits]

        waits.next = concat(waits[CYCLES - 2 :], traffic.prepare or looks)
        settled.next = waits[CYCLES - 2] or (settled and lesson.busy)
        acts.next = settled and not lesson.busy
        if finishes:
            traffic.preparing.next = False
            traffic.prepared.next = traffic.cleared  # the clear after reset answers no command
            traffic.cleared.next = True
        if not aresetn:
            traffic.preparing.next = True
            traffic.prepared.next = False
            traffic.cleared.next = False
            errand.direct.next = True
            errand.occupies.next = False
            lesson.start.next = False
            lesson.wipe.next = True
            lesson.sweep.next = 0
            rebuilds.next = False
            swept.next = False
            waits.next = 0
            settled.next = False
            acts.next = False

    parts = named(
        free=split_lowest(free, first_free, unused_free),
        reporter=reporter(aclk, aresetn, command, status, carried, outcome, geometry),
    )
    return connect, hold_record, act, parts
