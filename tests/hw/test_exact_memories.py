"""What the exact core's memories hold, seen from inside: links, keys and free slots agree, whenever a reset comes."""

import re
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest

from mvscn import Config
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode
from mvscn_cosim import tools
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.traffic import traffic
from mvscn_hw.exact.contents import memory_contents
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import timeout
from mvscn_hw.verilog.conversion import verilog_files
from support import need

# It has two turns, four rows in a block, and two levels of free slots.
CONFIG = Config(arch="exact", clusters=3, nodes=8, capacity=40, value_bits=5, wrong=1, block=4, fold=128)
GEOMETRY, LAYOUT = ExactGeometry(CONFIG), Layout(CONFIG)
TABLE = {7 * number + 3: number for number in range(31)}  # one more key fills a word of the free slots
LAST, NEW = max(TABLE), 0o733


@cache
def files():
    """A core that starts with TABLE, and writes each memory to a file when its simulation ends."""
    made = verilog_files(CONFIG, "mvscn_core", "stream", "internal", contents=memory_contents(CONFIG, TABLE))
    dump = r'\g<0>\nfinal $writememh($sformatf("%m.out"), words);'
    return made | {"mvscn_core.v": re.sub(r"reg \[\d+:0\] words \[.*;", dump, made["mvscn_core.v"])}


@pytest.fixture(autouse=True)
def in_the_cores_folder(tmp_path, monkeypatch):
    need(tools.verilator, tools.compiler)
    monkeypatch.chdir(tmp_path)
    for name, text in files().items():
        Path(name).write_text(text)


def powered_up():
    return closing(VerilatorSimulator(CONFIG, Pacing(), verilog=files()["mvscn_core.v"]))


def words(*commands):
    return [LAYOUT.pack_command(Command(*command)) for command in commands]


def settle(core):
    core.exchange(words((Opcode.IDENTIFY,)))  # it waits for any change before it


def memory(ending):
    (file,) = Path().glob(f"*{ending}.out")
    return [int(line, 16) for line in file.read_text().split()]


def table_left():
    """Return the keys and values in the memories, once the links and the free slots are shown to fit the keys."""
    shape, bits = GEOMETRY.shape, CONFIG.message_bits
    rows = zip(*(memory(f"keys.u_ram{place}") for place in range(shape.row_keys)), strict=True)
    slots = {slot: word - 2**bits for slot, word in enumerate(sum(rows, ())) if word >> bits}
    for bank in range(CONFIG.clusters):
        links = [0] * GEOMETRY.link_rows
        for slot, key in slots.items():
            turn, lane = divmod(slot // shape.block, shape.lanes)
            links[turn * CONFIG.nodes + (key >> bank * CONFIG.symbol_bits) % CONFIG.nodes] |= 1 << lane
        assert memory(f"bank{bank}_ram") == links
    free, first = memory("free_slots.u_ram"), 2**GEOMETRY.slot_bits // 16
    for address in range(first, len(free)):
        assert free[address] == sum(1 << slot % 16 for slot in slots if slot // 16 == address - first)
        assert free[address // 16] >> address % 16 & 1 == (free[address] == 0xFFFF)
    values = memory("values0.u_ram")
    assert len(set(slots.values())) == len(slots)
    return {key: values[slot] for slot, key in slots.items()}


def test_the_shape_has_what_these_tests_need():
    assert (GEOMETRY.shape.turns, GEOMETRY.shape.block_rows, GEOMETRY.free_levels) == (2, 4, 2)


def test_the_contents_at_power_up_are_what_the_stores_would_leave():
    with powered_up() as core:
        core.exchange(words((Opcode.CLEAR,), *((Opcode.STORE, key, 0, 0, 0, 0, TABLE[key]) for key in sorted(TABLE))))
        settle(core)
    contents = memory_contents(CONFIG, TABLE)
    assert table_left() == TABLE and memory("bank1_ram") == contents["links1"]
    assert memory("keys.u_ram0") == contents["keys0"]
    assert memory("free_slots.u_ram")[1:] == contents["free"][1:]


@pytest.mark.parametrize("seed", range(4))
def test_a_link_is_there_exactly_while_a_key_of_its_block_needs_it(seed):
    with powered_up() as core:
        core.exchange([word for word in traffic(CONFIG, seed, 3000) if word & 255 != Opcode.CLEAR])
        settle(core)
    assert table_left() != TABLE


@pytest.mark.parametrize(
    ("commands", "tables"),
    [
        ([(Opcode.STORE, NEW, 0, 0, 0, 0, 9)], [TABLE | {NEW: 9}]),
        ([(Opcode.STORE, 4, 0, 0, 0, 0, 9)], [TABLE | {4: 9}]),
        ([(Opcode.STORE, LAST, 0, 0, 0, 0, 9)], [TABLE | {LAST: 9}]),
        ([(Opcode.DELETE, LAST)], [dict(list(TABLE.items())[:-1])]),
        (
            [(Opcode.STORE, NEW, 0, 0, 0, 0, 9), (Opcode.DELETE, 3)],
            [TABLE | {NEW: 9}, dict(list(TABLE.items())[1:]) | {NEW: 9}],
        ),
        ([(Opcode.CLEAR,)], [{}]),
    ],
    ids=["store-without-candidates", "store-with-candidates", "new-value", "delete", "store-then-delete", "clear"],
)
def test_a_reset_at_any_cycle_leaves_a_change_whole_or_undone(commands, tables):
    stages, reached = [TABLE, *tables], []
    for cycle in range(1, timeout(GEOMETRY)):
        with powered_up() as core:
            answered = len(list(core.exchange(words(*commands), cycles=cycle)))
            core.reset()
            (reply,) = core.exchange(words((Opcode.STORE, 0o776, 0, 0, 0, 0, 1)))  # it must find a free slot
            settle(core)
        table = table_left()
        assert STATUSES[reply.tdata & 255] == "ok" and table.pop(0o776) == 1
        reached.append(stages.index(table))
        assert reached[-1] >= answered
        if answered == len(commands):
            break
    assert reached == sorted(reached) and set(reached) == set(range(len(stages)))


def test_a_second_reset_does_not_cut_a_change_short_either():
    for cycle in range(20, 50, 3):
        with powered_up() as core:
            core.exchange(words((Opcode.STORE, NEW, 0, 0, 0, 0, 9)), cycles=cycle)
            for _ in range(3):
                core.reset()
                core.exchange(words((Opcode.IDENTIFY,)), cycles=2)
            core.reset()
            settle(core)
        assert table_left() in (TABLE, TABLE | {NEW: 9})
