"""`convert` leaves a whole core or none, clears away an earlier one, and states a command that makes the core again."""

import errno
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from benches import convert, run_icarus
from mvscn_cosim import tools
from mvscn_cosim.commands import main
from support import need

OPTIONS = "--codec hex --column tag --value-column spot --arch exact --nodes 16 --block 4 --fold 128"
KEYS = [f"{number * 0x9E5 % 0x1000:03x}" for number in range(1, 200)]


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    """Two tables that differ only in the value of a key that the test bench does not retrieve."""
    monkeypatch.chdir(tmp_path)
    old = "tag,spot\n" + "".join(f"{key},{row}\n" for row, key in enumerate(sorted(KEYS)))
    Path("old.csv").write_text(old)
    Path("new.csv").write_text(old.replace(",1\n", ",200\n"))


def files_in(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("call", "fault", "status"),
    [
        ("fsync", KeyboardInterrupt(), 1),
        ("fsync", OSError(errno.ENOSPC, "No space left on device"), 2),
        ("replace", OSError(errno.ENOSPC, "No space left on device"), 2),
    ],
    ids=["ctrl-c", "full-disk", "failed-rename"],
)
def test_a_run_that_is_cut_short_leaves_the_old_core(monkeypatch, call, fault, status):
    convert(f"old.csv {OPTIONS} --bus axi-lite -o core")
    before = files_in("core")
    owner = os if call == "fsync" else Path
    real = getattr(owner, call)
    for failing in (0, 5, 12, *([len(before) + 5] if call == "replace" else [])):
        calls = iter(range(1000))

        def faulty(*arguments, calls=calls, failing=failing):
            if next(calls) == failing:
                raise fault
            return real(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(owner, call, faulty)
            assert convert(f"new.csv {OPTIONS} -o core", status).stdout == ""
        assert files_in("core") == before


def test_ctrl_c_among_the_renames_or_a_closed_pipe_leaves_the_new_core(monkeypatch):
    convert(f"new.csv {OPTIONS} -o whole")
    for folder in ("interrupted", "piped"):
        convert(f"old.csv {OPTIONS} -o {folder}")
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "mvscn_cosim", "convert", "new.csv", *OPTIONS.split(), "-o", "piped"]
    assert b"Traceback" not in subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False).stderr
    os.close(writer)

    real = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), real(*paths))[1])
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
    try:
        convert(f"new.csv {OPTIONS} -o interrupted", status=1)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert files_in("interrupted") == files_in("piped") == files_in("whole")


def test_contents_from_different_runs_fail_the_test_bench():
    need(tools.iverilog)
    convert(f"old.csv {OPTIONS} -o old")
    convert(f"new.csv {OPTIONS} -o new")
    assert run_icarus(Path("new").absolute()).stdout.startswith("PASS")
    shutil.copy("old/mvscn_core_values.hex", "new")
    done = run_icarus(Path("new").absolute())
    assert done.returncode and "FAIL: mvscn_core_values.hex was not written with this test bench" in done.stdout
    Path("new/mvscn_core_values.hex").unlink()
    assert "FAIL: only" in run_icarus(Path("new").absolute()).stdout


def test_an_earlier_cores_files_are_removed_unless_they_were_changed():
    convert(f"old.csv {OPTIONS} --bus axi-lite -o core")
    convert(f"old.csv {OPTIONS} --name mvscn_core_b -o core")
    Path("core/mvscn_core_example.c").write_text("mine now")
    Path("core/mvscn_core_notes.txt").write_text("mine too")
    others = {name for name in files_in("core") if name.startswith("mvscn_core_b")}
    done = convert("--clusters 2 --nodes 2 -o core")
    written = {Path(line).name for line in done.stdout.splitlines()}
    assert set(files_in("core")) == written | others | {"mvscn_core_example.c", "mvscn_core_notes.txt"}
    assert "kept mvscn_core_example.c in core" in done.stderr and done.stderr.count("\n") == 1


def test_without_a_record_they_are_named_and_kept():
    convert(f"old.csv {OPTIONS} --bus axi-lite -o core")
    Path("core/mvscn_core.core").unlink()
    before = set(files_in("core"))
    done = convert("--clusters 2 --nodes 2 -o core")
    stale = before - {Path(line).name for line in done.stdout.splitlines()}
    assert "mvscn_core_keys.c" in stale and set(re.findall(r"mvscn_core[\w.]+", done.stderr)) == stale
    assert before <= set(files_in("core"))


def test_a_file_that_the_command_reads_is_neither_removed_nor_replaced():
    convert(f"old.csv {OPTIONS} -o core")
    values = Path("core/mvscn_core_values.hex").read_bytes()
    assert (
        "would write over"
        in convert(f"old.csv {OPTIONS} --probes core/mvscn_core_keys.hex --probe-cut 1-3 -o core", 2).stderr
    )
    convert("core/mvscn_core_values.hex --codec hex --arch exact --fold 128 -o core")
    assert Path("core/mvscn_core_values.hex").read_bytes() == values


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("--arch exact --codec dna --width 5 --nodes 16 --unit character --wrong 1", "--unit character"),
        ("--codec text --alphabet 'ab*' --width 2 --nodes 4 --gamma 0.25 --bus axi-lite --rams external", "--width 2"),
        ("./-w.csv --column Schlüssel --value-row --codec dna --arch exact --unit character --corrupt 1", "Schlüssel"),
        ("n.txt --arch exact --erase 1 --skip-invalid --name n", "n.txt --skip-invalid"),
    ],
    ids=["unit", "alphabet", "table", "numbers"],
)
def test_the_data_sheets_command_makes_the_same_files_again(arguments, shown):
    Path("-w.csv").write_text("name,Schlüssel\na,ACGTA\nb,TTGCA\nc,GGGAC\n", encoding="utf-8")
    Path("n.txt").write_text("1 2 3\n3 0 1\n")
    convert(f"{arguments} -o first")
    (sheet,) = Path("first").glob("*.md")
    text = sheet.read_text(encoding="utf-8")
    (_, command), *others = re.findall(r"^    mvscn (\w+) (.*)", text, re.MULTILINE)
    assert shown in command and others and "--unit 2" not in text
    for name, options in others:
        main.commands[name].make_context(name, shlex.split(options))
    convert(command)
    assert files_in("first") == {name: Path(name).read_bytes() for name in files_in("first")}


def test_keys_that_one_probe_can_fit_both_of_are_warned_of():
    Path("near.txt").write_text("ACGTAC\nACGTCA\nTTTTGG\n")
    near = "near.txt --codec dna --arch exact --unit character --nodes 16 -o core"
    warning = convert(f"{near} --wrong 1").stderr
    assert "ACGTAC" in warning and "ACGTCA" in warning and convert(near).stderr == ""
