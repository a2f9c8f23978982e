"""The exact core's cycle counts."""

from contextlib import closing
from itertools import chain
from random import Random
from statistics import mean

import pytest

from exact_load import FOLDED, LARGE, MASKED, WITH_MARGIN, Load
from mvscn import Config
from mvscn.wire.protocol import STATUSES, Command, Opcode
from mvscn_cosim import simulate, tools
from mvscn_cosim.traffic import traffic
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import worst_latencies, writing_cycles
from support import need

PLAIN = Config(arch="exact", nodes=8, capacity=64)
each_kind = pytest.mark.parametrize(
    "config", [FOLDED, PLAIN, MASKED, WITH_MARGIN], ids=["folded", "plain", "masks", "margin"]
)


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


def test_a_replace_and_a_retrieval_take_three_cycles_even_on_one_key():
    config = Config(arch="exact", clusters=6, nodes=256, capacity=2000, value_bits=8, block=16)
    with closing(simulate(config, "verilator")) as core:
        load = Load(config, core)
        load.lone(Command(Opcode.IDENTIFY))
        sources = load.rng.choices(load.keys, k=2000)
        for destinations in (load.rng.choices(load.keys, k=2000), sources):
            pairs = [
                (Command(Opcode.REPLACE, source, value=number % 256), Command(Opcode.RETRIEVE, destination))
                for number, (source, destination) in enumerate(zip(sources, destinations, strict=True))
            ]
            assert 3 <= 2 * load.streamed(list(chain(*pairs))) <= 3.05
        replies = load.send(chain(*pairs))
    assert [load.layout.unpack_response(reply.tdata).value for reply in replies[1::2]] == [n % 256 for n in range(2000)]


def test_the_most_work_of_an_entry_is_what_the_data_sheet_says_and_a_covered_one_takes_little():
    geometry, everything = ExactGeometry(MASKED), 2**MASKED.message_bits - 1
    with closing(simulate(MASKED, "verilator", serial=True)) as core:
        load, waits = Load(MASKED, core, [1]), []
        load.send([Command(Opcode.CLEAR), Command(Opcode.IDENTIFY)])
        for mask in (everything, everything >> 1):  # the first entry covers the second
            for opcode in (Opcode.STORE, Opcode.DELETE, Opcode.STORE):
                load.lone(Command(opcode, 0, mask))
                waits.append(load.lone(Command(Opcode.IDENTIFY)) - geometry.pipeline.latency)
    assert all(writing_cycles(geometry) - 20 <= wait <= writing_cycles(geometry) for wait in waits[:3]), waits
    assert max(waits[3:]) <= 20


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


@each_kind
def test_the_pipeline_has_the_latency_that_it_states(config):
    geometry = ExactGeometry(config)
    with closing(simulate(config, "verilator")) as core:
        load = Load(config, core, [1])
        commands = [Command(Opcode.IDENTIFY), Command(Opcode.READ_SLOT), Command(Opcode.REBUILD), Command(0)]
        load.send(commands)  # until the store is over
        assert {load.lone(command) for command in commands} == {geometry.pipeline.latency}


@each_kind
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
