"""Proofs of the stream ports, on the least core of each kind. docs/verification.md states what they show."""

import re
import shutil
import tempfile
from functools import cache
from pathlib import Path

import pytest

from formal import symbiyosys
from mvscn import Config
from mvscn_hw import to_verilog
from support import ROOT

CORES = {
    "PAPER": Config(clusters=2, nodes=2, max_weight=1, arch=3, iterations=2, in_flight=2),
    "EXACT": Config(clusters=2, nodes=2, arch="exact", capacity=3, block=1, fold=512, in_flight=1),  # in two turns
}
RULES = Path(__file__).with_name("stream_properties.sv")
INDUCTION = {"PAPER": 6, "EXACT": 13}  # cycles: more than the longest way between two queues
REACH = {"PAPER": 32, "EXACT": 60}  # cycles from reset in which to look for a trace


def with_short_queues(config):
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        source = shutil.copytree(ROOT / "sw" / "mvscn", Path(folder) / "mvscn") / "depths.py"
        source.write_text(source.read_text().replace("QUEUE_DEPTH = 16", "QUEUE_DEPTH = 4"))
        patch.syspath_prepend(folder)  # for the process that converts
        return to_verilog(config)


@cache
def verilog_of(core):
    """The exact core gets a wire that shows the rules which entries of a picker's queue end a job: their top bits."""
    if core == "PAPER":
        return to_verilog(CORES[core])
    queue = "picker_queue_store_words_entries"

    def add_wire(declaration):
        bits = ", ".join(f"{queue}[{entry}][{declaration[1]}]" for entry in reversed(range(4)))
        return f"{declaration[0]}\nwire [3:0] top_bits = {{{bits}}};"

    return re.sub(rf"reg \[(\d+):0\] {queue} .*", add_wire, with_short_queues(CORES[core]))


@pytest.mark.parametrize("core", CORES)
def test_a_response_stays_until_taken_and_none_comes_without_a_command(tmp_path, core):
    rules = f"{core} STABLE ASKED COUNTED"
    assert symbiyosys(tmp_path, verilog_of(core), RULES, rules, "prove", INDUCTION[core]) == "PASS"


@pytest.mark.parametrize(("core", "covers"), [("PAPER", "FLOWS FINDS"), ("EXACT", "FLOWS")])
def test_responses_do_come(tmp_path, core, covers):
    assert symbiyosys(tmp_path, verilog_of(core), RULES, f"{core} {covers}", "cover", REACH[core]) == "PASS"


@pytest.mark.parametrize(
    ("core", "rule", "right", "wrong"),
    [
        ("PAPER", "STABLE", "moves = (m_axis_tready", "moves = (result_valid"),
        ("PAPER", "ASKED", "room && s_axis_tvalid)", "room)"),
        ("EXACT", "ASKED", "popped = (moves && waiting &&", "popped = (moves &&"),
    ],
)
def test_a_planted_fault_breaks_a_rule_at_the_ports(tmp_path, core, rule, right, wrong):
    assert right in verilog_of(core)
    faulty = verilog_of(core).replace(right, wrong)
    assert symbiyosys(tmp_path, faulty, RULES, f"{core} {rule}", "bmc", REACH[core]) == "FAIL"


def test_the_induction_fails_on_a_fault_that_only_a_full_queue_shows(tmp_path):
    right = "(!owed[(16 - 1)])"
    assert right in verilog_of("PAPER")
    faulty = verilog_of("PAPER").replace(right, "1'b1")
    assert symbiyosys(tmp_path, faulty, RULES, "PAPER ASKED COUNTED", "prove", INDUCTION["PAPER"]) == "UNKNOWN"
