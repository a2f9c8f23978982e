"""Proofs, for all time, of the AXI4-Lite slave's handshakes."""

import re
from pathlib import Path

import pytest

from formal import symbiyosys
from mvscn import Config
from mvscn_hw import to_verilog

RULES = Path(__file__).with_name("axi_lite_properties.sv")
ALL = "STAYS ASKED ANSWERED INVARIANTS"


@pytest.fixture(scope="module")
def slave():
    verilog = to_verilog(Config(clusters=2, nodes=2, max_weight=1, arch=3), bus="axi-lite")
    return re.search(r"^module mvscn_core_slave\b.*?^endmodule", verilog, re.MULTILINE | re.DOTALL)[0]


@pytest.mark.parametrize(("mode", "depth"), [("prove", 4), ("cover", 10)])
def test_the_rules_hold_and_their_cases_occur(tmp_path, slave, mode, depth):
    assert symbiyosys(tmp_path, slave, RULES, ALL, mode, depth) == "PASS"


@pytest.mark.parametrize(
    ("rule", "right", "wrong"),
    [
        ("STAYS", "(s_axi_bvalid && (!s_axi_bready))", "1'b0"),
        ("STAYS", "if (reading) begin", "if (answering) begin"),
        ("ASKED", "(has_address && has_data &&", "(has_address &&"),
        ("ASKED", "(s_axi_rvalid && (!s_axi_rready))", "s_axi_rvalid"),
        ("ANSWERED", "has_data && (!s_axi_bvalid))", "has_data)"),
        ("ANSWERED", "((!starts) && (!answering) &&", "((!starts) &&"),
    ],
    ids=["write-dropped", "read-changes", "write-without-data", "read-repeated", "write-lost", "read-lost"],
)
def test_each_rule_catches_a_planted_fault(tmp_path, slave, rule, right, wrong):
    assert slave.count(right) == 1
    assert symbiyosys(tmp_path, slave.replace(right, wrong), RULES, rule, "bmc", 10) == "FAIL"
