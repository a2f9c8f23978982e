"""Stand-ins for files that users hold, through the command line. Each gives its keys, or advice that then does."""

import gzip
import json
import shlex

import pytest
from click.testing import CliRunner

from mvscn_cosim.commands import main
from support import DATA

INPUTS = DATA / "inputs"
DASHED = "--alphabet 0123456789abcdefghijklmnopqrstuvwxyz-"
GUIDES = ["GAGATATGAGGTGGAGATGA", "GCCCGTAACGTGCTTGCAAC", "TGAGGTACATGCGGTTAGTA", "CGAAACCTTCCTCCCCGGGA"]
PAIRS = [first + second for first in ("GAATCCTA", "AATCAGAA", "ATGGAACA") for second in ("AAGCACCC", "TTGGTGTA")]
NAMED = "guides-named.tsv --codec dna --column 2"


def lines_of(name):
    return (INPUTS / name).read_text().splitlines()


@pytest.fixture(autouse=True)
def among_the_inputs(monkeypatch):
    monkeypatch.chdir(INPUTS)


def command(arguments, status=0, stdin=None):
    done = CliRunner().invoke(main, shlex.split(arguments), input=stdin)
    assert done.exit_code == status, done.output
    return done


def stores(arguments):
    done = command(f"workload {arguments} --arch exact --queries 0")
    return [line.removeprefix("store ") for line in done.stdout.splitlines()[1:]], done.stderr


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        (f"fleet.csv --codec text --column 2 {DASHED}", ["x-abcd", "x-abce", "x-bqrs", "x-ctuv"]),
        (f"parts.csv --codec text --column 2 {DASHED}", ["lm-317t", "ne-555p", "tl-072cp", "cd-4017b"]),
        ("keys-dec.coe --codec hex --skip-invalid", [f"{n:07x}" for n in (10234567, 20345678, 30456789, 40567890)]),
        ("keys-dec.coe --codec decimal", ["10234567", "20345678", "30456789", "40567890"]),
        ("keys-hex.coe --codec hex", ["1a2b3c4d", "5e6f7081", "92a3b4c5", "d6e7f809"]),
        ("keys20.mif --codec hex", [line[11:19] for line in lines_of("keys20.mif")[6:26]]),
        ("keys20.mif --codec hex --skip-invalid", [line[11:19] for line in lines_of("keys20.mif")[6:26]]),
        ("samplesheet-dual.csv --codec dna --column index,index2", PAIRS),
        ("samplesheet-dual.csv --codec dna --column index2,4", [pair[8:] + pair[:8] for pair in PAIRS]),
        ("decimal-ids.csv --column id --value-column value --codec decimal", ["1234 = 1", "8901 = 2", "70000 = 3"]),
        ("dual-two-columns.tsv --codec dna --column 1-2", PAIRS),
        ("dual-two-columns.tsv --codec dna --column Index1,Index2", PAIRS),
        ("dual-plus.txt --codec dna", [line.replace("+", "") for line in lines_of("dual-plus.txt")]),
        ("samplesheet-titled.csv --codec dna --column 6", ["ATTACTCG", "TCCGGAGA", "CGCTCATT", "GAGATTCC"]),
        ("samplesheet-sections.csv --codec dna --column Index", ["TCTCTTCT", "GCCGCGTG", "GCGTCTTC", "CACGCCGC"]),
        ("samplesheet-sections.csv --codec dna --column 2", ["TCTCTTCT", "GCCGCGTG", "GCGTCTTC", "CACGCCGC"]),
        ("codes-c-array.txt --codec hex", [line[5:21] for line in lines_of("codes-c-array.txt")]),
        ("barcodes-suffix.tsv --codec dna", [line[:16] for line in lines_of("barcodes-suffix.tsv")]),
        ("guides-17-to-20.txt --codec text --alphabet ACGT", lines_of("guides-17-to-20.txt")),
        (f"{NAMED} --value-row", [GUIDES[0], *(f"{GUIDES[row]} = {row}" for row in (1, 2, 3))]),
    ],
)
def test_the_keys_are_read(arguments, keys):
    assert sorted(stores(arguments)[0]) == sorted(keys)


@pytest.mark.parametrize(
    ("arguments", "cause", "advice"),
    [
        ("fleet.csv --codec text --column 2", "fleet.csv:1: '-' in 'X-ABCD'", DASHED),
        ("fleet.csv --codec text --column 2 --skip-invalid", "fleet.csv:1: '-' in 'X-ABCD'", DASHED),
        ("parts.csv --codec text --column 2", "parts.csv:2: '-' in 'LM-317T'", DASHED),
        ("keys-dec.coe", "keys-dec.coe:4: ", "--codec decimal"),
        ("keys20.mif", "keys20.mif:7: ", "--codec hex"),
        ("samplesheet-dual.csv --codec dna --column index --column index2", "twice", "--column index,index2"),
        ("decimal-ids.csv --column id", "decimal-ids.csv:2: ", "--codec decimal"),
        ("decimal-ids.csv --column id --codec hex", "decimal-ids.csv:4: ", "--codec decimal"),
        ("guides-17-to-20.txt --codec dna", "expected 20 bases, found 19", "--codec text --alphabet ACGT"),
        ("guides-named.tsv --codec dna", "3 columns", "--column 2"),
        (f"{NAMED} --value-column 1", "'g_1' is no whole number", "--value-row in place of --value-column"),
        (f"{NAMED} --probes reads-long.fastq", "expected 20 bases, found 30", "--probe-cut 1-20"),
        (f"{NAMED} --probes probe-table.csv", "probe-table.csv:1: ", "--probe-column read"),
    ],
)
def test_a_refusal_names_the_cause_and_the_option_that_settles_it(arguments, cause, advice):
    error = command(f"workload {arguments} --arch exact", status=2).stderr
    assert cause in error and error.endswith(f"give {advice}\n") and error.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "count", "warning"),
    [
        (
            "samplesheet-dual.csv --column index --value-column Well",
            3,
            ":7: 'GAATCCTA' is also on line 6; 3 repeated keys lost another value",
        ),
        ("guides-repeated.csv --column seq --value-column id", 4, "1 repeated key lost another value"),
        ("guides-repeated.csv --column seq --value-row", 4, "1 repeated key lost another value"),
        ("guides-repeated.csv --column seq", 4, f":6: '{GUIDES[0]}' is also on line 2; 1 repeated key"),
    ],
)
def test_repeated_keys_are_counted_with_an_example(arguments, count, warning):
    keys, warnings = stores(f"{arguments} --codec dna")
    assert len(keys) == count and warning in warnings


def retrievals(arguments, stdin=None):
    results = json.loads(command(f"run {arguments} --backend model --json -", stdin=stdin).stdout)["results"]
    return [(each["status"], each["value"]) for each in results if each["op"] == "retrieve"]


@pytest.mark.parametrize(
    ("probes", "count"), [("reads-long.fastq --probe-cut 1-20", 4), ("probe-table.csv --probe-column read", 2)]
)
def test_every_read_is_found(probes, count):
    workload = command(f"workload {NAMED} --value-row --arch exact --probes {probes}").stdout
    assert retrievals("-", workload) == [("found", row) for row in range(count)]


def test_a_cut_of_the_wrong_length_is_named_as_the_cause():
    error = command(f"workload {NAMED} --probes reads-long.fastq --probe-cut 1-19", status=2).stderr
    assert "found 19; --probe-cut must take the 20 bases of a key" in error


def test_gzipped_reads_are_cut_in_two_places_and_may_have_unknown_bases():
    reads = [f"{guide[:8]}TTTT{guide[8:19]}N" for guide in GUIDES]
    fastq = gzip.compress("".join(f"@r\n{read}AA\n+\n@{'#' * 25}\n" for read in reads).encode())
    options = f"{NAMED} --value-row --arch exact --probes - --probe-cut 13-24,-8"
    assert retrievals("-", command(f"workload {options}", stdin=fastq).stdout) == [("found", row) for row in range(4)]


def test_the_nearest_key_wins_in_the_unit_asked_for():
    assert retrievals("nearest-bits.workload --unit bit") == [("found", 1)]
    assert retrievals("nearest-bases.workload --unit character") == [("found", 1), ("not_found", None)]
