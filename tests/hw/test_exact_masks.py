"""The modules that only an exact core with masks has, one by one."""

from random import Random

import pytest

from clocked import as_bits, clocked
from exact_blocks import geometry, get, members, put, symbols
from mvscn.entry import Entry
from mvscn.wire.protocol import Opcode
from mvscn_hw.exact.entry_linker import entry_linker
from mvscn_hw.exact.entry_table import entry_table
from mvscn_hw.exact.ranking import ranking
from mvscn_hw.exact.signals import Change, EntryRow, LinkRead, LinkWrite, Result, RowRead, Sweep, TableRead
from mvscn_hw.exact.timing import writing_cycles
from mvscn_hw.parts.wiring import bit, vector

SMALL = geometry(clusters=3, nodes=4, capacity=16, block=4, masks=True, priority_bits=2)


def stored(entry):
    return {"key": entry.key, "mask": entry.mask, "priority": entry.priority}


def uncovered(entries, key, mask, config):
    """The clusters in which no one of the entries covers every node of the key and mask."""
    refused = [symbols(~entry.mask & (entry.key ^ key | mask), config) for entry in entries]
    return as_bits(all(each[cluster] for each in refused) for cluster in range(config.clusters))


def test_the_entry_table_says_what_a_probe_a_named_entry_a_slot_and_a_visit_refuse():
    beat, visit, change, row = RowRead(SMALL), TableRead(SMALL), Change(SMALL), EntryRow(SMALL)
    cases = [  # of the key 10xx01: what is present, and the bits in which 0, 1 and a mask are refused
        (beat, {"opcode": Opcode.RETRIEVE}, [0, 1, 0, 1], (0b100001, 0b010010, 0)),
        (beat, {"opcode": Opcode.DELETE}, [0, 1, 0, 1], (0b101101, 0b011110, 0b110011)),
        (beat, {"opcode": Opcode.READ_SLOT, "direct": True, "slot": 11}, [0, 0, 0, 1], (0, 0, 0)),
        (visit, {"places": 0b0111}, [0, 1, 0, 0], (0b101101, 0b011110, 0b110011)),
    ]

    def script():
        for slot in (9, 11):
            put(change, write=True, slot=slot, stores=True, entry=stored(Entry(slot << 2, 3, slot % 4)))
            yield
            change.write.next = False
            yield
        for asker, asked, present, refused in cases:
            put(asker, valid=True, row=2, key=0b100001, mask=0b001100, **asked)
            yield from range(SMALL.pipeline.cycles("row_address", "key_hold"))
            assert row.present == present and get(row.refused, "zero", "one", "masked") == refused
            assert get(row.entries[3], "key", "mask", "priority") == (44, 3, 3) and row.number == 2
            asker.valid.next = False

    clocked(
        lambda aclk, reset: entry_table(aclk, reset, reset, beat, visit, change, Sweep(SMALL), row, SMALL, None), script
    )


def random_job(rng, places):
    """Return three rows of entries, None where a slot is free, and a probe or the name of an entry."""
    masks = [rng.getrandbits(6) | rng.getrandbits(6) for _ in range(3 * places)]
    entries = list({(rng.getrandbits(6) & ~mask, mask) for mask in masks})
    slots = [Entry(*entry, rng.randrange(4)) if rng.random() < 0.8 else None for entry in entries]
    slots += [None] * (3 * places - len(slots))
    named = rng.random() < 0.4
    key, mask = rng.choice(entries) if named else (rng.getrandbits(6), rng.choice([0, 0, 0b010010]))
    return slots, key & ~mask, mask, named


@pytest.mark.parametrize("places", [1, 4])
def test_the_ranking_gives_the_one_entry_that_fits_with_the_highest_priority(places):
    core = geometry(clusters=3, nodes=4, capacity=16, block=places, masks=True, priority_bits=2)
    beat, row, result, open_clusters, rng = RowRead(core), EntryRow(core), Result(core), vector(3), Random(places)
    rows, covers, expected, seen, seen_covers = [], [], [], [], []
    for slots, key, mask, named in (random_job(rng, places) for _ in range(40)):
        refused = {"zero": key, "one": 63 & ~key & ~mask, "masked": 0}
        fitting = [e for e in slots if e and not (e.key ^ key) & ~e.mask & ~mask]
        if named:
            refused = {"zero": key | mask, "one": 63 & ~key, "masked": 63 & ~mask}
            fitting = [e for e in slots if e and e[:2] == (key, mask)]
        for number in range(3):
            own = slots[number * places :][:places]
            entries = [stored(entry or Entry(key, mask, 3)) for entry in own]  # what a free slot holds must not count
            rows.append({"entries": entries, "present": list(map(bool, own)), "number": number, "refused": refused})
            covers.append(uncovered(filter(None, own), key, mask, core.config) if named else None)
        best = [e for e in fitting if e.priority == max(each.priority for each in fitting)]
        if len(best) == 1:
            expected.append((1, 0, best[0].key, best[0].key | best[0].mask, best[0].priority, slots.index(best[0])))
        else:
            expected.append((1, 1, 0, 0, 0) if best else (0, 0, 63, 0, 0))

    def script():
        late = core.pipeline.cycles("row_address", "key_hold")
        for cycle in range(len(rows) + 12):
            put(beat, valid=cycle < len(rows), first=cycle % 3 == 0, ends_job=cycle % 3 == 2)
            put(row, **rows[(cycle - late) % len(rows)])
            yield
            seen_covers.append(int(open_clusters))
            if result.valid:
                answer = get(result, "found", "several", "all_ones", "any_ones", "priority", "slot")
                seen.append(answer if answer[:2] == (1, 0) else answer[:5])

    clocked(lambda aclk, aresetn: ranking(aclk, aresetn, beat, row, open_clusters, result, core), script)
    assert seen == expected and {answer[:2] for answer in seen} == {(1, 0), (1, 1), (0, 0)}
    on_time = seen_covers[core.pipeline.cycles("row_address", "fit") - 1 :]
    assert all(wanted in (None, given) for wanted, given in zip(covers, on_time, strict=False))


@pytest.mark.parametrize("fold", [1, 128, 512], ids=["one-row", "four-rows", "two-turns"])
@pytest.mark.parametrize("stores", [True, False])
def test_the_entry_linker_edits_just_the_links_that_no_other_entry_of_the_block_needs(fold, stores):
    core = geometry(clusters=3, nodes=4, capacity=8, block=4, masks=True, fold=fold)
    shape, config = core.shape, core.config
    change, visit, read, write = Change(core), TableRead(core), LinkRead(core), LinkWrite(core)
    missed, answer, editing = vector(shape.lanes), vector(3), bit()
    own = Entry(0b00_10_00, 0b11_01_11)
    slots = {0: Entry(0, 63), 4: Entry(0b01_00_00, 0b00_00_11), 5: own, 7: Entry(0b11_11_00)}  # slot 0 is elsewhere
    turn, lane = divmod(1, shape.lanes)
    reads, writes, visits = [], [], []

    def script():
        put(change, relink=True, stores=stores, slot=5, entry=stored(own))
        missed.next = 2**shape.lanes - 1 if stores else 0
        for _ in range(writing_cycles(core)):
            visited = [int(visit.row) * shape.row_keys + place for place in members(visit.places) if visit.valid]
            entries = [slots[slot] for slot in visited if slot in slots]
            answer.next = uncovered(entries, int(visit.key), int(visit.mask), config)
            visits.append(bool(visit.valid))
            written = [(bank, int(write.address)) for bank in members(write.banks)]
            assert not (read.valid and read.banks & write.banks), "one port would not do"
            if read.valid:
                reads.extend(
                    (bank, int(read.turn) * 4 + symbols(read.key, config)[bank]) for bank in members(read.banks)
                )
            yield
            change.relink.next = False
            writes.extend((*place, int(write.row) >> lane & 1) for place in written)
        assert not editing

    def build(aclk, resetn):
        late = vector(3)
        table = core.pipeline.carry(aclk, answer, late, "row_address", "fit")
        return table, entry_linker(aclk, resetn, change, bit(), missed, late, visit, read, write, editing, core)

    clocked(build, script)
    assert [write[:2] for write in writes] == [(1, 4 * turn + 2), (2, 4 * turn + 0), (2, 4 * turn + 2)] == reads
    assert {write[2] for write in writes} == {stores}
    assert sum(visits) == (1 + 2 + 4) * core.node_cycles  # slot 4 covers all of cluster 0, so that is not walked
