import gzip
import hashlib
import json
import shlex
import subprocess
import sys

import pytest
from click.testing import CliRunner

from mvscn_cosim.commands import main
from support import EXAMPLES, mvscn

WORDS, PREFIXES = (shlex.quote(str(EXAMPLES / name)) for name in ("words-1000.txt", "mac-prefixes.txt"))


def workload(arguments, stdin=None, status=0):
    done = CliRunner().invoke(main, ["workload", *shlex.split(arguments)], input=stdin)
    assert done.exit_code == status, done.stderr
    return done


@pytest.mark.parametrize(
    ("arguments", "digest"),
    [
        ("--seed 3 --delete 0.6 --add 0.5 --corrupt 1 --erase 2", "50b957ba"),
        ("--codec hex --width 5 --nodes 32 --checks 2 --seed 9", "f6760771"),
        ("--codec letters --corrupt 2 --seed 4", "8f1d2f3f"),
        (f"{WORDS} --codec letters --messages 200 --add 0.5 --delete 0.3 --erase 2 --corrupt 1 --seed 5", "a0e8196a"),
    ],
)
def test_a_seed_gives_the_workload_that_the_first_release_gave(arguments, digest):
    assert hashlib.md5(workload(arguments).stdout.encode()).hexdigest().startswith(digest)


@pytest.mark.parametrize(
    ("arguments", "network", "warning"),
    [
        ("", "clusters=8 nodes=16 capacity=131", ""),
        ("--codec hex", "clusters=8 nodes=16 capacity=131 width=8", ""),
        ("--messages 4096 --corrupt 1", "clusters=8 nodes=128 capacity=4096 wrong=1", ""),
        ("--codec bits --width 200 --messages 9", "clusters=29 nodes=128 capacity=9", ""),
        (f"{WORDS} --codec letters --delete 0.6", "capacity=1000", ""),
        (f"{WORDS} --codec letters --corrupt 1", "clusters=4 nodes=1024 wrong=1", "of 2 letters each"),
        (f"{WORDS} --codec letters --messages 100 --delete 0.2 --add 0.5", "capacity=130", ""),
        (f"{PREFIXES} --codec hex", "capacity=300", ""),
        (f"{PREFIXES} --codec hex --wrong 2", "clusters=3 nodes=256 wrong=2", "give --unit character"),
        (f"{PREFIXES} --codec hex --capacity 5000", "capacity=5000", ""),
        (f"{PREFIXES} --codec hex --capacity 200", "capacity=200", "some stores will answer full"),
        (f"{PREFIXES} --codec hex --wrong 1 --nodes 64", "clusters=4 nodes=64", "cut hex digits in two"),
        ("--codec text --width 4 --messages 2000 --wrong 1", "clusters=4 nodes=64", ""),
    ],
)
def test_the_exact_core_gets_what_was_left_open(arguments, network, warning):
    done = workload(f"--arch exact {arguments}")
    assert set(network.split()) <= set(done.stdout.partition("\n")[0].split())
    assert warning in done.stderr if warning else not done.stderr


def test_numbers_keep_their_clusters_and_a_repeated_key_is_stored_once():
    lines = workload("- --arch exact --queries 0", "1 2 3\n3 2 1 = 4\n1 2 3 = 9\n").stdout.splitlines()
    assert lines[0].startswith("network clusters=3 nodes=4 max-weight=3 arch=exact capacity=2 value-bits=4")
    assert lines[1:] == ["store 1 2 3 = 9", "store 3 2 1 = 4"]


def test_a_table_and_its_probes_run_as_they_are(tmp_path):
    (tmp_path / "reads.gz").write_bytes(gzip.compress(b"ACGTACGT\nttggccan\nACGTACGA\nGGGGGGGG\n"))
    table = gzip.compress(b"x,barcode\n17,ACGTACGT\n300,TTGGCCAA\n")
    options = "--column barcode --value-column x --codec dna --arch exact --wrong 1"
    text = workload(f"- {options} --probes {shlex.quote(str(tmp_path / 'reads.gz'))}", table).stdout
    results = json.loads(mvscn("run", "-", "--backend", "model", "--json", "-", stdin=text).stdout)["results"]
    answers = [(each["status"], each["value"]) for each in results[2:]]
    assert answers == [("found", 17), ("found", 300), ("found", 17), ("not_found", None)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--column 1", "needs a table"),
        ("- --value-column 2 --arch exact", "needs a --column"),
        ("- --probes -", "cannot both come"),
        ("- --codec hex --column 1 --probes missing", "cannot read missing"),
        ("- --codec hex --column 2", "<stdin>:3: "),
        ("--arch exact --messages 1000001", "at most 1,000,000 keys"),
        ("--arch exact --corrupt 8 --erase 0", "at most 7 units"),
        ("--arch exact --codec hex --width 81 --messages 5", "32 is the limit; shorten the keys"),
        ("--codec text --alphabet a --corrupt 1", "two characters"),
    ],
)
def test_a_refusal_is_the_only_line(arguments, cause):
    done = workload(arguments, "key,other\n1a,2b\n3c,xx\n", status=2)
    assert cause in done.stderr and done.stderr.count("\n") == 1 and not done.stdout


def test_a_closed_standard_output_gets_one_line():
    command = f"{shlex.quote(sys.executable)} -m mvscn_cosim workload >&-"
    done = subprocess.run(command, shell=True, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (2, "Error: cannot write to standard output: it is closed\n")


def test_ctrl_c_during_the_imports_gets_one_line():
    program = (
        "import runpy, signal, sys\n"
        "sys.addaudithook(lambda event, what: event == 'import' and what[0] == 'numpy' and signal.raise_signal(2))\n"
        "signal.signal(2, signal.default_int_handler)\n"
        "runpy.run_module('mvscn_cosim', run_name='__main__')"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (1, "Aborted!\n")


def test_a_margin_that_no_shape_allows_is_named_as_the_cause():
    options = "--codec letters --arch exact --unit character --wrong 4 --margin 4"
    refused = CliRunner().invoke(main, ["workload", "-", *options.split()], input="example\n")
    assert "wrong + margin - 1 must be below the 7 clusters, not 7; give --wrong 3" in refused.stderr
