"""The benchmark that sets the exact core beside its rivals."""

import pytest

from benchmarks import rates
from benchmarks.comparison import compare, programs
from benchmarks.comparison.designs import CORE, designs, save
from benchmarks.comparison.loads import Table, erased_probes, published, random_keys, small_core
from benchmarks.comparison.results import EXACT_CORE, HASHING, Result, save_results, saved_results
from benchmarks.comparison.runs import streamed_cycles
from mvscn.errors import InputError
from mvscn.formats.settings import select
from mvscn.sizing.counting import Probe
from mvscn_cosim import tools
from support import need


@pytest.fixture
def spots(tmp_path):
    """A table in the place of a published one. Its reads have nothing wrong, a base wrong, an N, two keys, and none."""
    barcodes = ["ACGTACGT", "TTGGCCAA", "AAAAAAAC", "AAAAAAAG", "CATGCATG"]
    reads = ["ACGTACGT", "TTGGCCAT", "CATGNATG", "AAAAAAAT", "GGGGGGGG"]
    (tmp_path / "barcodes.csv").write_text("\n".join(["barcode", *barcodes]))
    (tmp_path / "reads.txt").write_text("\n".join(reads * 100))
    settings = {"arch": "exact", "capacity": 5, "value_bits": 3, "wrong": 1, "unit": "character"}
    return published("Spots", tmp_path, select({"codec": "dna", "width": 8, **settings}))


def test_a_published_table_runs_on_a_core_that_starts_with_it(spots):
    need(tools.verilator, tools.compiler)
    with pytest.raises(AssertionError, match=r"the answers count \(200, 100, 100, 100\), and brute force \(9385"):
        streamed_cycles(spots)
    results = {each.design: each for each in compare("spots", spots._replace(answers=(200, 100, 100, 100)), 0.01)}
    assert 1 <= results[EXACT_CORE].cycles < 10 and results[HASHING].cycles >= 1
    assert results[programs.NEIGHBOURS].million_a_second > 0 < results[programs.MULTI_INDEX].million_a_second


def test_a_missing_table_says_where_it_is_published(tmp_path):
    with pytest.raises(InputError, match=r"(?s)cannot read .*tag41h12.*AprilRobotics"):
        published("Small tags", tmp_path, 3)


def test_a_program_with_a_wrong_answer_gets_no_rate(monkeypatch):
    need(tools.compiler)
    codec = small_core(nodes=16, capacity=300)
    keys = random_keys(codec)
    table = Table("Random", codec, keys, [*erased_probes(codec, keys, 6)[:300], Probe(0, 2**32 - 1), Probe(1, 0)])
    assert programs.rates(table, 0.01)[programs.MULTI_INDEX] > 0
    monkeypatch.setattr(programs, "AMBIGUOUS", 1 << 26)
    with pytest.raises((AssertionError, IndexError)):
        programs.rates(table, 0.01)


def test_the_rates_follow_from_the_newest_clocks_and_cycles(tmp_path, capsys):
    every = {design.name: design for design in designs(tmp_path)}
    save(tmp_path, every["random"]._replace(luts=5000, mhz=(100, 160, 150)))
    save(tmp_path, every["cam-98"]._replace(luts=4000, mhz=(180,)))
    others = [result for result in saved_results(tmp_path) if result.core != "random"]
    own = [(EXACT_CORE, 97, 1.25), ("CAM", 98, 24), (programs.MULTI_INDEX, 0, 0, 40)]
    save_results(tmp_path, [*others, *(Result("random", 4096, *each) for each in own)])
    rates.main(tmp_path)
    printed = capsys.readouterr().out
    assert "| random | exact core | 5,000 | 97 | 150 | 1.25 | 120 |  |" in printed
    assert "| random | CAM | 4,000 | 98 | 180 | 24.00 | 7.5 | 16 |" in printed
    assert "| random | 120 |  | 40 |  | 3 |" in printed
    assert (tmp_path / "rates.png").read_bytes()[:4] == b"\x89PNG"


def test_each_recorded_rival_has_the_block_rams_of_its_plan(tmp_path):
    rivals = [design for design in designs(tmp_path) if design.design != CORE]
    assert rivals and [design.plan.blocks for design in rivals] == [design.brams for design in rivals]
