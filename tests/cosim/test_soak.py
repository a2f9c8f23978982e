"""`scripts/soak`, briefly."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn_cosim import tools
from mvscn_hw.geometry import geometry_of
from soaking.__main__ import plan
from soaking.shapes import shape
from support import ROOT, need


def soak(arguments, *first_on_path, status=0):
    need(tools.verilator, tools.compiler)
    path = os.pathsep.join(map(str, [*first_on_path, ROOT / "scripts", *filter(None, [os.environ.get("PYTHONPATH")])]))
    done = subprocess.run(
        [sys.executable, "-m", "soaking", *shlex.split(arguments)],
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == status, done.stderr
    return done


@given(st.integers(0, 999), st.integers(1, 40), st.integers(1, 10**7))
def test_the_runs_add_up_and_every_shape_can_be_built(seed, shapes, operations):
    runs = list(plan(seed, list(range(shapes)), operations, 0))
    assert sum(run.operations for run in runs) == operations and len({run[:3] for run in runs}) == len(runs)
    assert geometry_of(shape(seed, shapes).config).clear_cycles < 8200


@given(st.integers(1, 40), st.integers(1, 10**7))
def test_a_run_that_is_planned_alone_is_the_same_run(shapes, operations):
    for run in plan(0, list(range(shapes)), operations, 0):
        assert list(plan(0, [run.shape], run.operations, run.number)) == [run]


def test_thirty_shapes_have_every_architecture_on_both_buses():
    assert len(Counter((each.config.arch, each.bus) for each in (shape(0, number) for number in range(30)))) == 8


@pytest.mark.parametrize(
    ("only", "corners"),
    [
        (
            "8 0",
            ["a turn dropped", "a shared link", "a store answered full", "a change behind a retrieval", "of a batch"],
        ),
        ("9 0", ["a store on a saturated counter", "an invalid command", "of a batch"]),
        (
            "100007 0",
            [
                "a tied cluster",
                "a later node of equal merit",
                "more than two rows",
                "an earlier one.s winners",
                "of a batch",
            ],
        ),
    ],
    ids=["exact", "registers", "compact"],
)
def test_a_short_soak_reaches_corner_cases(only, corners):
    report = soak(f"--only {only} --operations 10000").stdout
    assert "All 10,000 responses equal the model's" in report
    assert all(re.search(rf"{corner} \| [1-9]", report) for corner in corners), report


def test_a_core_of_one_turn_drops_none_whatever_it_holds_at_power_up():
    assert geometry_of(shape(0, 2).config).shape.turns == 1
    assert "a turn dropped | 0 |" in soak("--only 2 2 --operations 100").stdout


def test_a_planted_fault_is_found_and_the_printed_command_repeats_it(tmp_path):
    source = shutil.copytree(ROOT / "hw" / "mvscn_hw", tmp_path / "mvscn_hw") / "exact" / "free_slots.py"
    assert "slot < capacity" in source.read_text()
    source.write_text(source.read_text().replace("slot < capacity", "slot < capacity - 1"))
    first = soak("--shapes 1 --operations 50000", tmp_path, status=1).stderr
    cause, command = re.search(r"(Error: .*)\nTo repeat it:\n +scripts/soak (.*)", first).groups()
    assert re.search("expected ok .* got full", cause) and cause in soak(command, tmp_path, status=1).stderr
