"""The output folder of `convert`, as an engineer uses it."""

import json
import os
import re
import shlex
import shutil
import subprocess
from dataclasses import asdict
from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from mvscn import Config
from mvscn_cosim import tools
from mvscn_cosim.deliver import deliverables
from mvscn_hw import to_verilog
from support import TOOL_PATH, missing, mvscn, need

SMALL = Config(clusters=3, nodes=8)
BUSES = ["stream", "axi-lite"]


@pytest.fixture(autouse=True)
def icarus():
    need(tools.iverilog)


def run_testbench(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    subprocess.run(["iverilog", "-g2001", "-o", "sim", "unit_tb.v", "unit.v"], cwd=folder, check=True)
    return subprocess.run(["vvp", "sim"], cwd=folder, capture_output=True, text=True, check=False, timeout=300)


def test_the_headers_command_makes_the_same_bytes_again(tmp_path):
    options = "--codec hex --width 3 --nodes 8 --gamma 0.25 --sticky --fold 2 --checks 1 --bus axi-lite --name tags"
    mvscn("convert", *options.split(), "-o", tmp_path / "first", env={"PYTHONHASHSEED": "1"})
    command = shlex.split(
        re.search(r"^// +mvscn (convert .*)", (tmp_path / "first" / "tags.v").read_text(), re.MULTILINE)[1]
    )
    (tmp_path / "second").mkdir()
    mvscn(*command, cwd=tmp_path / "second", env={"PYTHONHASHSEED": "2"})
    first, second = (
        {file.name: file.read_bytes() for file in (tmp_path / name).iterdir()} for name in ("first", "second")
    )
    assert first == second and sorted(first) == [
        "tags.c",
        "tags.core",
        "tags.h",
        "tags.md",
        "tags.v",
        "tags_example.c",
        "tags_tb.v",
    ]


@pytest.mark.parametrize("bus", BUSES)
def test_the_data_sheet_has_the_modules_ports(bus):
    files = deliverables(SMALL, "unit", bus)
    declared = re.findall(r"^(in|out)put (?:\[(\d+):0\] )?(\w+);", files["unit.v"], re.MULTILINE)
    documented = re.findall(r"^\| `(\w+)` \| (in|out) \| (\d+) \|", files["unit.md"], re.MULTILINE)
    assert sorted(documented) == sorted((name, way, str(int(top or 0) + 1)) for way, top, name in declared)


@pytest.mark.parametrize("bus", BUSES)
@pytest.mark.parametrize(
    "config",
    [Config(clusters=2, nodes=2, max_weight=1, arch=3), Config(clusters=9, nodes=16, arch=1, fold=2, checks=1)],
    ids=["least", "wide"],
)
def test_the_test_bench_passes(tmp_path, config, bus):
    done = run_testbench(tmp_path, deliverables(config, "unit", bus))
    assert done.returncode == 0 and done.stdout.startswith("PASS")


@pytest.mark.parametrize("bus", BUSES)
@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [("_weight - 1", "_weight - 0", "expected"), (r"(marks\[\w*slot\]) = \w+", r"\1 = 0", "hang")],
)
def test_the_test_bench_fails_on_a_mismatch_or_a_hang(tmp_path, bus, right, wrong, cause):
    files = deliverables(SMALL, "unit", bus)
    faulty = re.sub(right, wrong, files["unit.v"])
    assert faulty != files["unit.v"]
    done = run_testbench(tmp_path, files | {"unit.v": faulty})
    assert done.returncode != 0 and "FAIL" in done.stdout and cause in done.stdout and "PASS" not in done.stdout


@pytest.mark.parametrize("bus", BUSES)
def test_fusesoc_lints_and_simulates_the_folder_alone(tmp_path, bus):
    need(tools.verilator)
    if not shutil.which("fusesoc", path=TOOL_PATH):
        missing("FuseSoC is not installed; run scripts/test")
    mvscn("convert", "--clusters", 3, "--nodes", 4, "--bus", bus, "--name", "on", "-o", tmp_path / "out")
    wheel = Path(tools.verilator().command[0]).parent
    environment = {**os.environ, "PATH": f"{TOOL_PATH}{os.pathsep}{wheel}", "HOME": str(tmp_path)}
    for target in ("lint", "sim"):
        command = ["fusesoc", "--cores-root", "out", "run", "--target", target, "on"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
    assert "PASS" in done.stdout


@pytest.mark.parametrize(
    ("bus", "config", "cases"),
    [
        ("stream", Config(clusters=5, nodes=8), ["stream_batches"]),
        ("stream", Config(clusters=9, nodes=16, arch=3), ["stream_batches"]),
        ("axi-lite", Config(clusters=5, nodes=8), ["lite_traffic", "lite_registers"]),
    ],
    ids=["stream-II", "stream-III", "axi-lite"],
)
def test_an_independent_axi_client_gets_the_models_answers(tmp_path, monkeypatch, bus, config, cases):
    monkeypatch.syspath_prepend(Path(__file__).with_name("clients"))
    (tmp_path / "core.v").write_text(to_verilog(config, bus=bus))
    runner = get_runner("icarus")
    runner.build(sources=[tmp_path / "core.v"], hdl_toplevel="mvscn_core", build_dir=tmp_path)
    environment = {"CONFIG": json.dumps(asdict(config)), "COCOTB_LOG_LEVEL": "WARNING"}
    results = runner.test(
        hdl_toplevel="mvscn_core", test_module="axi_clients", testcase=cases, extra_env=environment, seed=0
    )
    assert get_results(results) == (len(cases), 0)
