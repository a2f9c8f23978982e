"""What `run` writes beside its summary, and what it says before a long wait."""

import csv
import errno
import json
import resource
import subprocess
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


def answers(tmp_path, workload):
    """Return a run's text, its JSON and the lines of its CSV."""
    files = ["--json", tmp_path / "out.json", "--csv", tmp_path / "out.csv"]
    text = run("-", "--backend", "model", *files, stdin=workload).stdout
    return text, json.loads((tmp_path / "out.json").read_text()), (tmp_path / "out.csv").read_text().splitlines()


def test_the_guesses_of_four_are_marked_and_counted(tmp_path):
    workload = "store 1 2\nstore 1 3\nretrieve 1 ? => 1 3\nretrieve ? 3 => 1 3\nretrieve ? ?\n"
    text, data, rows = answers(tmp_path, f"network clusters=2 arch=IV\n{workload}")
    assert "found 1 2 (guessed)  [expected 1 3]" in text and "1 of 3 answers; 1 of them wrong" in text
    assert [each["guessed"] for each in data["results"][2:]] == [True, False, False]
    assert (data["summary"]["guesses"], data["summary"]["wrong_guesses"]) == (1, 1)
    assert [row.rpartition(",")[2] for row in rows] == ["guessed", "true", "false", "false"]
    text, data, rows = answers(tmp_path, f"network clusters=2\n{workload}")
    assert data["results"][2]["guessed"] is None and "guessed" not in text.lower() + rows[0]


def test_a_close_answer_has_its_key_and_is_an_error(tmp_path):
    workload = (
        "network arch=exact clusters=3 margin=2\nstore 1 2 3\nstore 1 2 4\nretrieve 1 2 3 => 1 2 3\nretrieve 1 2 4"
    )
    text, data, rows = answers(tmp_path, workload)
    assert "-> close 1 2 3\n" in text and "0 found, 2 close" in text and "another key lay within the margin" in text
    assert (data["summary"]["mer"], data["results"][2]["message"], rows[1]) == (1, "1 2 3", "1 2 3,close,1 2 3,0,0")


def test_entries_come_with_their_masks_and_priorities(tmp_path):
    stores = "network arch=exact masks=true codec=ip value-bits=4\nstore 10.0.0.0/8 = 1\nstore 10.1.0.0/16 = 2 @ 3\n"
    text, data, rows = answers(tmp_path, f"{stores}retrieve 10.1.2.3 => 10.0.0.0/8\nreplace 10.0.0.0/8 = 5\nlist")
    assert "-> found 10.0.0.0/8 = 1 @ 8\n" in text and data["summary"]["mer"] == 0
    assert rows == ["probe,status,message,value,wrong,priority", "10.1.2.3,found,10.0.0.0/8,1,0,8"]
    found, replaced, listed = data["results"][2:]
    assert (found["priority"], replaced["value"], listed["priorities"]) == (8, 1, [8, 3])
    exported = run("-", "--backend", "model", "--export", "-", stdin=f"{stores}list").stdout
    assert exported == "10.0.0.0/8 = 1 @ 8\n10.1.0.0/16 = 2 @ 3\n"


def run_alone(tmp_path, *arguments, largest_file=None):
    """Run the file `workload` from standard input, in a process whose files may be limited as on a full disk."""

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

    with open(tmp_path / "workload") as workload:
        command = [sys.executable, "-B", "-m", "mvscn_cosim", "run", "-", *arguments]
        how = {"capture_output": True, "text": True, "preexec_fn": limit if largest_file else None}
        return subprocess.run(command, stdin=workload, cwd=tmp_path, check=False, **how)


def test_the_file_on_standard_input_is_spared(tmp_path):
    (tmp_path / "workload").write_text("clear\n")
    done = run_alone(tmp_path, "--backend", "model", "--csv", "workload")
    assert done.returncode == 2 and "would write over the file on standard input" in done.stderr
    assert (tmp_path / "workload").read_text() == "clear\n"


@pytest.mark.parametrize("retrievals", [3000, 30_000], ids=["the-results", "the-probes"])
def test_a_full_temporary_folder_is_not_blamed_on_the_input(tmp_path, retrievals):
    (tmp_path / "workload").write_text("retrieve 1 2 3 4 5 6 7 ?\n" * retrievals)
    done = run_alone(tmp_path, "--backend", "model", "--json", "out.json", largest_file=100_000)
    assert done.returncode == 1 and done.stderr.count("\n") == 1
    assert "temporary folder" in done.stderr and "TMPDIR" in done.stderr and len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    "command",
    [
        "run --backend model --save a --csv b --trace c.png",
        "figures --only fig4 --only fig5 --trials 1 -j1 -o .",
        "sweep --trials 1 -j1 --csv - --plot c.png",
    ],
)
def test_a_command_whose_last_picture_fails_leaves_no_file(tmp_path, monkeypatch, command):
    pictures = count(1)

    def savefig(_figure, stream, **_):
        stream.write(b"half")
        if next(pictures) == max(command.count("--only"), 1):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", savefig)
    done = CliRunner().invoke(main, command.split())
    assert done.exit_code == 2 and "No space left" in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize("option", ["--backend", "--search-limit", "--nodes", "--load", "--csv", "--plot"])
def test_thousands_of_digits_give_a_short_line(option):
    result = CliRunner().invoke(main, ["run", "--backend", "model", option, "9" * 5000])
    assert result.exit_code == 2
    assert len(result.output) < 200
