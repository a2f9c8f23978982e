"""The C driver of a core with masks, on the Verilated design."""

import random
import subprocess
from contextlib import closing
from ctypes import c_uint32

import pytest

from boards import MASKS, STRICT, write_files
from c_calls import Driver, expected
from mvscn.entry import Entry
from mvscn.formats.codecs import Numbers
from mvscn.formats.settings import select
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import Command, Opcode
from mvscn_cosim import tools
from mvscn_cosim.backends.builds import cached_verilog
from mvscn_cosim.backends.verilated_bus import VerilatedBus, bus_library
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.deliver.key_table import KeyTable
from support import ROOT, need

BITS = MASKS.message_bits
VARIED = 1 << 34 | 1 << 32 | 1 << 31 | 1 << 17 | 3  # few bits, in both words, so that entries overlap


@pytest.fixture
def driver():
    need(tools.verilator)
    with closing(VerilatedBus(MASKS, stall=0.1)) as bus:
        driver = Driver(MASKS)
        driver.connect(bus)
        yield driver


def entries(rng, count):
    masks = [rng.getrandbits(BITS) & rng.getrandbits(BITS) & VARIED for _ in range(count)]
    return [Entry(rng.getrandbits(BITS) & VARIED & ~mask, mask, rng.randrange(4), rng.getrandbits(9)) for mask in masks]


def test_calls_on_entries_give_the_models_answers(driver):
    rng, model, seen = random.Random(0), Emulator(MASKS), set()
    pool = entries(rng, 90)
    for call in rng.choices(["store", "delete", "contains", "replace", "retrieve"], [5, 1, 1, 1, 3], k=400):
        entry = rng.choice(pool)._replace(priority=rng.choice([0, 1, 63]), value=rng.getrandbits(9))
        command = Command(Opcode[call.upper()], entry.key, entry.mask, value=entry.value, priority=entry.priority)
        wanted, fields = expected(model, command), (driver.key(entry.key), driver.key(entry.mask))
        if call == "store" and rng.random() < 0.3:
            assert driver("submit_entry", *fields, entry.priority, entry.value) == "ok"
            assert driver("collect", None) == wanted[0]
        elif call in ("store", "delete"):
            assert driver(f"{call}_entry", *fields, *entry[2:] * (call == "store")) == wanted[0]
        else:
            name = "retrieve_key" if call == "retrieve" else f"{call}_entry"
            assert driver.answered(driver(name, *fields, *[entry.value] * (call == "replace"), driver.answer)) == wanted
        seen.add((call, wanted[0]))
    assert seen >= {("store", "full"), ("replace", "found"), ("retrieve", "found"), ("retrieve", "ambiguous")}


def test_the_other_calls_store_with_the_default_priority(driver):
    key, mask = driver.key(5 << 32), driver.key(1 << 33 | 7)
    assert (
        driver("store_key", key, 1) == driver("submit", Opcode.STORE, key, mask, 2) == driver("collect", None) == "ok"
    )
    assert driver.answered(driver("retrieve_key", key, None, driver.answer)) == ("found", 5 << 32, 0, 1, BITS, 0)
    assert driver("delete_key", key) == "ok"  # and not the masked one, although its mask was the last written
    found = driver.answered(driver("retrieve_key", key, None, driver.answer))
    assert found == ("found", 5 << 32, 1 << 33 | 7, 2, BITS - 4, 0)
    writes, wide = driver.writes, driver.key(1 << BITS)
    assert driver("store_entry", key, mask, 64, 0) == driver("delete_entry", key, wide) == "bad_argument"
    assert driver.writes == writes and driver.library.unit_example(driver.device) == 0


def test_the_default_priority_leaves_out_the_padding():
    codec = select({"codec": "ip", "width": 4, "arch": "exact", "masks": True, "nodes": 64})
    assert codec.config.message_bits == 36
    assert "UNIT_FULL_PRIORITY 32u" in c_driver(codec.config, "unit", codec=codec)["unit.h"]


def test_the_example_sends_a_table_of_entries_and_finds_one(tmp_path):
    need(tools.verilator, tools.compiler)
    table = KeyTable(Numbers(MASKS), [Entry(1 << 34, 2**33 - 1, 2, 300), Entry(1 << 34 | 4, 3, 5, 7)])
    main = "int main(void) { unit_device d; bus_open(); unit_init_callbacks(&d, bus_read, bus_write, 0);"
    main += " return unit_example(&d); }"
    sources = "".join(f'#include "{file}"\n' for file in ("unit_example.c", ROOT / "tests/cosim/c/bus.c"))
    write_files(tmp_path, c_driver(MASKS, "unit", table) | {"main.c": sources + main + "\n"})
    design = bus_library(cached_verilog(MASKS, "axi-lite"))
    command = ["gcc", "-std=c99", *STRICT, "-O0", "-DUNIT_NO_MAIN", "main.c", "unit.c", "unit_keys.c", design]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "a.out"], check=False).returncode == 0


def test_match_lists_every_entry_that_agrees_by_key_and_then_mask(driver):
    held = {entry[:2]: entry for entry in entries(random.Random(1), MASKS.capacity)}
    assert {driver("store_entry", *map(driver.key, named), *entry[2:]) for named, entry in held.items()} == {"ok"}
    counts = []
    for probe, erased in ((0, 2**BITS - 1), (1 << 34 | 2, 1 << 31 | 1), (4, 0)):
        search, listed = (c_uint32 * 256)(), []
        assert driver.match_start(search, driver.key(probe), driver.key(erased)) == "ok"
        while (status := driver("match_next", search, driver.answer)) == "found":
            _, key, mask, value, priority, _ = driver.answered(status)
            listed.append(Entry(key, mask, priority, value))
        assert status == driver("match_next", search, driver.answer) == "not_found"
        assert listed == sorted(entry for entry in held.values() if not (entry.key ^ probe) & ~entry.mask & ~erased)
        counts.append(len(listed))
    assert counts[0] > 32 and 1 < counts[1] < 16 and counts[2] == 0  # three batches, part of one, and none
