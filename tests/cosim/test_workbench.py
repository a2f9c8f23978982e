"""Sweeps of a researcher's rule and of a file of keys, through the command line."""

import csv
import re
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from mvscn import Config, error_rate
from mvscn_cosim.commands import main
from support import EXAMPLES, mvscn

TWO = """\
import numpy as np

def two(weights, active):
    print("decoding")
    active = active & ~active.all(axis=2, keepdims=True)
    for _ in range(4):
        scores = active + np.tensordot(active, np.minimum(weights, 1), 2)
        active = (scores == scores.max(axis=2, keepdims=True)) & (scores >= 1)
    return active

def lazy(weights, active):
    return active
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", list(sys.path))
    Path("my rule.py").write_text(TWO)


def sweep(*arguments, status=0, stdin=None):
    done = CliRunner().invoke(
        main, ["sweep", "-j1", "--trials=400", *map(str, arguments)], stdin, catch_exceptions=False
    )
    assert done.exit_code == status, done.output
    return done


def table(*arguments, **how):
    return list(csv.DictReader(sweep(*arguments, "--csv", "-", **how).stdout.splitlines()))


def test_a_rule_sees_the_networks_and_probes_of_the_architectures():
    rules = ["--rule", "my rule.py:two,lazy", "--rule", "my rule.py:lazy,my rule.py:two"]
    rows = table("--arch", "II", *rules, "--iterations", "4,1", "--delete", 0.3, "--checks", 1, "--density", 0.5)
    assert [(row["arch"], row["iterations"]) for row in rows] == [("II", "4"), ("II", "1"), ("two", ""), ("lazy", "")]
    assert rows[2]["errors"] == rows[0]["errors"] != rows[1]["errors"] and rows[3]["mer"] == "1.0"


def test_a_rule_stands_alone_and_meets_the_faults_of_a_compact_core():
    (rule,) = table("--rule", "my rule.py:two", "--faults", 0.02)
    parallel, compact = table("--compact", "false,true", "--faults", 0.02)
    assert rule["errors"] == compact["errors"] != parallel["errors"]


def test_a_rule_gives_the_same_numbers_on_any_workers_and_may_import_its_neighbours():
    from distributed import LocalCluster

    Path("sub").mkdir()
    Path("sub/neighbour.py").write_text(TWO)
    Path("sub/rule.py").write_text("from neighbour import two\n")
    arguments = ["sweep", "--rule", "sub/rule.py:two", "--delete", "0,0.6", "--trials", 400, "--csv", "-"]
    alone = sweep(*arguments[1:]).stdout
    assert mvscn(*arguments, "--jobs", 2).stdout == alone
    with LocalCluster(
        n_workers=1, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None
    ) as cluster:
        assert mvscn(*arguments, "--dask", cluster.scheduler_address).stdout == alone
        failed = mvscn(*arguments, "--dask", cluster.scheduler_address, "--rule", "my rule.py:np", status=2)
        assert "defines no function np" in failed.stderr


def test_the_points_of_a_rule_are_resumed_until_its_file_changes():
    arguments = ["--arch", "IV", "--rule", "my rule.py:two", "--csv", "mer.csv"]
    sweep(*arguments)
    first = Path("mer.csv").read_text()
    assert "2 of 2 points are in" in sweep(*arguments).stderr and Path("mer.csv").read_text() == first
    Path("my rule.py").write_text(TWO.replace("range(4)", "range(1)"))
    notes = sweep(*arguments).stderr
    assert "1 of 2 points are in" in notes and "the rule two has changed" in notes
    old, new = (list(csv.DictReader(text.splitlines())) for text in (first, Path("mer.csv").read_text()))
    assert old[0] == new[0] and float(new[1]["mer"]) > float(old[1]["mer"])


def test_rules_of_one_name_are_told_apart_by_their_files():
    Path("$other$.py").write_text(TWO + "two = lazy\n")
    shown = sweep("--rule", "my rule.py:two", "--rule", "$other$.py:two", "--plot", "mer.svg").stdout
    assert re.search(r"^my rule.py:two +0\.", shown, re.M) and re.search(r"^\$other\$.py:two +1 ", shown, re.M)
    assert "rule my rule.py:two" in Path("mer.svg").read_text()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return 1 // 0", "the rule bad.py:bad failed at line 2: ZeroDivisionError"),
        ("raise SystemExit", "failed at line 2: SystemExit"),
        ("pass", "returned None; expected booleans of shape (10, 8, 16)"),
        ("return active[0]", "returned an array of shape (8, 16)"),
        ("return active * 2.5", "returned float64 values other than 0 and 1"),
    ],
)
def test_a_failing_rule_gets_one_line_and_the_points_done_are_kept(body, cause):
    Path("bad.py").write_text(f"def bad(weights, active):\n    {body}\n")
    arguments = ["--arch", "II", "--rule", "bad.py:bad"]
    assert cause in sweep(*arguments, "--csv", "mer.csv", status=2).stderr.splitlines()[-1]
    assert [row["arch"] for row in csv.DictReader(Path("mer.csv").read_text().splitlines())] == ["II"]
    assert re.search(r"^II +0\.", sweep(*arguments, status=2).stdout, re.M)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--rule", "my rule.py"], "such as rule.py:decode"),
        (["--rule", "gone.py:two"], "cannot read the rule gone.py"),
        (["--rule", "my rule.py:three"], "defines no function three"),
        (["--rule", "keys.txt:two"], "SyntaxError"),
        (["--rule", "named.py:IV"], "has the name of an architecture"),
        (["--rule", "my rule.py:two", "--iterations", 2], "--iterations does not reach a rule"),
        (["--rule", "my rule.py:two", "--csv", "my rule.py"], "would write over the input"),
        (["keys.txt", "--csv", "keys.txt"], "would write over the input"),
        (["keys.txt", "--nodes", "4,16"], "give --nodes of 10 or more"),
        (["keys.txt", "--messages", 3], "the file has 2"),
        (["--codec", "hex"], "--codec describes a file of keys"),
    ],
)
def test_a_mistake_is_refused_before_any_point(arguments, cause):
    Path("keys.txt").write_text("1 2 3\n4 5 9\n")
    Path("named.py").write_text("IV = max\n")
    assert cause in sweep(*arguments, status=2).stderr
    assert Path("my rule.py").read_text() == TWO


def test_words_need_large_counters_and_four_recalls_them_best():
    words = [EXAMPLES / "words-1000.txt", "--codec", "letters", "--messages", 300, "--erase", 2, "--max-weight", 63]
    two, four, plain = (float(row["mer"]) for row in table(*words, "--arch", "II,IV,exact", "--trials", 2000))
    assert two > 0.6 and 0.15 < four < 0.35 and plain < 0.02


def test_a_table_on_standard_input_is_cut_anew_for_each_size_of_cluster():
    text = "name,code\n" + "".join(f"k{number},{number * 2654435761 % 2**24:06x}\n" for number in range(200))
    rows = table("-", "--column", "code", "--codec", "hex", "--nodes", "16,256", "--erase", 1, stdin=text)
    assert [(row["clusters"], row["messages"]) for row in rows] == [("6", "200"), ("3", "200")]
    assert float(rows[0]["mer"]) > 0.05 > float(rows[1]["mer"])


def test_points_are_resumed_only_on_the_same_keys():
    keys = [(number % 7, number % 5, number % 11) for number in range(30)]
    Path("keys.txt").write_text("".join(f"{a} {b} {c}\n" for a, b, c in keys))
    sweep("keys.txt", "--csv", "mer.csv", "--nodes", "11,32")
    (_, row) = csv.DictReader(Path("mer.csv").read_text().splitlines())
    assert float(row["mer"]) == error_rate(Config(clusters=3, nodes=32), keys=keys, trials=400).mer
    assert "2 of 2 points" in sweep("keys.txt", "--csv", "mer.csv", "--nodes", "11,32").stderr
    Path("keys.txt").write_text("".join(f"{b} {a} {c}\n" for a, b, c in keys))
    assert "points are in" not in sweep("keys.txt", "--csv", "mer.csv", "--nodes", "11,32").stderr


def test_a_list_allows_for_a_wrong_letter_that_lies_in_two_clusters(tmp_path):
    (tmp_path / "words").write_text("".join(f"{letter * 7}\n" for letter in "aejotz"))
    options = "--codec letters --arch exact --nodes 16 --erase 0 --corrupt 1 --trials 200 -j1 --csv -"
    result = CliRunner().invoke(main, ["sweep", str(tmp_path / "words"), *options.split()])
    (row,) = csv.DictReader(result.stdout.splitlines())
    assert (row["wrong"], row["errors"]) == ("2", "0")
