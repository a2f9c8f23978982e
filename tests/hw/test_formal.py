"""Proofs of the stream ports, on the least core of each kind. docs/verification.md states what they show."""

from functools import cache
from pathlib import Path

import pytest

from formal import symbiyosys
from mvscn import Config
from mvscn_hw import to_verilog

CORES = {
    "PAPER": Config(clusters=2, nodes=2, max_weight=1, arch=3, iterations=2, in_flight=2),
    "EXACT": Config(clusters=2, nodes=2, max_weight=1, arch="exact", capacity=2, in_flight=1),
}
RULES = Path(__file__).with_name("stream_properties.sv")
INDUCTION = 6  # cycles: more than a command takes from dispatch to outcome
REACH = 32  # cycles from reset in which to look for a trace
verilog_of = cache(lambda core: to_verilog(CORES[core]))


@pytest.mark.parametrize("core", CORES)
def test_a_response_stays_until_taken_and_none_comes_without_a_command(tmp_path, core):
    assert symbiyosys(tmp_path, verilog_of(core), RULES, f"{core} STABLE ASKED COUNTED", "prove", INDUCTION) == "PASS"


@pytest.mark.parametrize(("core", "covers"), [("PAPER", "FLOWS FINDS"), ("EXACT", "FLOWS")])
def test_responses_do_come(tmp_path, core, covers):
    assert symbiyosys(tmp_path, verilog_of(core), RULES, f"{core} {covers}", "cover", REACH) == "PASS"


@pytest.mark.parametrize(
    ("core", "rule", "right", "wrong"),
    [
        ("PAPER", "STABLE", "moves = ((m_axis_tready", "moves = ((result_valid"),
        ("PAPER", "ASKED", "room && s_axis_tvalid)", "room)"),
        ("EXACT", "ASKED", "outcome_valid <= (command_take &&", "outcome_valid <= (!command_take &&"),
    ],
)
def test_a_planted_fault_breaks_a_rule_at_the_ports(tmp_path, core, rule, right, wrong):
    assert right in verilog_of(core)
    faulty = verilog_of(core).replace(right, wrong)
    assert symbiyosys(tmp_path, faulty, RULES, f"{core} {rule}", "bmc", REACH) == "FAIL"


def test_the_induction_fails_on_a_fault_that_only_a_full_queue_shows(tmp_path):
    right = "(!owed[(16 - 1)])"
    assert right in verilog_of("PAPER")
    faulty = verilog_of("PAPER").replace(right, "1'b1")
    assert symbiyosys(tmp_path, faulty, RULES, "PAPER ASKED COUNTED", "prove", INDUCTION) == "UNKNOWN"
