"""The exact core against the plain list. `simulate` raises at the first response that differs in any bit."""

import random
import shutil
from contextlib import closing
from dataclasses import replace

import pytest

from exact_load import FOLDED, LARGE, MASKED, WITH_MARGIN, Load
from mvscn import Config, CoreError
from mvscn.wire.protocol import Command, Opcode
from mvscn_cosim import simulate, tools
from shapes import EXACT_EXTREMES, EXACT_IMPOSSIBLE, EXACT_SHAPES, agrees_across_resets, pairs_missed
from support import EXAMPLES, ROOT, need

TINY = Config(arch="exact", clusters=3, nodes=4, capacity=12, value_bits=3, block=2, fold=256)


@pytest.fixture(autouse=True)
def simulators():
    need(tools.verilator, tools.compiler, tools.iverilog)


def test_every_pair_of_the_options_extremes_meets_in_a_shape():
    assert pairs_missed(EXACT_SHAPES, EXACT_EXTREMES, EXACT_IMPOSSIBLE) == []
    assert {"nodes=64", "wrong=most_wrong"} in pairs_missed(EXACT_SHAPES[:5], EXACT_EXTREMES, EXACT_IMPOSSIBLE)


@pytest.mark.parametrize("number", range(len(EXACT_SHAPES)))
def test_random_traffic_equals_the_list_at_the_extremes(number):
    agrees_across_resets(EXACT_SHAPES[number], "verilator", (0, 0.2, 0.7)[number % 3], 12 + number, 2000)


@pytest.mark.parametrize("config", [FOLDED, MASKED, WITH_MARGIN], ids=["folded", "masks", "margin"])
def test_random_traffic_equals_the_list_over_several_turns_and_rows(config):
    agrees_across_resets(config, "verilator", 0, 11, 4000)  # the very run in which the faults below are planted


@pytest.mark.parametrize(("backend", "count"), [("myhdl", 25), ("icarus", 100)])
@pytest.mark.parametrize("options", [{"wrong": 1, "margin": 2}, {"masks": True}], ids=["margin", "masks"])
def test_the_other_simulators_agree_too(options, backend, count):
    agrees_across_resets(replace(TINY, **options), backend, 0.2, 40, count)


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
