"""Today's host on the cores of earlier releases, and on a bus that repeats its writes."""

import gzip
from contextlib import closing, suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from boards import EXACT
from c_calls import Driver
from mvscn import Config, CoreError, Memory, RegisterTransport
from mvscn.wire.protocol import Opcode
from mvscn_cosim import tools
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.verilated_bus import VerilatedBus
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.traffic import traffic
from support import DATA, need

RELEASED = {
    "e57de44_III": Config(arch="III", clusters=3, nodes=4),
    "a8d391a_exact": Config(arch="exact", clusters=4, nodes=4, capacity=20, value_bits=6, wrong=1),
}
CORES = {**RELEASED, "II": Config(), "exact": EXACT, "compact": Config(arch="IV", clusters=3, nodes=4)}
STATUS = 0x20


def board(name):
    need(tools.verilator, tools.compiler)
    verilog = gzip.decompress((DATA / "cores" / f"{name}.v.gz").read_bytes()).decode() if name in RELEASED else None
    return closing(VerilatedBus(CORES[name], verilog=verilog))


class Repeating:
    """Makes each write `times` times, with `gap` reads between, and does not see SLVERR.

    Assigning to a slice of an `mmap` writes twice. `struct.pack_into` writes a 0 before that.
    """

    def __init__(self, bus, times, gap=0, zero_first=False):
        self.bus, self.read, self.times, self.gap, self.zero_first = bus, bus.read, times, gap, zero_first

    def write(self, offset, value):
        for word in [0] * self.zero_first + [value] * self.times:
            with suppress(CoreError):
                self.bus.write(offset, word)
            for _ in range(self.gap):
                self.read(STATUS)


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_core_answers_as_the_model(name):
    config = RELEASED[name]
    with board(name) as bus:
        transport = RegisterTransport(bus)
        assert transport.config == config
        words = [word for word in traffic(config, 1, 700) if word & 255 != Opcode.REPLACE][:500]  # which they lack
        assert len(list(Checker(config, transport).exchange(words))) == 500


def test_keys_move_to_a_released_exact_core_and_back(tmp_path):
    config = replace(RELEASED["a8d391a_exact"], block=2, fold=2)  # neither shows in its pages
    keys = np.array(list(product(range(4), repeat=4)))[::13]
    model = Memory(config)
    model.store_many(keys, range(20))
    model.save(tmp_path / "there")
    with board("a8d391a_exact") as bus:
        memory = Memory.open(tmp_path / "there", RegisterTransport(bus, config))
        assert memory.match("1 ? ? ?") == model.match("1 ? ? ?") and memory.rebuild()
        for probes in (keys, keys ^ [0, 0, 1, 0]):
            got, expected = memory.retrieve_many(probes), model.retrieve_many(probes)
            assert all(np.array_equal(getattr(got, name), getattr(expected, name)) for name in ("status", "value"))
        with pytest.raises(CoreError, match="the core is older"):
            memory.replace(keys[0], 9)
        memory.save(tmp_path / "back")
        with pytest.raises(CoreError, match=r"other options: it has unit=cluster$"):
            RegisterTransport(bus, replace(config, unit="bit"))
    assert (tmp_path / "back").read_bytes() == (tmp_path / "there").read_bytes()


@pytest.mark.parametrize("name", CORES)
def test_a_bus_that_repeats_writes_is_refused_before_anything_changes(name, tmp_path):
    with board(name) as bus:
        memory = Memory(transport=RegisterTransport(bus))
        memory.store([1] * memory.config.clusters)
        memory.save(tmp_path / "before")
        repeats = (2, 4) if name == "exact" else (2, 3, 4)  # the next test has its threefold writes
        for times, gap, zero_first in product(repeats, (0, 30), (False, True)):
            with pytest.raises(CoreError, match=r"more than once.*MappedRegisters"):
                RegisterTransport(Repeating(bus, times, gap, zero_first))
        Memory(transport=RegisterTransport(Repeating(bus, 1, 30))).save(tmp_path / "after")
    assert (tmp_path / "after").read_bytes() == (tmp_path / "before").read_bytes()


@pytest.mark.parametrize("gap", [0, 100])
def test_threefold_writes_give_an_error_or_the_right_answers_on_the_exact_core(gap):
    """It may hold a multiple of three commands, and then connects. But a repeat of its commands changes nothing."""
    statements = [f"{kind} {n} 0 0 0 0 0 0" for kind in ("store", "delete", "retrieve") for n in (1, 2, 1)]
    with board("exact") as bus:
        try:
            results = Memory(transport=RegisterTransport(Repeating(bus, 3, gap))).run(statements)
        except CoreError as error:
            assert "more than once" in str(error) or "repeats writes" in str(error)
        else:
            assert results == Memory(EXACT).run(statements)


def test_a_refused_write_is_reported_and_an_earlier_one_is_not():
    with board("e57de44_III") as bus:
        registers = Repeating(bus, 1)
        registers.write(0, 1)  # another program's write to a read-only register
        memory = Memory(transport=RegisterTransport(registers))
        assert memory.store("1 2 3").status == "ok"
        registers.write = lambda offset, value: Repeating(bus, 2 if value == 2 else 1).write(offset, value)
        with pytest.raises(CoreError, match="refused a write"):  # the second RELEASE, after the last response
            memory.contains("1 2 3")


def test_a_search_after_a_reset_finds_nothing():
    with board("e57de44_III") as bus:
        memory = Memory(transport=RegisterTransport(bus), resolve=True)
        memory.store("1 2 3")
        assert memory.match("1 ? ?").messages == ((1, 2, 3),)
        bus.reset()
        assert memory.match("1 ? ?").status == memory.retrieve("1 ? ?").status == "not_found"


def test_the_c_driver_says_when_a_core_is_too_old_to_replace():
    config = RELEASED["a8d391a_exact"]
    assert "#define UNIT_OLDER_CORE UNIT_INVALID" in c_driver(config, "unit")["unit.h"]
    with board("a8d391a_exact") as bus:
        driver = Driver(config)
        driver.connect(bus)
        assert (
            driver("store_key", driver.key(9), 5) == "ok" and driver("replace_key", driver.key(9), 6, None) == "invalid"
        )
        assert driver.answered(driver("retrieve_key", driver.key(9), None, driver.answer)) == ("found", 9, 0, 5, 0)
