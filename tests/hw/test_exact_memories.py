"""What the exact core's memories hold, seen from inside: links, keys and free slots agree, whenever a reset comes."""

import re
from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from mvscn import Config
from mvscn.entry import Entry
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode, split
from mvscn_cosim import tools
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.traffic import traffic
from mvscn_hw.exact.contents import memory_contents
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import timeout
from mvscn_hw.verilog.conversion import verilog_files
from support import need

# Both have two turns, several rows in a block, and two levels of free slots.
PLAIN = Config(arch="exact", clusters=3, nodes=8, capacity=40, value_bits=5, wrong=1, block=4, fold=128)
MASKED = replace(PLAIN, wrong=0, masks=True, priority_bits=3)
KEYS = [Entry(7 * number + 3, value=number) for number in range(31)]  # one more key fills a word of the free slots
MASKS = (0, 0o001, 0o700, 0o003)
ENTRIES = [Entry(e.key & ~MASKS[e.value % 4], MASKS[e.value % 4], e.value % 8, e.value) for e in KEYS]
TABLES = {PLAIN: KEYS, MASKED: ENTRIES}
NEW, NEW_MASKED, LAST = Entry(0o733, value=9), Entry(0o400, 0o137, 5, 9), KEYS[-1]
both = pytest.mark.parametrize("config", TABLES, ids=["plain", "masks"])


@cache
def files(config):
    """A core that starts with its table, and writes each memory to a file when its simulation ends."""
    made = verilog_files(config, "mvscn_core", "stream", "internal", contents=memory_contents(config, TABLES[config]))
    dump = r'\g<0>\nfinal $writememh($sformatf("%m.out"), words);'
    return made | {"mvscn_core.v": re.sub(r"reg \[\d+:0\] words \[.*;", dump, made["mvscn_core.v"])}


@pytest.fixture(autouse=True)
def in_the_cores_folder(config, tmp_path, monkeypatch):
    need(tools.verilator, tools.compiler)
    monkeypatch.chdir(tmp_path)
    for name, text in files(config).items():
        Path(name).write_text(text)


def powered_up(config):
    return closing(VerilatorSimulator(config, Pacing(), verilog=files(config)["mvscn_core.v"]))


def word(config, opcode, entry=NEW):
    command = Command(opcode, entry.key, entry.mask, value=entry.value, priority=entry.priority)
    return Layout(config).pack_command(command)


def settle(config, core):
    core.exchange([word(config, Opcode.IDENTIFY)])  # it waits for any change before it


def memory(ending):
    (file,) = Path().glob(f"*{ending}.out")
    return [int(line, 16) for line in file.read_text().split()]


def table_left(config):
    """Return the entries in the memories, once the links and the free slots are shown to fit them."""
    geometry, shape, bits = ExactGeometry(config), config.block_shape, config.message_bits
    rows = zip(*(memory(f"keys.u_slots_ram{place}") for place in range(shape.row_keys)), strict=True)
    in_use, values, slots = 2 ** (shape.table_word_bits - 1), memory("values.u_ram"), {}
    for slot, stored in enumerate(sum(rows, ())):
        if stored & in_use:
            priority, mask, key = split(stored - in_use, bits, 3)
            slots[slot] = Entry(key, mask, priority, values[slot])
    for bank in range(config.clusters):
        links, low = [0] * geometry.link_rows, bank * config.symbol_bits
        for slot, entry in slots.items():
            turn, lane = divmod(slot // shape.block, shape.lanes)
            for node in range(config.nodes):
                if node & ~(entry.mask >> low) == (entry.key >> low) % config.nodes:
                    links[turn * config.nodes + node] |= 1 << lane
        assert memory(f"bank{bank}_ram") == links
    free, first = memory("free_slots.u_ram"), 2**geometry.slot_bits // 16
    for address in range(first, len(free)):
        assert free[address] == sum(1 << slot % 16 for slot in slots if slot // 16 == address - first)
        assert free[address // 16] >> address % 16 & 1 == (free[address] == 0xFFFF)
    assert len({entry[:2] for entry in slots.values()}) == len(slots)
    return set(slots.values())


@both
def test_the_shape_has_what_these_tests_need(config):
    geometry = ExactGeometry(config)
    assert (geometry.shape.turns, geometry.shape.block_rows, geometry.free_levels) == (2, 4, 2)


@both
def test_the_contents_at_power_up_are_what_the_stores_would_leave(config):
    table = TABLES[config]
    with powered_up(config) as core:
        core.exchange([word(config, Opcode.CLEAR), *(word(config, Opcode.STORE, entry) for entry in table)])
        settle(config, core)
    contents = memory_contents(config, table)
    assert table_left(config) == set(table)
    assert [memory(f"bank{bank}_ram") for bank in range(3)] == [contents[f"links{bank}"] for bank in range(3)]
    assert memory("keys.u_slots_ram0")[: len(table)] == contents["keys0"][: len(table)]
    assert memory("free_slots.u_ram")[1:] == contents["free"][1:]


@both
@pytest.mark.parametrize("seed", range(4))
def test_a_link_is_there_exactly_while_a_key_of_its_block_needs_it(config, seed):
    with powered_up(config) as core:
        core.exchange([word for word in traffic(config, seed, 3000) if word & 255 != Opcode.CLEAR])
        settle(config, core)
    assert table_left(config) != set(TABLES[config])


def after(table, opcode, entry):
    others = {held for held in table if held[:2] != entry[:2]}
    return set() if opcode == Opcode.CLEAR else others if opcode == Opcode.DELETE else others | {entry}


CHANGES = {
    "store-without-candidates": (PLAIN, [(Opcode.STORE, NEW)]),
    "store-with-candidates": (PLAIN, [(Opcode.STORE, Entry(4, value=9))]),
    "new-value": (PLAIN, [(Opcode.STORE, LAST._replace(value=9))]),
    "delete": (PLAIN, [(Opcode.DELETE, LAST)]),
    "store-then-delete": (PLAIN, [(Opcode.STORE, NEW), (Opcode.DELETE, KEYS[0])]),
    "clear": (PLAIN, [(Opcode.CLEAR, NEW)]),
    "replace-then-store": (PLAIN, [(Opcode.REPLACE, LAST._replace(value=2)), (Opcode.STORE, NEW)]),
    "store-an-entry": (MASKED, [(Opcode.STORE, NEW_MASKED)]),
    "delete-an-entry": (MASKED, [(Opcode.DELETE, ENTRIES[-1])]),
    "new-priority": (MASKED, [(Opcode.STORE, ENTRIES[2]._replace(priority=7, value=9))]),
}


@pytest.mark.parametrize(("config", "changes"), CHANGES.values(), ids=CHANGES)
def test_a_reset_at_any_cycle_leaves_a_change_whole_or_undone(config, changes):
    stages, reached, extra = [set(TABLES[config])], [], Entry(0o776, value=1)
    for change in changes:
        stages.append(after(stages[-1], *change))
    words = [*(word(config, *change) for change in changes), word(config, Opcode.IDENTIFY)]
    for cycle in range(1, timeout(ExactGeometry(config))):
        with powered_up(config) as core:
            answered = len(list(core.exchange(words, cycles=cycle)))
            core.reset()
            (reply,) = core.exchange([word(config, Opcode.STORE, extra)])  # it must find a free slot
            settle(config, core)
        table = table_left(config)
        assert STATUSES[reply.tdata & 255] == "ok" and extra in table
        reached.append(stages.index(table - {extra}))
        assert reached[-1] >= min(answered, len(changes))
        if answered == len(words):
            break
    assert reached == sorted(reached) and set(reached) == set(range(len(stages)))


@pytest.mark.parametrize(("config", "entry"), [(PLAIN, NEW), (MASKED, NEW_MASKED)], ids=["plain", "masks"])
def test_a_second_reset_does_not_cut_a_change_short_either(config, entry):
    for cycle in range(20, 60, 3):
        with powered_up(config) as core:
            core.exchange([word(config, Opcode.STORE, entry), word(config, Opcode.IDENTIFY)], cycles=cycle)
            for _ in range(3):
                core.reset()
                core.exchange([word(config, Opcode.IDENTIFY)], cycles=2)
            core.reset()
            settle(config, core)
        assert table_left(config) - {entry} == set(TABLES[config])
