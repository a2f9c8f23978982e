"""Parallel and compact cores under random traffic, in shapes where every pair of the options' extremes meets."""

import pytest

from mvscn import Config
from mvscn_cosim import tools
from shapes import agrees_across_resets, pairs_missed
from support import need


def narrowest_slices(config):
    return config.fold > 1 and config.fold == config.nodes // 2


def table(extremes, rows, **fixed):
    return [Config(**dict(zip(extremes, row, strict=True)), **fixed) for row in rows]


_OPTIONS = {
    "max_weight": (1, 255),
    "iterations": (1, 255),
    "gamma": (0, 254.5),
    "sigma": (1, 65535),
    "sticky": (False, True),
    "erased_vote": (False, True),
    "checks": (0, 2),
    "fold": (1, narrowest_slices),
}
IMPOSSIBLE = [{"max_weight=1", "sticky=True"}, {"nodes=2", "fold=narrowest_slices"}]
# Clusters and nodes stop where a core still builds in seconds. test_backends.py has larger ones.
PARALLEL_EXTREMES = {"arch": ("I", "II", "III"), "clusters": (2, 6), "nodes": (2, 16), **_OPTIONS, "in_flight": (1, 16)}
PARALLEL_SHAPES = table(
    PARALLEL_EXTREMES,
    [
        ("I", 2, 16, 1, 1, 254.5, 1, False, False, 0, 8, 1),
        ("I", 6, 2, 1, 255, 0, 1, False, True, 2, 1, 16),
        ("I", 2, 16, 255, 1, 0, 1, True, True, 0, 8, 16),
        ("I", 6, 16, 1, 1, 254.5, 65535, False, False, 2, 8, 1),
        ("II", 6, 16, 255, 1, 254.5, 1, True, True, 2, 8, 16),
        ("II", 2, 16, 255, 255, 0, 1, True, True, 0, 1, 1),
        ("II", 6, 2, 1, 1, 0, 1, False, False, 2, 1, 1),
        ("II", 2, 2, 255, 255, 0, 65535, True, True, 0, 1, 16),
        ("III", 2, 2, 255, 255, 0, 1, False, False, 0, 1, 1),
        ("III", 6, 2, 255, 1, 254.5, 1, True, False, 0, 1, 16),
        ("III", 2, 16, 1, 255, 254.5, 1, False, True, 2, 8, 16),
        ("III", 2, 2, 255, 1, 254.5, 65535, False, False, 0, 1, 16),
    ],
)
COMPACT_EXTREMES = {"arch": ("I", "II", "III", "IV"), "clusters": (2, 9), "nodes": (2, 32), **_OPTIONS}
COMPACT_SHAPES = table(
    COMPACT_EXTREMES,
    [
        ("I", 9, 32, 1, 1, 0, 1, False, True, 2, 16),
        ("I", 2, 2, 255, 255, 254.5, 1, True, False, 0, 1),
        ("I", 2, 2, 1, 255, 0, 65535, False, False, 0, 1),
        ("II", 2, 32, 255, 255, 0, 1, True, True, 0, 16),
        ("II", 2, 2, 1, 1, 254.5, 1, False, True, 2, 1),
        ("II", 9, 2, 255, 255, 0, 1, False, False, 0, 1),
        ("II", 2, 32, 255, 1, 254.5, 65535, True, True, 2, 16),
        ("III", 9, 2, 255, 1, 0, 1, True, False, 2, 1),
        ("III", 9, 32, 1, 255, 254.5, 1, False, False, 0, 16),
        ("III", 2, 2, 255, 255, 0, 1, False, True, 0, 1),
        ("III", 9, 2, 255, 255, 254.5, 65535, False, True, 0, 1),
        ("IV", 2, 2, 255, 255, 254.5, 1, False, False, 0, 1),
        ("IV", 9, 32, 255, 1, 0, 1, True, True, 0, 1),
        ("IV", 2, 32, 1, 255, 254.5, 1, False, False, 2, 16),
        ("IV", 2, 2, 255, 1, 254.5, 65535, True, False, 0, 1),
    ],
    compact=True,
)
# The slow simulators take the least shapes of each kind and architecture.
SMALL_SHAPES = [each for each in PARALLEL_SHAPES + COMPACT_SHAPES if each.total_nodes <= 16 and each.sigma == 1]


def name(config):
    kind = "compact" if config.compact else "parallel"
    return f"{kind}-{config.arch}-{config.total_clusters}x{config.nodes}-w{config.max_weight}-sigma{config.sigma}"


@pytest.mark.parametrize(
    ("shapes", "extremes"),
    [(PARALLEL_SHAPES, PARALLEL_EXTREMES), (COMPACT_SHAPES, COMPACT_EXTREMES)],
    ids=["parallel", "compact"],
)
def test_every_pair_of_extremes_meets(shapes, extremes):
    assert pairs_missed(shapes, extremes, IMPOSSIBLE) == []
    # No node reaches the highest σ, so such a shape shows little else. All other pairs meet without it.
    others = {option: values for option, values in extremes.items() if option != "sigma"}
    assert pairs_missed([each for each in shapes if each.sigma == 1], others, IMPOSSIBLE) == []


@pytest.mark.parametrize("config", PARALLEL_SHAPES + COMPACT_SHAPES, ids=name)
def test_the_verilog_equals_the_model_under_stalls_and_resets(config):
    need(tools.verilator, tools.compiler)
    seed = config.total_nodes + config.max_weight
    agrees_across_resets(config, "verilator", (0, 0.2, 0.7)[seed % 3], seed, 1000 if config.compact else 3000)


@pytest.mark.parametrize(("backend", "count"), [("myhdl", 12), ("icarus", 40)])
@pytest.mark.parametrize("config", SMALL_SHAPES, ids=name)
def test_so_does_the_source_with_its_assertions_and_the_verilog_with_unknown_bits(config, backend, count):
    need(tools.iverilog)
    agrees_across_resets(config, backend, 0.2, config.total_nodes + 3, count if config.compact else 3 * count)
