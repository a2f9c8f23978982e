"""The modules of the exact core that carry out a store, a delete or a clear, one by one."""

from random import Random

import pytest

from clocked import clocked
from exact_blocks import geometry, get, members, put
from mvscn.wire.protocol import Opcode
from mvscn_hw.exact.controller import controller
from mvscn_hw.exact.free_slots import free_slots
from mvscn_hw.exact.link_editor import link_editor
from mvscn_hw.exact.signals import Change, Command, FreeSlot, LinkRead, LinkWrite, Result, Sweep
from mvscn_hw.exact.timing import writing_cycles
from mvscn_hw.parts.wiring import bit, vector

SMALL = geometry(clusters=3, nodes=4, capacity=18, block=2, fold=256)  # 3 turns of 3 lanes
FREE, HELD, UNSHARED = 7, 4, 0b010


@pytest.mark.parametrize(
    ("opcode", "room", "absent", "found", "expected"),
    [
        (Opcode.STORE, True, True, False, [("relink", FREE, 0b111), ("write", FREE, 0b111)]),
        (Opcode.STORE, True, False, False, [("write", FREE, 0b111), ("relink", FREE, 0b111)]),
        (Opcode.STORE, False, True, False, []),
        (Opcode.STORE, False, False, True, [("write", HELD, 0b111)]),
        (Opcode.DELETE, True, False, True, [("write", HELD, UNSHARED), ("relink", HELD, UNSHARED)]),
        (Opcode.DELETE, True, True, False, []),
        (Opcode.CLEAR, True, True, False, ["sweep"] * SMALL.sweep_cycles),
    ],
    ids=["early-store", "store", "full", "new-value", "delete", "absent", "clear"],
)
def test_the_controller_writes_what_a_change_needs(opcode, room, absent, found, expected):
    job, no_candidate, result, free, idle = Command(SMALL), bit(), Result(SMALL), FreeSlot(SMALL), bit()
    change, sweep, done = Change(SMALL), Sweep(SMALL), []

    def script():
        put(free, valid=True, slot=FREE, room=room)
        put(result, changes=True, found=found, slot=HELD, unshared=UNSHARED)
        yield
        for cycle in range(10 + SMALL.sweep_cycles):
            put(job, valid=cycle == 0, changes=True, opcode=opcode)
            no_candidate.next, result.valid.next = absent and cycle == 2, cycle == 5
            yield
            done.extend(
                (pulse, *get(change, "slot", "clusters")) for pulse in ("write", "relink") if getattr(change, pulse)
            )
            done.extend(["sweep"] * int(sweep.valid))
            assert not idle or cycle > 5
        assert idle

    def build(aclk, reset):
        return controller(
            aclk, reset, reset, job, no_candidate, result, free, bit(), change, sweep, bit(), idle, SMALL, True
        )

    clocked(build, script)
    assert done == expected


@pytest.mark.parametrize(("stores", "clusters", "row"), [(True, 0b111, 0b011), (False, 0b101, 0b001)])
def test_the_link_editor_changes_one_bit_in_the_row_of_each_node(stores, clusters, row):
    change, missed, read, write, editing = Change(SMALL), vector(3), LinkRead(SMALL), LinkWrite(SMALL), bit()
    reads, writes = [], []

    def script():
        missed.next = ~(0b001 if stores else 0b011) & 0b111
        put(change, relink=True, stores=stores, slot=2 * (2 * 3 + 1), entry={"key": 0b11_00_10}, clusters=clusters)
        for _ in range(writing_cycles(SMALL)):
            asked = [(bank, int(write.address)) for bank in members(write.banks)]
            yield
            change.relink.next = False
            reads.extend((bank, int(read.turn)) for bank in members(read.banks))
            writes.extend((*place, int(write.row)) for place in asked)
        assert not editing

    clocked(lambda aclk, reset: link_editor(aclk, reset, change, bit(), missed, read, write, editing, SMALL), script)
    assert reads == [(0, 2), (1, 2), (2, 2)]
    assert writes == [(bank, 2 * 4 + node, row) for bank, node in enumerate([2, 0, 3]) if clusters >> bank & 1]


@pytest.mark.parametrize("capacity", [1, 15, 16, 258])
def test_the_free_slot_is_always_the_lowest(capacity):
    core = geometry(clusters=3, nodes=16, capacity=capacity)
    change, free, rng, used = Change(core), FreeSlot(core), Random(capacity), set()

    def script():
        for number in range(capacity + 60):
            waited = 0
            while not free.valid:
                waited += 1
                yield
            yield
            lowest = min(set(range(capacity + 1)) - used)
            assert get(free, "slot", "room") == (lowest, lowest < capacity) and waited <= writing_cycles(core)
            stores = lowest < capacity and (number < capacity or not used or rng.random() < 0.5)
            slot = lowest if stores else rng.choice(sorted(used))
            used.symmetric_difference_update([slot])
            put(change, relink=True, stores=stores, slot=slot)
            yield
            change.relink.next = False

    clocked(lambda aclk, resetn: free_slots(aclk, resetn, change, Sweep(core), free, core, None), script)
