"""What `run` writes beside its summary, and what it says before a long wait."""

import csv
import json
import sys
from itertools import count

import pytest
from click.testing import CliRunner

from mvscn import CoreError
from mvscn_cosim.commands import main, slow_runs


def run(*arguments, stdin=None, status=0):
    done = CliRunner().invoke(main, ["run", *map(str, arguments)], input=stdin)
    assert done.exit_code == status, done.output
    return done


def test_the_csv_has_a_row_for_each_retrieval_with_its_probe_as_written(tmp_path):
    workload = (
        "network arch=exact codec=hex width=4 wrong=1 value-bits=4\nstore 1a2b = 7\nstore 1a2c\ncontains 1a2b\n"
        "Retrieve 1A:2B => 1a2b # why\nmatch 1a2?\nretrieve 0x1a2?\nretrieve 0a2c\nretrieve,ffff,\n"
    )
    done = run("-", "--backend", "model", "--csv", "-", "--json", tmp_path / "out", stdin=workload)
    assert done.stdout.splitlines() == [
        "probe,status,message,value,wrong",
        "1A:2B,found,1a2b,7,0",
        "0x1a2?,ambiguous,,,0",
        "0a2c,found,1a2c,0,1",
        "ffff,not_found,,,",
    ]
    assert "2 found, 1 ambiguous, 1 not_found" in done.stderr
    probes = [each.get("probe") for each in json.loads((tmp_path / "out").read_text())["results"]]
    assert probes == [None, None, None, "1A:2B", "1a2?", "0x1a2?", "0a2c", "ffff"]


def test_the_papers_cores_have_no_value_and_a_probe_may_hold_commas():
    workload = "network clusters=3\nstore 1 2 3\nretrieve 1,?,3\n"
    assert run("-", "--backend", "model", "--csv", "-", stdin=workload).stdout.endswith('\n"1,?,3",found,1 2 3,,\n')


def test_no_cell_of_the_csv_is_a_formula():
    keys = ["+a", "-a", "@a", "a+"]
    workload = "network arch=exact codec=text alphabet=a+-@ width=2\n"
    workload += "".join(f"store {key}\nretrieve {key}\n" for key in keys)
    rows = csv.DictReader(run("-", "--backend", "model", "--csv", "-", stdin=workload).stdout.splitlines())
    assert [(row["probe"], row["message"]) for row in rows] == [(cell, cell) for cell in ("'+a", "'-a", "'@a", "a+")]


@pytest.mark.parametrize(
    ("options", "statement", "times", "announced"),
    [
        ("", "store", 5000, True),
        ("", "store", 50, False),
        ("--backend model", "store", 5000, False),
        ("--arch exact", "store", 2000, True),
        ("--arch exact", "retrieve", 2000, False),
        ("--arch exact --nodes 256 --capacity 300000 --block 256", "store", 1, True),
    ],
)
def test_a_long_run_on_myhdl_is_announced_before_the_core_is_built(monkeypatch, options, statement, times, announced):
    def fail(*_, **__):
        raise CoreError("stopped")

    monkeypatch.setattr(sys.modules["mvscn_cosim.commands.run"], "simulate", fail)
    done = run("-", *options.split(), stdin=f"{statement} 1 2 3 4 5 6 7 8\n" * times, status=1)
    assert ("--backend verilator" in done.stderr) == announced


@pytest.mark.parametrize(("results", "notes"), [(200, 1), (40, 0)])
def test_a_run_that_proves_long_is_announced_once(monkeypatch, capsys, results, notes):
    monkeypatch.setattr(slow_runs.time, "monotonic", count(1).__next__)
    assert list(slow_runs.watched(range(results), results)) == list(range(results))
    assert capsys.readouterr().err.count("over a minute") == notes
