"""Files that were once misread, or given advice that led astray. Each now gives its keys, or advice that does."""

import re
import shlex

import pytest
from click.testing import CliRunner

from mvscn_cosim.commands import main
from support import DATA

INPUTS = DATA / "inputs"
SHAPE = "--arch exact --nodes 256 --block 4"  # given, so that no time goes into choosing one
READS = "- --codec dna --probe-cut 1-8 --probes"
SIGNED = "hashes-signed.csv --codec decimal --column hash"


def found_in(name, pattern):
    return re.findall(pattern, (INPUTS / name).read_text(), re.MULTILINE)


@pytest.fixture(autouse=True)
def among_the_inputs(monkeypatch):
    monkeypatch.chdir(INPUTS)


def workload(arguments):
    """Return the statements without their keywords, and what went to standard error."""
    words = shlex.split(f"workload --codec hex {SHAPE} --queries 0 {arguments}")
    done = CliRunner().invoke(main, words, input="ACGTACGT\n")
    assert done.exit_code == (0 if done.stdout else 2), done.output
    return sorted(line.partition(" ")[2] for line in done.stdout.splitlines()[1:]), done.stderr


HASHES = [str(int(number) % 2**64) for number in found_in("hashes-signed.csv", r",(-?\d+)")]
NETWORKS = ["192.0.2.0/24", "198.51.100.0/25", "203.0.113.128/26"]
MARKERS = found_in("aruco-dictionary.yml", r'"(\d+)"')


@pytest.mark.parametrize(
    ("arguments", "keys", "warning"),
    [
        ("overwritten.mif", ["d2cd", "85a8", "5a2f", "fd2f"], "overwrites: 1, starting at line 7"),
        ("fill-then-set.mif", ["aa", "11", "22", "33"], "overwrites: 1"),
        ("zero-gap.mif --value-row", ["1111", "3333 = 3"], "as unused memory"),
        ("lattice-fixed.mem", ["3265", "a1b7", "e8f1", "dd61", "d386"], ""),
        ("lattice-unpadded.mem", ["2027", "514c", "2e2f", "08ed", "0d2c", "0083"], ""),
        ("readmemh-rows.hex", [word.lower() for word in found_in("readmemh-rows.hex", r"(?<!@)\b\w{8}")], ""),
        ("bytes-decimal-even.h", ["dcc5997c", "e06bc7d2", "ff64d6a8", "9efb7eb5"], ""),
        ("bytes-decimal-mixed.h", ["6b02", "6a53", "ee01", "c557", "9b36"], ""),
        ("word.csv --codec letters --column word --value-row", ["apple", "word = 1", "zebra = 2"], "like a header"),
        ("hash-row.csv --codec letters --column word", ["alpha", "gamma"], "start with #: 1, starting at line 3"),
        ("morse.csv --codec text --alphabet .- --column code", [".-", "--", "---", "-."], "or a ruler"),
        ("ditto.tsv --codec dna --column seq", ["ACGT", "CCCC", "TTTT"], "spans rows: 1, starting at line 4"),
        (f"{READS} wrapped.fastq", ["ACGTACGT", "ACGTACGT", "TTTTACGT"], ""),
        (f"{READS} first-empty.fastq --skip-invalid", ["ACGTACGT", "ACGTACGT", "TTTTACGT"], "Skipped 1 invalid"),
        ("anchored.fasta --codec dna", ["TAGGCGTT", "GTGTACTC", "TCTCGCGC", "TTGAGAAT"], ""),
        ("logisim-addressed.txt", found_in("logisim-addressed.txt", r"\b[0-9a-f]{4}\b"), ""),
        ("aruco-dictionary.yml --codec bits", MARKERS, ""),
        (f"{SIGNED} --width 64", HASHES, "two's complement"),
        ("spreadsheet-guarded.csv --column tag", ["075b184f", "03a2d551", "0f8fb46b", "06351d2c"], ""),
        ("strings.h", ["552fac9a", "e8a50636", "3d9b4f22", "d47addc9"], ""),
        ("one-line.coe", [f"{0x1EEF * row:08x}" for row in range(1, 1201)], ""),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_keys_are_read(arguments, keys, warning):
    found, warnings = workload(arguments)
    assert found == sorted(keys)
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("disabled.h", "disabled.h:4: .*#if"),
        ("cut-short.coe", "Xilinx COE: its list of words has no end"),
        ("empty-record.fa --codec dna", "empty-record.fa:3: the FASTA record is empty"),
        (f"{READS} cut-quality.fastq", "cut-quality.fastq:5: .*FASTQ: the record is cut short"),
        (f"{READS} first-empty.fastq", "first-empty.fastq:2: the read is empty"),
    ],
)
def test_a_damaged_file_is_refused_without_advice_to_lose_keys(arguments, cause):
    found, error = workload(arguments)
    assert not found and re.search(cause, error) and "--" not in error and error.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "steps", "keys"),
    [
        (SIGNED, ["--width 64"], HASHES),
        ("uids-4-and-7-bytes.txt", ["--codec text"], [uid.lower() for uid in found_in("uids-4-and-7-bytes.txt", ".+")]),
        ("networks-semicolon.txt --codec ip", ["--masks"], NETWORKS),
        ("networks-semicolon.txt --codec numbers", ["--codec ip", "--masks"], NETWORKS),
        ("aruco-dictionary.yml --codec numbers", ["--codec bits"], MARKERS),
        (
            "indexes-two-lengths.txt --codec dna --column 2 --value-column 1",
            ["--codec text --alphabet ACGT", "--value-row"],
            [f"{key} = {row}" if row else key for row, key in enumerate(found_in("indexes-two-lengths.txt", r"\w+$"))],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_advice_that_is_followed_gives_the_keys(arguments, steps, keys):
    for step in steps:
        advice = re.search(r"give (--.*?)(?: in place of (--\S+))?$", workload(arguments)[1])
        assert advice[1] == step
        kept = re.sub(rf"{advice[2]} \S+", "", arguments) if advice[2] else arguments
        arguments = f"{kept} {advice[1]}"
    assert workload(arguments)[0] == sorted(keys)


@pytest.mark.parametrize(("strays", "advice"), [(1, "would lose 1 of 21"), (3, "would lose 3 of 23"), (4, "")])
def test_skipping_is_advised_only_for_a_few_stray_lines(tmp_path, strays, advice):
    (tmp_path / "keys").write_text("".join(f"{key:04x}\n" for key in range(20)) + "no key\n" * strays)
    _, error = workload(shlex.quote(str(tmp_path / "keys")))
    assert error.endswith(f"--skip-invalid skips such lines, and {advice}\n" if advice else "(4 keys cannot be read)\n")


def test_a_command_is_not_advised_an_option_that_it_lacks(tmp_path, monkeypatch):
    monkeypatch.setattr("mvscn.workloads.generator.Recipe.counts", lambda *_: (2_000_000, 0, 0))
    arguments = ["strings.h", "--codec", "hex", "--arch", "exact"]
    errors = [
        CliRunner().invoke(main, [*command, *arguments]).stderr
        for command in (["workload"], ["convert", "-o", str(tmp_path)])
    ]
    assert all("holds at most 1,000,000 keys" in error for error in errors)
    assert ["--messages" in error for error in errors] == [True, False]
