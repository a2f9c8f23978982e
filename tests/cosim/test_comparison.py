import csv
from contextlib import closing

import pytest

from benchmarks import comparison
from benchmarks.comparison.designs import Design, Size
from benchmarks.comparison.loads import ERASED, KINDS, load
from benchmarks.comparison.runs import Point, Result, points_of
from benchmarks.rivals.verilog import rival_verilog
from mvscn.sizing.rivals import Cam
from mvscn_cosim import tools
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from support import need


def test_a_run_counts_the_cycles_and_notices_lost_keys():
    need(tools.verilator, tools.compiler)
    size = Size(keys=29, nodes=32, blocks=0, fold=1)
    plan = Cam(size.config, size.keys, 1, 0)
    with closing(VerilatorSimulator(size.config, Pacing(), verilog=rival_verilog(plan))) as rival:
        held = list(points_of(rival, "random", load(size, "random")))
        overfull = next(points_of(rival, "random", load(size._replace(keys=58), "random")))
    for point in held:
        assert (point.lone_cycles, point.worst_cycles, point.errors) == (plan.latency, plan.latency, 0)
        assert point.cycles == pytest.approx(plan.cycles, abs=0.01)
        assert point.store_cycles == pytest.approx(plan.store_cycles, abs=0.1)
    assert held[0].mer == 0 < held[-1].mer and overfull.errors == pytest.approx(0.5, abs=0.05)


def test_the_report_takes_the_median_clock_and_falls_back_on_cycles(tmp_path, monkeypatch, capsys):
    def run(design: Design, _folder):
        cycles = {"exact": 4, "CAM": 12}.get(design.name, 50)
        points = {(kind, erased): Point(kind, erased, 9, cycles, 20, 30, 0, 0) for kind in KINDS for erased in ERASED}
        clocks = [100, 160, 150] if design.name == "exact" else [75] * len(design.seeds)
        return Result(design, points, None, None, clocks if design.size.keys > 131 else [])

    monkeypatch.setattr(comparison, "run", run)
    (folder := tmp_path / "my results").mkdir()
    comparison.main(folder)
    printed = capsys.readouterr().out
    assert "| 131 | a cycle | 3 / 3 / 3 / 3 |" in printed and "| 4,096 | a second | 6 / 6 / 6 / 6 |" in printed
    rows = list(csv.DictReader((folder / "comparison.csv").read_text().splitlines()))
    assert {row["retrievals_per_second"] for row in rows if row["design"] == "exact"} == {"", "37500000"}
    assert all((folder / f"{name}.png").read_bytes()[:4] == b"\x89PNG" for name in ("comparison", "comparison_latency"))
