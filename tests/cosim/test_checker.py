"""What the checker makes of an exact core whose table goes wrong. A model with a planted fault stands in for it."""

import pytest
from click.testing import CliRunner

from mvscn import Config, CoreError, Memory
from mvscn.entry import Entry
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import Command, Opcode
from mvscn_cosim.backends import SIMULATORS
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.commands import main

CONFIG = Config(arch="exact", clusters=2, capacity=8, value_bits=4)


def holding_three():
    core = Emulator(CONFIG)
    memory = Memory(CONFIG, checker := Checker(CONFIG, core))
    memory.run(["store 0 1 = 5", "store 0 2", "store 0 3"])
    return core, checker, memory


def place(core, keys_by_slot):
    core.keys.entry_at = {slot: core.keys.find(key) for slot, key in keys_by_slot.items()}.get


def test_keys_may_lie_anywhere_and_move_with_any_change():
    core, _, memory = holding_three()
    for places in ({63: 1, 17: 2, 0: 3}, {5: 3, 6: 2, 40: 1}):
        place(core, places)
        assert memory.list().values == memory.list().values == (5, 0, 0)
        memory.store("0 2")


@pytest.mark.parametrize(
    ("places", "values", "cause"),
    [
        ({0: 1, 1: 2}, {}, "way 3, row 15 of its table is empty, which leaves no slot for the key 0x3"),
        ({0: 1, 1: 2, 2: 3, 20: 1}, {}, "way 1, row 4 of its table holds the key 0x1, which another slot holds too"),
        ({0: 1, 1: 2, 2: 3, 3: 9}, {9: 0}, "the key 0x9, which is not stored"),
        ({0: 1, 1: 2, 2: 3}, {1: 6}, "expected found, key 0x1, value 0x5 .* got found, key 0x1, value 0x6"),
    ],
    ids=["lost", "doubled", "stale", "value"],
)
def test_a_wrong_slot_is_noticed(places, values, cause):
    core, _, memory = holding_three()
    for key, value in values.items():
        core.keys.store(Entry(key, value=value))
    place(core, places)
    with pytest.raises(CoreError, match=cause):
        memory.list()


def test_a_slot_may_not_change_by_itself():
    core, checker, _ = holding_three()
    read = [core.layout.pack_command(Command(Opcode.READ_SLOT))]
    assert len(list(checker.exchange(read))) == 1
    place(core, {})
    with pytest.raises(CoreError, match="changed between two reads"):
        list(checker.exchange(read))


def cramped(*_):
    """A core that finds no place for a second key."""
    return Emulator(Config(arch="exact", clusters=2, capacity=1, value_bits=4))


def test_full_below_the_capacity_stops_a_run_at_its_line(monkeypatch):
    monkeypatch.setitem(SIMULATORS, "myhdl", cramped)
    text = "network arch=exact clusters=2 capacity=8 value-bits=4\nstore 1 1\nstore 2 2\nlist\n"
    done = CliRunner().invoke(main, ["run", "-"], input=text)
    assert done.exit_code == 1 and done.stderr.count("\n") == 1
    assert "<stdin>:3: store: the hardware differs from the model: expected ok" in done.stderr


def test_a_fault_keeps_its_line_though_the_next_batch_has_been_sent(monkeypatch):
    monkeypatch.setitem(SIMULATORS, "myhdl", cramped)
    monkeypatch.setattr("mvscn.host.engine.BATCH", 4)
    lines = ["network arch=exact clusters=2 capacity=8 value-bits=4", *["store 1 1"] * 3, "store 2 2", *["clear"] * 5]
    done = CliRunner().invoke(main, ["run", "-"], input="\n".join(lines))
    assert "<stdin>:5: store: the hardware differs from the model: expected ok" in done.stderr


def test_a_load_that_loses_keys_says_so(tmp_path):
    holding_three()[2].save(tmp_path / "keys.img")
    board = cramped()
    del board.config  # as a transport that cannot tell what is behind it
    with pytest.raises(CoreError, match="2 of 3 keys found no place"):
        Memory(CONFIG, board).load(tmp_path / "keys.img")


def test_a_fault_is_raised_though_the_replies_are_dropped():
    checker = Checker(CONFIG, cramped())
    with pytest.raises(CoreError, match="got full"):
        checker.exchange([1 << 32 | 1, 2 << 32 | 1])
