"""The whole compact core: its cycles, which are exact, and the paper's experiments on its Verilog."""

import csv
import json
import re
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from mvscn import Config, Memory
from mvscn.model.decoders import DECODERS
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn_cosim import simulate, tools
from mvscn_cosim.backends.builds import cached_verilog
from mvscn_cosim.deliver.datasheet import datasheet
from mvscn_cosim.reports.bench import Point, measure
from mvscn_cosim.traffic import traffic
from mvscn_hw.compact import timing
from mvscn_hw.geometry import geometry_of, retrieval_cycles
from mvscn_hw.verilog.names import DEFAULT_NAME
from shapes import agrees_across_resets
from stage_tables import changed_stage, lone_latencies
from support import EXAMPLES, mvscn, need

DEFAULTS = {arch: Config(arch=arch, compact=True) for arch in DECODERS}
FOLDED = [
    Config(clusters=4, nodes=64, arch="I", max_weight=5, gamma=0.5, sigma=2, fold=4, compact=True),
    Config(clusters=5, nodes=16, arch="IV", max_weight=6, gamma=2, fold=4),
]
SHAPES = [*DEFAULTS.values(), *FOLDED]
each_shape = pytest.mark.parametrize("config", SHAPES, ids=lambda config: f"{config.arch}-fold{config.fold}")


@pytest.fixture(autouse=True)
def verilator():
    need(tools.verilator, tools.compiler)


@each_shape
def test_random_traffic_equals_the_model_under_stalls_and_resets(config):
    agrees_across_resets(config, "verilator", 0.2, 7, 2000)


@pytest.mark.parametrize(("arch", "lone"), [("I", 82), ("II", 60), ("III", 52), ("IV", 75)])
def test_retrievals_meet_their_targets_at_the_defaults(arch, lone):
    with closing(simulate(DEFAULTS[arch], "verilator")) as core:
        result = measure(Point(DEFAULTS[arch], "density", 0.4), core, 3000, networks=30)
    assert result.bound < result.latency.mean <= lone
    assert result.cycles == pytest.approx(result.latency.mean + 1, abs=0.02)
    assert timing.plain_latency(geometry_of(DEFAULTS[arch])) == 13


def sheets_formulas(config):
    """Return the data sheet's latency of each operation, as Python, and its bound on a retrieval's."""
    sheet = datasheet(config, DEFAULT_NAME, "stream", "", {"core.v": cached_verilog(config)})
    rows = re.findall(r"(?m)^\| (store|discard|clear|retrieve)[^|]*\| (\d[^|]*) \|$", sheet)
    rows.append(("bound", re.search(r"at most \*\*(.*?)\*\*", sheet)[1]))
    return {name: formula.replace("·", "*").replace("−", "-") for name, formula in rows}


@each_shape
def test_every_command_takes_the_data_sheets_latency(config):
    geometry, formulas = geometry_of(config), sheets_formulas(config)
    layout, words, taken = geometry.layout, traffic(config, 3, 1500), None
    with closing(simulate(config, "verilator")) as core:
        for word in words:
            command = layout.unpack_command(word)
            (reply,) = core.exchange([word])
            name = {Opcode.DISCARD: "discard", Opcode.CLEAR: "clear", Opcode.RETRIEVE: "retrieve"}.get(command.opcode)
            terms, latency = {}, reply.offered - reply.accepted
            if name == "retrieve" and not command.reserved:
                probe = layout.symbols(command.message), layout.symbols(command.extra)
                decoding = core.model.network.retrieve(*probe, command.argument)
                rows = np.maximum(decoding.row_reads, 1)
                sizes = decoding.before_choice.sum(axis=1)
                tied = sizes[sizes > decoding.active.sum(axis=1)]
                terms = {"n": len(rows), "R": rows.sum(), "D": (rows > 2).sum(), "t": len(tied), "N": tied.sum()}
                assert latency == retrieval_cycles(geometry, decoding)
                assert latency <= eval(formulas["bound"], {"it": command.argument or config.iterations})
            assert latency == eval(formulas["store" if command.reserved or not name else name], terms)
        for reply in core.exchange(words[:200]):
            assert taken is None or reply.accepted == taken + 1
            taken = reply.taken


@pytest.mark.parametrize("arch", ["II", "IV"])
def test_the_bound_for_one_iteration_is_reached(arch):
    """Every node is linked to every other, and with γ = 0 all of them tie."""
    config = Config(clusters=3, nodes=8, arch=arch, gamma=0, compact=True)
    layout = Layout(config)
    stores = [Command(Opcode.STORE, layout.message((a, b, (a + b) % 8))) for a in range(8) for b in range(8)]
    probe = Command(Opcode.RETRIEVE, 0, layout.message((3, 3, 3)), argument=1)
    with closing(simulate(config, "verilator")) as core:
        *_, reply = core.exchange([layout.pack_command(each) for each in (*stores, probe)])
    assert reply.offered - reply.accepted == eval(sheets_formulas(config)["bound"], {"it": 1})


@pytest.mark.parametrize("arch", ["I", "II", "III"])
@pytest.mark.parametrize(
    ("source", "options", "operations"),
    [((), (), 310), ((EXAMPLES / "words-1000.txt", "--codec", "letters", "--erase", "2"), ("--fold", "2"), 1700)],
    ids=["the-papers-experiment", "words"],
)
def test_the_verilog_has_the_parallel_models_answers_with_most_deleted(arch, source, options, operations):
    workload = mvscn("workload", *source, "--delete", "0.6").stdout
    compact, parallel = (
        json.loads(mvscn("run", "-", "--arch", arch, *core, "--json", "-", stdin=workload).stdout)["results"]
        for core in (["--compact", *options, "--backend", "verilator"], ["--backend", "model"])
    )
    assert len(compact) == operations and all(result.pop("latency") for result in compact)
    assert compact == [{key: value for key, value in each.items() if key != "latency"} for each in parallel]


def test_an_image_moves_between_a_parallel_and_a_compact_core(tmp_path):
    compact = DEFAULTS["II"]
    parallel = Memory(replace(compact, compact=False))
    parallel.store_many(np.random.default_rng(0).integers(16, size=(131, 8)))
    parallel.save(tmp_path / "there")
    with Memory(compact, simulate(compact, "verilator")) as memory:
        memory.load(tmp_path / "there")
        assert np.array_equal(memory.weights(), parallel.weights())
        memory.store([1] * 8)
        memory.save(tmp_path / "back")
    parallel.load(tmp_path / "back")
    assert parallel.contains([1] * 8)


STAGED = Config(clusters=2, nodes=4, arch="IV", fold=2)
_tables = geometry_of(STAGED)
STAGES = [name for table in ["fetch", "learn", "scorer", "summary", "merit"] for name in getattr(_tables, table).stages]


@pytest.mark.parametrize(
    ("config", "stage"),
    [(STAGED, stage) for stage in STAGES]
    + [(replace(STAGED, arch="II", fold=1), each) for each in ("count", "add", "hold", "publish")],
    ids=lambda value: getattr(value, "arch", value),
)
def test_a_longer_stage_is_refused_or_built_and_counted(config, stage):
    layout = Layout(config)
    commands = [Command(Opcode.STORE, message) for message in (0b0110, 0b0111, 0b0111, 0b1100)]
    commands += [Command(Opcode.READ_WEIGHTS, 0b0111), Command(Opcode.RETRIEVE, 0b0100, 0b0011)]
    model = Memory(config)
    model.run(["store 1 2", "store 1 3", "store 1 3", "store 3 0"])
    decoding = DECODERS[config.arch].decode(config, model.weights(), (1, 0), (0, 3))
    before = retrieval_cycles(geometry_of(config), decoding)
    with changed_stage(stage, +1):
        geometry = geometry_of(config)
        expected = [timing.plain_latency(geometry)] * 5 + [retrieval_cycles(geometry, decoding)]
        latencies = lone_latencies(config, [layout.pack_command(each) for each in commands])
    assert latencies is None or (latencies == expected and expected[-1] > before)


def test_bench_measures_a_compact_core_against_its_own_bound(tmp_path):
    mvscn("bench", "--compact", "--arch", "III", "--clusters", 2, "--nodes", 8, "--operations", 100, "-o", tmp_path)
    rows = csv.DictReader((tmp_path / "throughput.csv").read_text().splitlines())
    updates = next(row for row in rows if (row["axis"], row["value"]) == ("updates", "1"))
    assert float(updates["bound_cycles_per_operation"]) == 2 * 2  # two passes over two clusters
    assert float(updates["cycles_per_operation"]) == pytest.approx(2 * (7 + 1), abs=0.1)
