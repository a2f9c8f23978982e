"""Cycle counts, which are exact."""

import csv
import re
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from mvscn import Config
from mvscn.formats.codecs import Numbers
from mvscn.host.engine import Engine
from mvscn.wire.protocol import Command, Opcode
from mvscn.workloads.operations import Operation
from mvscn_cosim import simulate, tools
from mvscn_cosim.backends.builds import cached_verilog
from mvscn_cosim.deliver.datasheet import datasheet
from mvscn_cosim.reports.bench import Point, measure
from mvscn_cosim.traffic import traffic
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.paper import timing
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.verilog.names import DEFAULT_NAME
from support import mvscn, need

SHAPES = [
    Config(),
    Config(arch=3),
    Config(clusters=3, nodes=8, arch=1, max_weight=5, gamma=0.5, fold=2, erased_vote=True, in_flight=1),
]


@pytest.fixture(autouse=True)
def verilator():
    need(tools.verilator, tools.compiler)


@pytest.mark.parametrize(("arch", "lone"), [("II", 30), ("III", 20)])
def test_retrievals_meet_their_targets_at_the_defaults(arch, lone):
    config = Config(arch=arch)
    with closing(simulate(config, "verilator")) as core:
        result = measure(Point(config, "density", 0.4), core, 4000)
    assert result.latency.mean <= lone
    assert result.bound <= result.cycles <= 1.15 * result.bound


def test_fewer_retrievals_in_flight_cost_cycles():
    cycles = []
    for in_flight in (1, 2, 8):
        config = Config(clusters=4, nodes=8, in_flight=in_flight)
        with closing(simulate(config, "verilator")) as core:
            cycles.append(measure(Point(config, "density", 0.2), core, 500).cycles)
    assert cycles[0] > 1.5 * cycles[1] > 3 * cycles[2]


@pytest.mark.parametrize("config", SHAPES, ids=range(3))
def test_streamed_commands_take_the_data_sheets_cycles(config):
    geometry = Geometry(config)
    intervals = {
        (Opcode.STORE,): 1,
        (Opcode.DELETE,): 1,
        (Opcode.STORE, Opcode.DELETE): 1,
        (Opcode.WRITE_WEIGHTS, Opcode.READ_WEIGHTS): 1,
    }
    intervals |= {(Opcode.DISCARD,): timing.DISCARD_INTERVAL, (Opcode.CLEAR,): timing.clear_interval(geometry)}
    with closing(simulate(config, "verilator")) as core:
        for opcodes, interval in intervals.items():
            replies = list(core.exchange([geometry.layout.pack_command(Command(opcode, 9)) for opcode in opcodes] * 50))
            assert replies[-1].taken - replies[0].taken == interval * (len(replies) - 1)


@pytest.mark.parametrize("config", SHAPES, ids=range(3))
def test_every_lone_command_takes_the_data_sheets_latency(config):
    geometry = Geometry(config)
    special = {Opcode.DISCARD: timing.DISCARD_LATENCY, Opcode.CLEAR: timing.clear_latency(geometry)}
    words = traffic(config, 3, 3000)
    with closing(simulate(config, "verilator", serial=True)) as core:
        for word, reply in zip(words, core.stream(words), strict=True):
            command, latency = geometry.layout.unpack_command(word), reply.offered - reply.accepted
            if command.opcode == Opcode.RETRIEVE and not command.reserved:
                assert latency == timing.retrieve_latency(geometry, core.model.row_reads)
                assert latency <= timing.worst_retrieve_latency(geometry, command.argument or config.iterations)
            else:
                assert latency == (
                    timing.PLAIN_LATENCY if command.reserved else special.get(command.opcode, timing.PLAIN_LATENCY)
                )


@pytest.mark.parametrize("config", [*SHAPES[:2], replace(SHAPES[2], arch=3, clusters=8)], ids=range(3))
def test_the_worst_case_in_the_data_sheet_is_reached(config):
    """Cluster 0 is linked to everything, so stays full, while a chain of links in clusters 1 to 3 keeps changing."""
    sheet = datasheet(config, DEFAULT_NAME, "stream", "", {"core.v": cached_verilog(config, "stream")})
    first, each = map(int, re.search(r"\*\*(\d+) \+ (\d+)·\(it − 1\)\*\*", sheet).groups())
    size, codec = config.nodes, Numbers(config)
    weights = np.ones((len(config.pairs), size, size), np.uint8)
    for pair, shift in (((1, 2), 1), ((2, 3), 1), ((1, 3), 0)):
        weights[config.pairs.index(pair)] = np.eye(size, k=shift)
    half = "0b1" + "?" * (config.symbol_bits - 1)
    probe = codec.parse(f"? {half} {half} {half} 0 0 0 0")
    with closing(simulate(config, "verilator")) as core:
        engine = Engine(codec, core)
        engine.write_contents(weights)
        latencies = [next(engine.run([Operation("retrieve", *probe, limit=limit)])).latency for limit in (1, 2, 3, 4)]
    assert latencies == [first + each * (limit - 1) for limit in (1, 2, 3, 4)]


def test_bench_measures_the_exact_core(tmp_path):
    need(tools.iverilog)
    options = "--arch exact --clusters 2 --nodes 4 --capacity 4 --block 1 --operations 5 --backend icarus"
    mvscn("bench", *options.split(), "-o", tmp_path)
    rows = list(csv.DictReader((tmp_path / "latency.csv").read_text().splitlines()))
    assert {row["axis"] for row in rows} == {"fill", "erase", "erased_bits", "block", "updates"}
    nothing_erased = next(row for row in rows if (row["axis"], row["value"]) == ("erase", "0"))
    geometry = ExactGeometry(Config(arch="exact", clusters=2, nodes=4, capacity=4, block=1))
    assert float(nothing_erased["median_cycles"]) == geometry.pipeline.latency
    assert {file.name for file in tmp_path.glob("*.png")} == {"latency.png", "throughput.png"}
