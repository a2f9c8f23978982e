"""The whole core against the model. `simulate` raises at the first response that differs in any bit."""

import json
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from mvscn import Config, CoreError, InputError, Memory, WordFormat
from mvscn.errors import ToolError
from mvscn.host.engine import Engine
from mvscn.workloads.reader import read_workload
from mvscn_cosim import simulate, tools
from mvscn_cosim.backends import BACKENDS, SIMULATORS
from mvscn_cosim.backends.builds import build_library, cached_verilog
from mvscn_cosim.backends.icarus import IcarusSimulator
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.traffic import traffic
from shapes import agrees_across_resets
from support import ROOT, VECTORS, mvscn, need

SMALL = Config(clusters=3, nodes=4)
EXACT = Config(arch="exact", clusters=3, nodes=4, capacity=20, value_bits=4, wrong=1)


@pytest.fixture(autouse=True)
def simulators():
    need(tools.verilator, tools.compiler, tools.iverilog)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("vector", VECTORS, ids=lambda path: path.stem)
def test_reference_vectors_give_their_expected_results(vector, backend):
    workload = read_workload(vector)
    expected = [json.loads(line) for line in vector.with_suffix(".jsonl").read_text().splitlines()]
    with closing(simulate(workload.codec.config, backend)) as core:
        results = zip(Engine(workload.codec, core).run(workload.operations), expected, strict=True)
        assert [
            json.loads(json.dumps({key: getattr(result, key) for key in keys})) for result, keys in results
        ] == expected


@pytest.mark.parametrize(
    "config",
    [
        Config(arch=1),
        Config(clusters=3, nodes=64, arch=3, fold=4),
        Config(clusters=3, nodes=256, max_weight=5, fold=2),
        Config(clusters=17, nodes=2, max_weight=200, arch=3),
    ],
    ids=["default-I", "folded", "wide", "long"],
)
def test_large_shapes_equal_the_model(config):
    agrees_across_resets(config, "verilator", 0.1, 7, 2000)


@pytest.mark.parametrize("config", [SMALL, EXACT], ids=["II", "exact"])
def test_every_simulator_counts_the_same_cycles(config):
    traces = []
    for backend in SIMULATORS:
        with closing(simulate(config, backend, stall=0.3, seed=5)) as core:
            traces.append(list(core.exchange(traffic(config, 0, 100))))
    assert traces[0] == traces[1] == traces[2]


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_same_calls_work_on_two_cores_at_once(backend, tmp_path):
    with (
        Memory(SMALL, simulate(SMALL, backend)) as first,
        Memory(SMALL, simulate(SMALL, backend), resolve=True) as second,
    ):
        first.run(["store 1 2 3", "store 0 2 1", "store 3 3 3", "delete 3 3 3"])
        first.save(tmp_path / "weights")
        second.load(tmp_path / "weights")
        assert first.retrieve([1, None, 3]).message == second.retrieve([1, None, None]).message == (1, 2, 3)
        assert second.list().messages == ((0, 2, 1), (1, 2, 3)) and second.identify() == SMALL


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_exact_cores_keys_move_from_the_model_to_any_back_end_and_back(backend, tmp_path):
    model, keys = Memory(EXACT), {(number % 4, number // 4 % 4, number // 16): number % 13 for number in range(20)}
    for key, value in keys.items():
        model.store(key, value)
    model.save(tmp_path / "there")
    with Memory(EXACT, simulate(EXACT, backend)) as memory:
        memory.load(tmp_path / "there")
        assert memory.rebuild() and not memory.store([3, 3, 3]) and memory.identify() == EXACT
        assert memory.match("? 0 ?").messages == tuple(sorted(key for key in keys if key[1] == 0))
        memory.save(tmp_path / "back")
    assert (tmp_path / "back").read_bytes() == (tmp_path / "there").read_bytes()


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("config", [SMALL, EXACT], ids=["II", "exact"])
def test_commands_take_effect_though_their_replies_are_dropped_and_arrays_find_them(config, backend):
    with Memory(config, core := simulate(config, backend)) as memory:
        core.exchange([WordFormat(config).pack("store", "1 2 3")])
        assert memory.store_many([[2, 1, 0]]).status.tolist() == ["ok"]
        results = memory.retrieve_many([[1, 2, 0], [2, 1, 0]], [False, False, True])
    assert results.symbols.tolist() == [[1, 2, 3], [2, 1, 0]] and (results.cycles is None) == (backend == "model")


def test_myhdl_refuses_memories_that_it_cannot_hold():
    with pytest.raises(InputError, match=r"at most 1,048,576; use --backend verilator$"):
        simulate(Config(arch="exact", clusters=4, capacity=1_000_000, block=1, fold=512))


@pytest.mark.parametrize("backend", SIMULATORS)
@pytest.mark.parametrize(
    ("file", "right", "wrong", "report"),
    [
        (
            "paper/learning/counters.py",
            "weight - 1",
            "weight",
            ["in.txt:4: contains", "expected not_found", "got found"],
        ),
        (
            "paper/retrieval/reorder_buffer.py",
            "] = decided.done",
            "] = False",
            ["in.txt:5: retrieve", "hung", "the model answers"],
        ),
        (
            "paper/front/responder.py",
            "tuser.next = nodes.active",
            "tuser.next = nodes.active ^ 8",
            ["in.txt:5: retrieve", "nodes [[1], []", "nodes [[1, 3], []"],
        ),
    ],
    ids=["counter", "hang", "active-nodes"],
)
def test_a_fault_planted_in_the_hardware_stops_the_run(tmp_path, backend, file, right, wrong, report):
    source = shutil.copytree(ROOT / "hw" / "mvscn_hw", tmp_path / "faulty" / "mvscn_hw") / file
    assert right in source.read_text()
    source.write_text(source.read_text().replace(right, wrong))
    (tmp_path / "in.txt").write_text("network clusters=2 nodes=4\nstore 1 2\ndelete 1 2\ncontains 1 2\nretrieve 1 ?\n")
    faulty = {"PYTHONPATH": str(tmp_path / "faulty")}
    done = mvscn("run", "in.txt", "--backend", backend, "--json", "out.json", cwd=tmp_path, env=faulty, status=1)
    assert all(part in done.stderr for part in report) and done.stderr.count("\n") == 1
    assert not (tmp_path / "out.json").exists()


@pytest.mark.parametrize("backend", ["icarus", "verilator"])
@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        (r"moves = \(m_axis_tready", "moves = (1'b1", "stay as it was"),
        (r"room && s_axis_tvalid\)", "room)", "no command was waiting"),
        (r"m_axis_tlast <= \w+", "m_axis_tlast <= 0", "tlast"),
    ],
)
def test_the_bench_notices_a_broken_handshake(backend, right, wrong, cause):
    config = Config(clusters=2, nodes=2)
    verilog, planted = re.subn(right, wrong, cached_verilog(config))
    assert planted
    with (
        closing(SIMULATORS[backend](config, Pacing(serial=True, stall=0.5), verilog=verilog)) as core,
        pytest.raises(CoreError, match=cause),
    ):
        list(core.exchange([4] * 20))


def test_icarus_reports_weights_that_were_never_cleared():
    verilog = cached_verilog(SMALL).replace("(write1 || update_clear1)", "write1")
    assert verilog != cached_verilog(SMALL)
    with closing(IcarusSimulator(SMALL, Pacing(), verilog=verilog)) as core, pytest.raises(CoreError, match="x or z"):
        list(core.exchange([16]))


@pytest.mark.skipif(sys.platform != "linux", reason="it reads ELF; macOS's linker refuses such a library anyway")
def test_a_build_leaves_no_symbol_undefined():
    harness = (ROOT / "cosim" / "mvscn_cosim" / "backends" / "cycle_loop.cpp").read_text()
    library = build_library(cached_verilog(SMALL), harness)
    undefined = subprocess.run(["nm", "-DCu", library], capture_output=True, text=True, check=True).stdout
    assert "memcpy" in undefined and "sc_time_stamp" not in undefined  # weak, so the linker would let it pass
    with pytest.raises(ToolError, match="g\\+\\+ failed"):
        build_library("module top; endmodule", "void missing(); void calls() { missing(); }")


def test_two_runs_share_a_new_cache_and_a_third_builds_nothing(tmp_path):
    def run(_):
        text = "network clusters=2 nodes=2\nstore 1 0\nretrieve 1 ?\n"
        return mvscn(
            "run", "-", "--backend", "verilator", stdin=text, env={"MVSCN_CACHE": str(tmp_path / "a cache")}
        ).stdout

    with ThreadPoolExecutor() as pool:
        assert all("found 1 0" in output for output in pool.map(run, range(2)))
    built = {file: file.stat().st_mtime_ns for file in (tmp_path / "a cache").iterdir()}
    assert sorted(file.suffix for file in built) == [".o", ".so", ".v"] and "found 1 0" in run(2)
    assert {file: file.stat().st_mtime_ns for file in (tmp_path / "a cache").iterdir()} == built
