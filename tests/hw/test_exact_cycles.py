"""The exact core's cycle counts."""

from contextlib import closing
from random import Random
from statistics import mean

import pytest

from exact_load import LARGE, Load
from mvscn import Config
from mvscn.wire.protocol import STATUSES, Command, Opcode
from mvscn_cosim import simulate, tools
from mvscn_cosim.traffic import traffic
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import worst_latencies, writing_cycles
from support import need

FOLDED = Config(arch="exact", clusters=6, nodes=16, capacity=250, value_bits=7, wrong=2, unit=1, block=8, fold=16)
PLAIN = Config(arch="exact", nodes=8, capacity=64)


@pytest.fixture(autouse=True)
def verilator():
    need(tools.verilator, tools.compiler)


def test_the_core_for_4096_random_keys_meets_its_targets():
    with closing(simulate(LARGE, "verilator")) as core:
        load = Load(LARGE, core)
        assert load.store_cycles <= 32
        targets = {(4, 7): 1.1, (6, 7): 6, (14, 1): 8, (28, 1): 30, (7, 4): 12}  # by erased pieces and their bits
        cycles = {erasure: load.streamed(load.probes(2000, *erasure)) for erasure in targets}
        assert all(cycles[erasure] <= most for erasure, most in targets.items()), cycles
        assert mean(map(load.lone, load.probes(100, 4))) <= 36
        hardest = load.probes(1, 8) + load.probes(20, 40, 1)
        assert max(map(load.lone, hardest)) <= worst_latencies(ExactGeometry(LARGE))["retrieve"] <= 400


def test_links_do_not_wear():
    """After endless updates, a probe costs what it does in a core that was given the same keys in the same slots."""
    rng = Random(1)
    with closing(simulate(FOLDED, "verilator")) as used, closing(simulate(FOLDED, "verilator")) as new:
        load = Load(FOLDED, used, rng.sample(range(2**24), 250))
        for key in rng.sample(range(2**24), 1250):
            slot = rng.randrange(250)
            load.send([Command(Opcode.DELETE, load.keys[slot]), Command(Opcode.STORE, key)])
            load.keys[slot] = key
        fresh, probes = Load(FOLDED, new, load.keys), load.probes(200, 1)
        assert list(map(load.lone, probes))[1:] == list(map(fresh.lone, probes))[1:]


@pytest.mark.parametrize("config", [FOLDED, PLAIN], ids=["folded", "plain"])
def test_the_pipeline_has_the_latency_that_it_states(config):
    geometry = ExactGeometry(config)
    with closing(simulate(config, "verilator")) as core:
        load = Load(config, core, [1])
        commands = [Command(Opcode.IDENTIFY), Command(Opcode.READ_SLOT), Command(Opcode.REBUILD), Command(0)]
        load.send(commands)  # until the store is over
        assert {load.lone(command) for command in commands} == {geometry.pipeline.latency}


@pytest.mark.parametrize("config", [FOLDED, PLAIN], ids=["folded", "plain"])
def test_no_command_takes_longer_than_the_data_sheet_says(config):
    geometry = ExactGeometry(config)
    bounds = {name: most for names, most in worst_latencies(geometry).items() for name in names.split(", ")}
    longest = dict.fromkeys(bounds, 0)
    words = [*traffic(config, 5, 8000), Opcode.CLEAR.value]
    with closing(simulate(config, "verilator", serial=True)) as core:
        Load(config, core)
        for word, reply in zip(words, core.exchange(words), strict=True):
            name = "invalid" if STATUSES[reply.tdata & 255] == "invalid" else Opcode(word & 255).name.lower()
            name = name if name in bounds else "any other"
            longest[name] = max(longest[name], reply.offered - reply.accepted)
    assert all(0 < longest[name] <= most + writing_cycles(geometry) for name, most in bounds.items()), longest
    assert all(longest[name] >= 0.9 * bounds[name] for name in ("clear", "any other")), longest
    assert longest["retrieve"] >= geometry.pipeline.latency + geometry.shape.table_rows - 1


def test_the_port_opens_within_the_stated_cycles_after_a_reset():
    config = PLAIN
    with closing(simulate(config, "verilator")) as core:
        (reply,) = core.exchange([Opcode.IDENTIFY.value])
    assert 0 <= ExactGeometry(config).clear_cycles - reply.accepted <= 4
