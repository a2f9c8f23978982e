"""The exact core against the plain list. `simulate` raises at the first response that differs in any bit."""

import random
import shutil
from contextlib import closing

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from exact_load import LARGE, Load
from mvscn import Config, CoreError
from mvscn.wire.protocol import Command, Opcode
from mvscn_cosim import simulate, tools
from mvscn_cosim.traffic import traffic
from support import EXAMPLES, ROOT, exact_configs, need

FOLDED = Config(arch="exact", clusters=6, nodes=16, capacity=250, value_bits=7, wrong=2, unit=1, block=8, fold=16)
TINY = Config(arch="exact", clusters=3, nodes=4, capacity=12, value_bits=3, wrong=1, block=2, fold=256)


@pytest.fixture(autouse=True)
def simulators():
    need(tools.verilator, tools.compiler, tools.iverilog)


def agrees_across_resets(config, backend, stall, seed, count):
    with closing(simulate(config, backend, stall=stall, seed=seed)) as checker:
        for round_number in range(3):
            words = traffic(config, seed + round_number, count)
            assert len(list(checker.exchange(words))) == count
            list(checker.core.exchange(words, cycles=1 + seed * (round_number + 1) % 97))
            checker.reset()


@settings(max_examples=2)
@given(config=exact_configs(), stall=st.sampled_from([0, 0.2, 0.7]), seed=st.integers(0, 999))
@example(config=FOLDED, stall=0, seed=11)  # the very run in which the faults below are planted
@example(config=Config(arch="exact", clusters=2, nodes=2, capacity=1, in_flight=1), stall=0, seed=12)
@example(config=Config(arch="exact", clusters=13, nodes=8, capacity=61, wrong=7, value_bits=32), stall=0.1, seed=13)
def test_random_traffic_equals_the_list_under_stalls_and_resets(config, stall, seed):
    agrees_across_resets(config, "verilator", stall, seed, 4000)


@pytest.mark.parametrize(("backend", "count"), [("myhdl", 25), ("icarus", 100)])
def test_the_other_simulators_agree_too(backend, count):
    agrees_across_resets(TINY, backend, 0.2, 40, count)


@pytest.mark.parametrize(
    ("file", "right", "wrong"),
    [
        ("vote.py", "missed.next = missed & any_miss", "missed.next = missed | any_miss"),
        ("merge.py", "settled.next = True", "settled.next = False"),
        ("sequencer.py", "(job.valid and job.changes) or not may_dispatch", "not may_dispatch"),
        ("compare.py", "late_first or fewest != best", "late_first or fewest > best"),
    ],
    ids=["lost-vote", "shared-link-cut", "early-probe", "worse-match-kept"],
)
def test_a_planted_fault_is_noticed(tmp_path, monkeypatch, file, right, wrong):
    source = shutil.copytree(ROOT / "hw" / "mvscn_hw", tmp_path / "mvscn_hw") / "exact" / file
    assert right in source.read_text()
    source.write_text(source.read_text().replace(right, wrong))
    monkeypatch.syspath_prepend(tmp_path)  # for the process that converts
    with pytest.raises(CoreError, match=r"differs from the model|hung"):
        agrees_across_resets(FOLDED, "verilator", 0, 11, 4000)


def mac_prefixes():
    lines = (EXAMPLES / "mac-prefixes.txt").read_text().splitlines()
    return [int(line.replace(":", ""), 16) for line in lines if not line.startswith("#")]


def few_bits(places):
    return [sum((number >> k & 1) << place for k, place in enumerate(places)) for number in range(1 << len(places))]


@pytest.mark.parametrize(
    ("config", "pool"),
    [
        (LARGE, lambda: range(0xABCDEF000123, 0xABCDEF000123 + 3 * 4096)),
        (LARGE, lambda: few_bits(range(3, 55, 4))),
        (FOLDED, mac_prefixes),
    ],
    ids=["consecutive", "one-bit-a-nibble", "mac-prefixes"],
)
def test_a_full_table_takes_endless_updates_and_refuses_only_one_key_more(config, pool):
    rng, keys, capacity = random.Random(0), list(pool()), config.capacity
    held, spare, updates = keys[:capacity], keys[: capacity - 1 : -1], []
    with closing(simulate(config, "verilator")) as core:
        load = Load(config, core, held)
        for _ in range(min(5 * capacity, 2000)):
            index = rng.randrange(capacity)
            spare.insert(0, held[index])
            held[index] = spare.pop()
            updates += [Command(Opcode.DELETE, spare[0]), Command(Opcode.STORE, held[index])]
        assert {reply.tdata & 255 for reply in load.send(updates)} == {0}
        assert load.statuses(Opcode.STORE, [spare[0], held[0]]) == ["full", "found"]
        assert load.statuses(Opcode.CONTAINS, [*held, spare[0]]) == ["found"] * capacity + ["not_found"]
