"""The parts of `scripts/benchmark` that compute something of their own. test_comparison.py has the rivals."""

import subprocess
import sys
from math import hypot

from benchmarks.faults import on_the_verilog
from benchmarks.paper import four_links
from mvscn.experiments.trials import run_experiment
from mvscn_cosim import tools
from mvscn_cosim.research.sweep import experiment_of
from support import ROOT, need


def test_every_section_imports_and_one_that_needs_the_tables_asks_for_them():
    command = [sys.executable, "-m", "benchmarks", "tables"]
    done = subprocess.run(command, cwd=ROOT / "scripts", capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "tables needs --data" in done.stderr


def test_faults_in_the_verilog_do_what_the_model_says():
    need(tools.verilator, tools.compiler)
    point = {"arch": "III", "clusters": 4, "nodes": 8, "messages": 6, "erase": 1, "trials": 3000, "queries": 10}
    sound, struck = (run_experiment(experiment_of(**point, faults=faults)) for faults in (0, 0.03))
    found = on_the_verilog(experiment_of(**point, faults=0.03))
    assert (
        abs(found.mer - struck.mer) <= 4 * hypot(found.standard_error, struck.standard_error) < struck.mer - sound.mer
    )


def test_the_refined_formula_gives_the_error_rate_of_one_iteration_at_low_density():
    found = run_experiment(experiment_of(nodes=256, max_weight=1, iterations=1, messages=10_000, trials=4000))
    assert abs(found.mer - (1 - (1 - four_links(10_000)) ** (4 * 255))) <= 4 * found.standard_error
