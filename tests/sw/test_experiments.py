import csv
import random
import tracemalloc
from math import hypot

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config
from mvscn.config import density_of
from mvscn.experiments.intervals import Tally
from mvscn.experiments.networks import Networks, with_faults
from mvscn.experiments.sources import Source
from mvscn.experiments.trials import Experiment, run_experiment
from mvscn.model.network import Network
from mvscn.workloads.generator import Recipe
from support import DATA, configs

REFERENCE, REFERENCE_IV = (
    list(csv.DictReader((DATA / name).read_text().splitlines())) for name in ("mer.csv", "mer_iv.csv")
)


def mer(config, trials, churn=0, ties="error", resolve=False, faults=0, **recipe):
    return run_experiment(
        Experiment(
            config=config,
            recipe=Recipe(**recipe),
            trials=trials,
            churn=churn,
            ties=ties,
            resolve=resolve,
            faults=faults,
        )
    )


@given(configs(nodes=(2, 3, 8, 16, 23), most_clusters=8), st.integers(1, 60), st.integers(0, 999))
def test_networks_filled_together_have_the_weights_of_the_model(config, count, seed):
    rng, model, networks = np.random.default_rng(seed), Network(config), Networks(config, 2)
    messages = Source(config).draw(rng, 2, count)
    for step, part in (("store", np.s_[:]), ("delete", np.s_[::2]), ("store", np.s_[::3]), ("delete", np.s_[::4])):
        getattr(networks, step)(messages[:, part])
        for message in messages[1, part]:
            getattr(model, step)(message)
    assert np.array_equal(networks.matrix(1), model.weights)


def test_churn_without_saturation_leaves_exactly_the_live_messages():
    config, rng = Config(max_weight=255), np.random.default_rng(0)
    churned, fresh, live = Networks(config, 3), Networks(config, 3), Source(config).draw(rng, 3, 50)
    before = live.copy()
    churned.store(live)
    for step in range(200):
        new = Source(config).draw(rng, 3, 1)[:, 0]
        churned.replace(live[:, step % 50], new)
        live[:, step % 50] = new
    fresh.store(live)
    assert np.array_equal(churned.matrix(2), fresh.matrix(2)) and not np.array_equal(live, before)


@pytest.mark.parametrize(
    "row", random.Random(0).sample(REFERENCE, 16) + REFERENCE_IV, ids=lambda row: "-".join(list(row.values())[:7])
)
def test_reference_points_agree(row):
    config = Config(arch=row["arch"], **{name: int(row[name]) for name in ("max_weight", "nodes", "iterations")})
    found = mer(config, 20_000, messages=int(row["messages"]), delete=float(row["delete"]), add=float(row["add"]))
    assert (
        abs(found.mer - float(row["mer"])) <= 4 * hypot(found.standard_error, float(row["standard_error"])) + 3 / 20_000
    )


@pytest.mark.parametrize(("messages", "octave"), [(15_000, 0.020), (20_000, 0.17)])
def test_the_outside_checks_at_256_nodes_agree(messages, octave):
    formula = 1 - (1 - density_of(messages, 256) ** 4) ** (4 * 255)
    for iterations, expected in ((4, octave), (1, formula)):
        found = mer(Config(nodes=256, max_weight=1, iterations=iterations), 3000, messages=messages)
        assert abs(found.mer - expected) <= 4 * found.standard_error + 3 / 3000


def test_saturating_counters_wear_out_and_sticky_ones_collapse():
    rates = [
        mer(Config(max_weight=weight, sticky=sticky), 4000, churn=20).mer
        for weight, sticky in ((7, False), (3, False), (3, True))
    ]
    assert rates == pytest.approx([0.30, 0.37, 0.99], abs=0.04)


def test_breaking_ties_at_random_wins_half_of_the_two_way_ties():
    config = Config(clusters=2, nodes=2, iterations=1)  # every link is set, so the erased symbol is always a tie
    assert mer(config, 4000, messages=200).mer == 1
    assert mer(config, 4000, ties="random", messages=200).mer == pytest.approx(0.5, abs=0.03)


def test_two_corrects_wrong_symbols_and_three_cannot():
    assert mer(Config(arch=2), 2000, erase=0, corrupt=1, delete=0.6).mer < 0.05
    assert mer(Config(arch=3), 2000, erase=0, corrupt=1, delete=0.6).mer == 1


@pytest.mark.parametrize(("arch", "bits"), [("I", 3), ("II", 1)])
def test_faults_flip_their_share_of_every_link_bit_in_each_direction_alone(arch, bits):
    config, rng = Config(arch=arch, nodes=64, max_weight=7), np.random.default_rng(0)
    networks = Networks(config, 1)
    networks.store(Source(config).draw(rng, 1, 3000))
    weights = networks.matrix(0)
    flips = with_faults(config, weights, 0.1, rng) ^ with_faults(config, weights, 0, rng)
    between = ~np.kron(np.eye(8, dtype=bool), np.ones((64, 64), bool))
    assert np.array_equal(weights, networks.matrix(0)) and not flips[~between].any() and flips.max() == 2**bits - 1
    for bit in range(bits):
        flipped = flips >> bit & 1
        assert flipped[between].mean() == pytest.approx(0.1, abs=0.003)
        assert (flipped & flipped.T)[between].mean() == pytest.approx(0.01, abs=0.002)


def test_two_survives_faults_and_three_needs_all_56_bits_of_a_message():
    two, three = (mer(Config(arch=arch, nodes=64), 4000, faults=0.01, messages=700) for arch in ("II", "III"))
    assert two.mer == pytest.approx(0.01, abs=0.008) and three.mer == pytest.approx(1 - 0.99**56, abs=0.03)


def test_the_plain_list_errs_only_where_another_key_fits_as_well():
    found = mer(Config(arch="exact"), 8000, messages=131, erase=6, churn=1)
    assert abs(found.mer - (1 - (1 - 1 / 16**2) ** 130)) <= 4 * found.standard_error


def test_the_plain_list_loses_what_it_has_no_room_for_and_mends_what_it_allows_for():
    assert mer(Config(arch="exact", capacity=30), 4000, messages=120, erase=0).mer == pytest.approx(0.75, abs=0.03)
    rates = [mer(Config(arch="exact", wrong=wrong), 500, erase=0, corrupt=1).mer for wrong in (0, 1)]
    assert rates == [1, 0]


def test_the_interval_covers_the_rate_when_networks_differ_widely():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        tally = Tally()
        for rate in rng.beta(2, 8, size=40):
            tally.add(int(rng.binomial(100, rate)), 100)
        estimate = tally.estimate(live=100)
        covered += estimate.low <= 0.2 <= estimate.high
    assert 0.92 <= covered / 400 <= 0.98


def test_a_point_without_errors_has_an_upper_bound():
    found = mer(Config(), 1000, messages=30, erase=0)
    assert (found.mer, found.low, found.networks) == (0, 0, 40) and 3 / 1000 < found.high < 10 / 1000


def test_memory_does_not_grow_with_trials():
    peaks = []
    for trials in (20_000, 20_000, 100_000):  # the first warms numpy up
        tracemalloc.start()
        mer(Config(), trials)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]
