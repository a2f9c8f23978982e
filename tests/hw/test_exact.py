"""The exact core against the plain list. `simulate` raises at the first response that differs in any bit."""

import random
import shutil
from contextlib import closing

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.exact import LARGE, Load
from mvscn import Config, CoreError
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode
from mvscn_cosim import simulate, tools
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.hashing import Hash
from mvscn_hw.exact.timing import worst_latencies
from soaking.traffic import traffic
from support import EXAMPLES, ROOT, exact_configs, need

CROWDED = Config(arch="exact", clusters=6, nodes=16, capacity=256, value_bits=7, wrong=2)  # its table is 80% full
PLAIN = Config(arch="exact", nodes=8, capacity=64)
TINY = Config(arch="exact", clusters=3, nodes=4, capacity=12, value_bits=3, wrong=1, in_flight=2)


@pytest.fixture(autouse=True)
def simulators():
    need(tools.verilator, tools.compiler, tools.iverilog)


def statuses(core, commands):
    layout = Layout(core.config)
    return [STATUSES[reply.tdata & 255] for reply in core.exchange([layout.pack_command(each) for each in commands])]


def each(opcode, keys):
    return [Command(opcode, key, value=key % 101) for key in keys]


def agrees_across_resets(config, backend, stall, seed, count):
    with closing(simulate(config, backend, stall=stall, seed=seed)) as checker:
        for round_number in range(3):
            words = traffic(config, seed + round_number, count)
            assert len(list(checker.exchange(words))) == count
            list(checker.core.exchange(words, cycles=1 + seed * (round_number + 1) % 97))
            checker.reset()


@settings(max_examples=3)
@given(config=exact_configs(), stall=st.sampled_from([0, 0.2, 0.7]), seed=st.integers(0, 999))
@example(config=CROWDED, stall=0, seed=11)
@example(config=PLAIN, stall=0, seed=11)  # the very run in which the faults below are planted
@example(config=Config(arch="exact", clusters=2, nodes=2, max_weight=1, in_flight=1), stall=0, seed=12)
@example(config=Config(arch="exact", clusters=13, nodes=8, capacity=60, wrong=3, value_bits=32), stall=0.1, seed=13)
def test_random_traffic_equals_the_list_under_stalls_and_resets(config, stall, seed):
    agrees_across_resets(config, "verilator", stall, seed, 4000)


@pytest.mark.parametrize(("backend", "count"), [("myhdl", 40), ("icarus", 150)])
def test_the_other_simulators_agree_too(backend, count):
    agrees_across_resets(TINY, backend, 0.2, 40, count)


def test_once_the_links_are_worn_a_scan_finds_every_key():
    with closing(simulate(PLAIN, "verilator")) as core:
        load = Load(PLAIN, core)
        load.churn(40)
        assert load.streamed(load.probes(1000, erased=5)) > ExactGeometry(PLAIN).rows


@pytest.mark.parametrize(
    ("file", "right", "wrong"),
    [
        ("ring.py", "can_go_back.next = left != 0", "can_go_back.next = False"),
        ("launcher.py", "scan.row.next = scan.row + 1", "scan.row.next = scan.row + 2"),
        ("keeper.py", "carried.next = verdict.ones", "carried.next = errand.record"),
        ("counters.py", "elif weight != top and weight != 0:", "elif weight != 0:"),
        ("launcher.py", " and not lesson.busy", ""),
        ("geometry.py", "changes = Kind(changes=True, ", "changes = Kind("),
    ],
    ids=["no-way-back", "half-a-scan", "lost-key", "unstuck-counter", "early-probe", "early-change"],
)
def test_a_planted_fault_is_noticed(tmp_path, monkeypatch, file, right, wrong):
    source = shutil.copytree(ROOT / "hw" / "mvscn_hw", tmp_path / "mvscn_hw") / "exact" / file
    assert right in source.read_text()
    source.write_text(source.read_text().replace(right, wrong))
    monkeypatch.syspath_prepend(tmp_path)  # for the process that converts
    with pytest.raises(CoreError, match=r"differs from the model|hung"):
        agrees_across_resets(PLAIN, "verilator", 0, 11, 4000)


def mac_prefixes():
    lines = (EXAMPLES / "mac-prefixes.txt").read_text().splitlines()
    return [int(line.replace(":", ""), 16) for line in lines if not line.startswith("#")]


def few_bits(places):
    return [sum((number >> k & 1) << place for k, place in enumerate(places)) for number in range(1 << len(places))]


@pytest.mark.parametrize(
    ("config", "pool"),
    [
        (LARGE, lambda: random.Random(0).sample(range(1 << 56), 6 * 4096 + 1)),
        (LARGE, lambda: range(0xABCDEF000123, 0xABCDEF000123 + 6 * 4096 + 1)),
        (LARGE, lambda: few_bits(range(3, 55, 4))),
        (CROWDED, mac_prefixes),
    ],
    ids=["random", "consecutive", "one-bit-a-nibble", "mac-prefixes"],
)
def test_a_full_table_takes_endless_updates_and_refuses_only_one_key_more(config, pool):
    rng, keys, capacity = random.Random(0), list(pool()), config.capacity
    held, spare, updates = keys[:capacity], keys[: capacity - 1 : -1], []
    with closing(simulate(config, "verilator")) as core:
        assert statuses(core, each(Opcode.STORE, held)) == ["ok"] * capacity
        for _ in range(5 * capacity):
            index = rng.randrange(capacity)
            spare.insert(0, held[index])
            held[index] = spare.pop()
            updates += each(Opcode.DELETE, spare[:1]) + each(Opcode.STORE, [held[index]])
        assert statuses(core, updates) == ["ok"] * len(updates)
        assert statuses(core, each(Opcode.STORE, [spare[0], held[0]])) == ["full", "found"]
        assert statuses(core, each(Opcode.CONTAINS, [*held, spare[0]])) == ["found"] * capacity + ["not_found"]


def colliding_keys(config, count):
    """Keys that the XOR trees all mix to 0, so that they have the same slot in every way."""
    masks, reduced, kernel = Hash(ExactGeometry(config)).masks, {}, [0]
    for place in range(config.message_bits):
        key, image = 1 << place, sum((mask >> place & 1) << k for k, mask in enumerate(masks))
        while image.bit_length() in reduced:
            other, other_image = reduced[image.bit_length()]
            key, image = key ^ other, image ^ other_image
        if image:
            reduced[image.bit_length()] = key, image
        elif len(kernel) < count:
            kernel += [key ^ known for known in kernel]
    return kernel[:count]


def test_keys_chosen_against_the_hash_are_refused_in_bounded_time_and_none_is_lost():
    config = PLAIN
    layout, worst = Layout(config), worst_latencies(ExactGeometry(config))["store"]
    *fitting, extra = colliding_keys(config, layout.ways + 1)
    others = random.Random(0).sample(range(1, 1 << 24), 50)
    with closing(simulate(config, "verilator", serial=True)) as core:
        core.may_refuse = True
        assert set(statuses(core, each(Opcode.STORE, others + fitting))) == {"ok"}
        (reply,) = core.exchange([layout.pack_command(Command(Opcode.STORE, extra))])
        assert STATUSES[reply.tdata & 255] == "full" and 0.99 * worst < reply.offered - reply.accepted <= worst
        probes = [Command(Opcode.RETRIEVE, key, 7) for key in others + fitting]
        assert "not_found" not in statuses(core, probes + each(Opcode.CONTAINS, others + fitting))
        assert statuses(core, each(Opcode.DELETE, fitting[:1]) + each(Opcode.STORE, [extra])) == ["ok", "ok"]


@pytest.mark.parametrize("config", [CROWDED, PLAIN], ids=["wrong", "plain"])
def test_no_command_takes_longer_than_the_data_sheet_says(config):
    bounds = {
        name: most for names, most in worst_latencies(ExactGeometry(config)).items() for name in names.split(", ")
    }
    longest, words = dict.fromkeys(bounds, 0), [Opcode.REBUILD.value, *traffic(config, 5, 8000), Opcode.CLEAR.value]
    with closing(simulate(config, "verilator", serial=True)) as core:
        Load(config, core)
        for word, reply in zip(words, core.exchange(words), strict=True):
            name = "invalid" if STATUSES[reply.tdata & 255] == "invalid" else Opcode(word & 255).name.lower()
            longest[name] = max(longest[name], reply.offered - reply.accepted)
    assert all(0 < longest[name] <= most for name, most in bounds.items()), f"{longest} {bounds}"
    tight = set(bounds) - {"store", *["retrieve"] * (config.wrong > 0)}  # those take keys chosen against the core
    assert all(longest[name] >= 0.9 * bounds[name] - 10 for name in tight), f"{longest} {bounds}"
