"""The exact core's cycle counts, at its capacity of random keys with four symbols erased."""

from contextlib import closing
from dataclasses import replace

import pytest

from benchmarks.exact import HUGE, LARGE, SMALL, Load, cycles, wear
from mvscn_cosim import simulate, tools
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import worst_latencies
from support import need


@pytest.fixture(autouse=True)
def verilator():
    need(tools.verilator, tools.compiler)


def test_the_core_for_4096_keys_meets_its_targets():
    counted = cycles(LARGE, 4000)
    assert counted.streamed <= 5.3 and counted.lone <= 55 and counted.store <= 20
    assert counted.worst <= worst_latencies(ExactGeometry(LARGE))["retrieve"] <= 10_000


@pytest.mark.parametrize(("config", "most"), [(SMALL, 6.0), (HUGE, 6.5)], ids=["1088", "15000"])
def test_a_streamed_retrieval_meets_its_target(config, most):
    with closing(simulate(config, "verilator")) as core:
        load = Load(config, core)
        assert load.streamed(load.probes(3000)) <= most
        assert load.streamed(load.probes(3000, erased=2)) <= 2.2


def test_updates_wear_small_counters_out_and_a_rebuild_cures_that():
    binary, usual = (wear(replace(SMALL, max_weight=weight), (0, 5), 300) for weight in (1, 3))
    assert binary[1] > 50 * binary[0] and usual[0] < usual[1] < 1.3 * usual[0]
    assert all(rebuilt < 1.1 * new for new, _, rebuilt, _ in (binary, usual))
