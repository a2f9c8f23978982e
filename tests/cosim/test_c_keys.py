"""The C driver's calls on keys, with several in flight and for the exact core, on the Verilated design."""

import ctypes
import random
from collections import deque
from ctypes import byref, c_uint8, c_uint16, c_uint32

import pytest

from boards import EXACT, GUESSING, MARGIN, WIDE
from c_calls import RELEASED, Driver, expected
from mvscn import Config
from mvscn.model.emulator import Emulator
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import Command, Layout, Opcode, join
from mvscn_cosim import tools
from mvscn_cosim.backends.verilated_bus import VerilatedBus
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.deliver.families import facts_of
from support import need

every_core = pytest.mark.parametrize("config", [Config(), WIDE, EXACT], ids=["default", "wide", "exact"])
every_driver = pytest.mark.parametrize(
    ("config", "released"),
    [(Config(), False), (WIDE, False), (EXACT, False), (EXACT, True), (GUESSING, False), (MARGIN, False)],
    ids=["default", "wide", "exact", "released", "IV", "margin"],
)


@pytest.fixture
def released():
    return False


@pytest.fixture
def driver(config, released):
    """On a fresh core, behind a 64-bit adapter that stalls. An SLVERR inside a callback fails the test."""
    need(tools.verilator)
    bus, driver = VerilatedBus(config, stall=0.2, wide=True), Driver(config, released)
    driver.connect(bus)
    yield driver
    assert bus.read(0x20) == 1  # READY alone: nothing is owed, and nothing was refused
    bus.close()


def commands(config, seed, count):
    """In bursts of one kind, on a few more keys than the exact core holds."""
    rng, bits, ones = random.Random(seed), config.symbol_bits, config.nodes - 1
    pool = [
        join((rng.choice([1, ones, rng.getrandbits(bits)]) for _ in range(config.clusters)), bits) for _ in range(20)
    ]
    odds = {Opcode.STORE: 30, Opcode.DELETE: 6, Opcode.DISCARD: 4, Opcode.CONTAINS: 8, Opcode.RETRIEVE: 40}
    opcode = Opcode.STORE
    for _ in range(count):
        opcode = rng.choices(list(odds), list(odds.values()))[0] if rng.random() < 0.2 else opcode
        key, erased, argument = rng.choice(pool), 0, 0
        if opcode == Opcode.RETRIEVE:
            share = rng.choice([0, 0.5, 0.8])
            erased = join((rng.choice([ones, ones, 2]) * (rng.random() < share) for _ in range(config.clusters)), bits)
            key ^= rng.choice([0, 0, 1, 1 | 1 << bits])
            argument = rng.choice([0, 0, 1, 2])
        yield Command(
            opcode, key, erased, argument, value=rng.getrandbits(config.value_bits) * (opcode == Opcode.STORE)
        )


@every_driver
def test_calls_on_keys_give_the_models_answers(driver, config):
    model, value, seen, guessed = Emulator(config), c_uint32(), set(), False
    for command in commands(config, 0, 600):
        command = command._replace(argument=command.argument * config.exact)
        key, wanted = driver.key(command.message), expected(model, command)
        erased = driver.key(command.extra) if command.extra else None
        if command.argument:
            assert (
                driver.answered(driver("retrieve_within", key, erased, command.argument - 1, driver.answer)) == wanted
            )
        elif command.opcode == Opcode.RETRIEVE:
            assert driver.answered(driver("retrieve_key", key, erased, driver.answer)) == wanted
        elif command.opcode == Opcode.CONTAINS:
            assert (driver("contains_key", key, byref(value)), value.value) == (wanted[0], wanted[3])
        else:
            rest = [command.value] * (command.opcode == Opcode.STORE)
            assert driver(f"{command.opcode.name.lower()}_key", key, *rest) == wanted[0]
        seen.add(wanted[0])
        guessed |= wanted[0] == "found" and wanted[2] != 0
    assert seen >= set(facts_of(config).statuses.values()) - {"invalid", "underflow"}
    assert guessed == (config.arch == "IV")


@every_driver
def test_as_many_commands_as_promised_may_be_in_flight(driver, config):
    model, owed, rng = Emulator(config), deque(), random.Random(0)

    def collect():
        if rng.random() < 0.2:
            assert driver("collect", None) == owed.popleft()[0]
        else:
            assert driver.answered(driver("collect", driver.answer)) == owed.popleft()

    sweeps = [Command(Opcode.REBUILD if config.exact else Opcode.CLEAR), Command(Opcode.CLEAR)]
    for command in [*commands(config, 1, 500), sweeps[0], *commands(config, 2, 100), sweeps[1]]:
        head, fields = command.opcode | command.argument << 8, map(driver.key, command[1:3])
        assert driver("submit", head, *fields, command.value) == "ok"
        owed.append(expected(model, command))
        assert driver.library.unit_pending(driver.device) == len(owed)
        if len(owed) == driver.most:
            for _ in range(min(rng.choice([1, 1, 3, driver.most]), driver.most)):
                collect()
    while owed:
        collect()


@every_core
def test_a_bad_argument_or_a_call_out_of_turn_sends_nothing(driver, config):
    key, answer, too_large = driver.key(1), driver.answer, 1 << config.value_bits
    calls = [
        ("store_key", key, too_large),
        ("store_key", None, 0),
        ("update_key", key, key, too_large),
        ("update_key", key, None, 0),
        ("retrieve_key", key, None, None),
        ("submit", Opcode.STORE, key, None, too_large),
        ("submit", Opcode.STORE | 256, key, None, 0),
        ("submit", Opcode.RETRIEVE | 1 << 16, key, None, 0),
        ("submit", Opcode.IDENTIFY, key, None, 0),
        ("collect", answer),
    ]
    if driver.bits % 32:
        long = driver.key(1 << driver.bits)
        calls += [("delete_key", long), ("retrieve_key", key, long, answer), ("update_key", key, long, 0)]
    if config.exact:
        slots = Layout(config).ways * Layout(config).rows
        calls += [("retrieve_within", key, None, config.wrong + 1, answer), ("read_slot", slots, answer)]
        calls += [("store_value", (c_uint16 * config.clusters)(), too_large)]
    assert [driver(*call) for call in calls] == ["bad_argument"] * len(calls) and driver.writes == 0

    assert [driver("submit", Opcode.CONTAINS, key, None, 0) for _ in range(driver.most)] == ["ok"] * driver.most
    writes = driver.writes
    assert driver("submit", Opcode.CONTAINS, key, None, 0) == driver("clear") == "bad_argument"
    assert driver.writes == writes and driver.library.unit_collectable(driver.device)
    assert driver("init_callbacks", *driver.callbacks, None) == "ok"  # which abandons them
    assert not driver.library.unit_collectable(driver.device) and driver.library.unit_example(driver.device) == 0


@pytest.mark.parametrize("config", [Config()])
def test_a_collect_that_timed_out_may_be_repeated(driver):
    assert driver("submit", Opcode.CLEAR, None, None, 0) == "ok"
    driver.device[0] = 2
    statuses = [driver("collect", None) for _ in range(200)]
    waits = statuses.index("ok")
    assert waits > 5 and statuses == ["timeout"] * waits + ["ok"] + ["bad_argument"] * (199 - waits)


@pytest.mark.parametrize(("config", "released"), [(EXACT, False), (EXACT, True)], ids=["today", "released"])
def test_the_exact_core_updates_rebuilds_and_lists(driver, config):
    rng, layout = random.Random(0), Layout(config)
    held = {rng.getrandbits(driver.bits): rng.getrandbits(9) for _ in range(config.capacity)}
    symbols = {key: (c_uint16 * config.clusters)(*layout.symbols(key)) for key in held}
    assert {driver("store_value", symbols[key], value) for key, value in held.items()} == {"ok"}
    first, second, *_, last = held
    assert driver("update_key", driver.key(1), driver.key(2), 0) == "full"
    assert driver("update_key", driver.key(first), driver.key(second), 511) == "found"
    assert driver("update_key", driver.key(first), driver.key(3), 7) == "not_found"
    assert driver("rebuild") == "ok"
    held |= {second: 511, 3: 7}
    del held[first]
    slots = [driver.answered(driver("read_slot", slot, driver.answer)) for slot in range(layout.ways * layout.rows)]
    assert sorted((key, value) for status, key, _, value, _ in slots if status == "found") == sorted(held.items())

    class Result(ctypes.Structure):
        _fields_ = (("symbols", c_uint16 * 7), ("unsure", c_uint16 * 7), ("value", c_uint32), ("wrong", c_uint8))

    result = Result()
    symbols[last][2] ^= 1
    assert driver("retrieve", symbols[last], None, byref(result)) == "found"
    assert (join(result.symbols, 5), any(result.unsure), result.value, result.wrong) == (last, False, held[last], 1)


def test_a_base_address_gets_the_same_accesses():
    """Plain memory stands in for the core, so it can show only the last write to each register."""
    driver, window = Driver(EXACT), (c_uint32 * 1024)(*identity_pages(EXACT))
    window[0x20 // 4] = 1
    assert driver("init", window) == "ok"
    driver.device[0] = 3
    assert driver("store_key", driver.key(5 << 32 | 6), 300) == "timeout"
    assert (window[0x24 // 4], window[0x40:0x46]) == (1, [1 << 24 | Opcode.STORE, 6, 5, 0, 0, 300])
    assert driver("submit", Opcode.RETRIEVE, driver.key(7), driver.key(1 << 32 | 8), 0) == "ok"
    assert window[0x40:0x45] == [2 << 24 | Opcode.RETRIEVE, 7, 0, 8, 1]
    window[0x20 // 4], window[0x80:0x86] = 7, [1 << 24 | 0x050201, 9, 4, 0, 0, 77]
    assert driver("collect", driver.answer) == "wrong_core"  # by its tag
    window[0x80] += 1 << 24
    assert driver.answered(driver("collect", driver.answer)) == ("found", 4 << 32 | 9, 0, 77, 2)
    assert window[0x24 // 4] == 2


def test_a_call_while_a_command_is_pending_is_refused_at_a_base_address_too():
    """The core looks idle, as it does when it was reset behind the driver's back."""
    driver, window = Driver(EXACT), (c_uint32 * 1024)(*identity_pages(EXACT))
    window[0x20 // 4] = 1
    assert driver("init", window) == driver("submit", Opcode.CONTAINS, driver.key(7), None, 0) == "ok"
    driver.device[0], before = 3, window[:]
    assert driver("store_key", driver.key(5), 1) == "bad_argument"
    assert driver("retrieve_key", driver.key(5), None, driver.answer) == "bad_argument"
    assert window[:] == before


def test_the_limits_of_the_released_driver_still_hold():
    assert Driver(EXACT).most == Driver(EXACT, released=True).most
    headers = c_driver(EXACT, "unit")["unit.h"], (RELEASED / "unit.h").read_text()
    today, released = (int(header.partition("UNIT_DEFAULT_TIMEOUT ")[2].partition("u")[0]) for header in headers)
    assert today >= released


def matches(driver, probe, erased):
    """Yield the key and the value of each match."""
    search = (c_uint32 * (4 * driver.words + 1))()
    assert driver.match_start(search, driver.key(probe), driver.key(erased) if erased else None) == "ok"
    while (status := driver("match_next", search, driver.answer)) == "found":
        _, key, _, value, _ = driver.answered(status)
        yield key, value
    assert status == driver("match_next", search, driver.answer) == "not_found"


@pytest.mark.parametrize("config", [EXACT])
def test_match_lists_the_keys_that_agree_with_every_known_bit_whatever_w_is(driver, config):
    rng, counts, everything = random.Random(0), set(), 2**driver.bits - 1
    varied = 1 << 34 | 1 << 32 | 1 << 31 | 1 << 17 | 3  # so that keys are near each other, in both words
    for _ in range(6):
        base = rng.getrandbits(driver.bits)
        held = {base ^ rng.getrandbits(driver.bits) & varied: rng.getrandbits(9) for _ in range(config.capacity)}
        assert {driver("store_key", driver.key(key), value) for key, value in held.items()} == {"ok"}
        for erased in (0, *(rng.getrandbits(driver.bits) | rng.getrandbits(driver.bits) for _ in range(8))):
            probe = base ^ rng.getrandbits(driver.bits) & (varied | erased)
            wanted = sorted((key, value) for key, value in held.items() if not (key ^ probe) & ~erased)
            assert list(matches(driver, probe, erased)) == wanted
            counts.add(len(wanted))
        # Each key may be deleted as soon as it is listed.
        deleted = [key for key, _ in matches(driver, 0, everything) if driver("delete_key", driver.key(key)) == "ok"]
        assert deleted == sorted(held)
    assert counts > {0, 1, 2, 3}


@pytest.mark.parametrize("config", [EXACT])
def test_match_sends_nothing_on_a_bad_argument(driver):
    search = (c_uint32 * (4 * driver.words + 1))()
    assert driver.match_start(None, driver.key(1), None) == "bad_argument"
    assert driver.match_start(search, driver.key(1), driver.key(1 << driver.bits)) == "bad_argument"
    assert driver("match_next", search, None) == "bad_argument"
    assert driver("match_next", search, driver.answer) == "not_found" and driver.writes == 0


@pytest.mark.parametrize("config", [MARGIN])
def test_match_ignores_the_margin(driver):
    assert [driver("store_key", driver.key(key), key % 4) for key in (6, 7, 0x3C0)] == ["ok"] * 3
    assert driver.answered(driver("retrieve_key", driver.key(6), None, driver.answer)) == ("close", 6, 0, 2, 0)
    assert list(matches(driver, 6, 0)) == [(6, 2)] and list(matches(driver, 0, 15)) == [(6, 2), (7, 3)]


@pytest.mark.parametrize("config", [EXACT])
def test_replace_gives_the_old_value_and_stores_no_key(driver):
    key, old = driver.key(5 << 32), c_uint32(99)
    assert (driver("replace_key", key, 1, byref(old)), old.value) == ("not_found", 0)
    assert driver("store_key", key, 300) == "ok" and driver("replace_key", key, 512, None) == "bad_argument"
    assert (driver("replace_key", key, 511, byref(old)), old.value) == ("found", 300)
    assert driver("submit", Opcode.REPLACE, key, None, 7) == "ok"
    assert driver.answered(driver("collect", driver.answer)) == ("found", 0, 0, 511, 0)
    assert (driver("contains_key", key, byref(old)), old.value) == ("found", 7)
