"""The proof that a compact core keeps the streams' rules, and answers every command within its data sheet's bound."""

from pathlib import Path

import pytest

from formal import symbiyosys
from mvscn import Config
from mvscn_cosim.backends.builds import cached_verilog
from mvscn_hw.compact import timing
from mvscn_hw.geometry import geometry_of

RULES = Path(__file__).with_name("compact_bound.sv")
LIMITS = {"II": 2, "IV": 1}  # of iterations. The proof is as deep as the longest command, and IV's choice is long
SETTLING = 6  # cycles in which the pipelines forget the state that an induction starts from


def check(folder, arch, mode, spare_cycles=0, fault=("", "")):
    config = Config(clusters=2, nodes=2, max_weight=1, arch=arch, iterations=LIMITS[arch], compact=True)
    geometry = geometry_of(config)
    first, second, longest = (timing.worst_retrieve_latency(geometry, limit) for limit in (1, 2, config.iterations))
    cycles = {
        "PLAIN": timing.plain_latency(geometry),
        "DISCARD": timing.discard_latency(geometry),
        "CLEAR": timing.clear_latency(geometry),
        "FIRST": first + spare_cycles,
        "LATER": second - first,
        "LIMIT": config.iterations,
    }
    macros = [f"{name}={value}" for name, value in cycles.items()]
    macros += ["CHOOSES"] * geometry.decoder.chooses
    verilog = cached_verilog(config)
    assert fault[0] in verilog
    depth = longest + SETTLING + (0 if mode == "prove" else cycles["CLEAR"])
    return symbiyosys(folder, verilog.replace(*fault), RULES, " ".join(macros), mode, depth)


@pytest.mark.parametrize("arch", LIMITS)
def test_every_command_is_answered_once_and_within_its_bound(tmp_path, arch):
    assert check(tmp_path, arch, "prove") == "PASS"


def test_a_bound_of_one_cycle_less_does_not_hold(tmp_path):
    assert check(tmp_path, "II", "bmc", spare_cycles=-1) == "FAIL"


def test_a_response_that_does_not_wait_breaks_a_rule(tmp_path):
    assert check(tmp_path, "II", "bmc", fault=("if (taken)", "if (offered)")) == "FAIL"
