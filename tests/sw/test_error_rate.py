import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, InputError, Memory, error_rate
from mvscn.experiments.networks import with_faults
from mvscn.experiments.sources import Source
from mvscn.formats.settings import select
from mvscn.model.decoders import DECODERS, choose
from mvscn.wire.rows import join_rows
from mvscn.workloads.generator import random_message, random_probe


def four(weights, active):
    """Architecture IV's definition, as a rule."""
    config = Config(clusters=len(weights), arch="IV")
    erased = np.where(active.all(axis=2), 15, 0)
    probes = zip(active.argmax(axis=2), erased, strict=True)
    return np.array([DECODERS["IV"].decode(config, weights, *probe).active for probe in probes])


@pytest.mark.parametrize("load", [{}, {"faults": 0.02}, {"erase": 2, "corrupt": 1, "delete": 0.3, "churn": 1}])
def test_a_rule_that_repeats_four_has_its_errors(load):
    rates = [error_rate(Config(arch="IV", checks=1), rule, trials=200, density=0.5, **load) for rule in (None, four)]
    assert rates[0][:6] == rates[1][:6] and 0 < rates[0].low < rates[0].mer < rates[0].high < 1


def test_a_rule_may_change_its_arguments_and_sum_without_wrapping():
    def careless(weights, active):
        assert (weights * 200).max() == 600
        weights[:] = 0
        active[:] = False
        return active.astype(int).tolist()

    assert error_rate(Config(), careless, trials=80, resolve=True).mer < 0.2


def test_a_rules_own_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        error_rate(Config(), lambda weights, active: 1 // 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((Config(arch="exact"), four), "not for arch exact"),
        ((Config(), "rule.py:decode"), "a function"),
        ((four,), "Config"),
    ],
)
def test_what_is_no_config_or_no_rule_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        error_rate(*arguments)


def test_the_guesses_that_are_counted_are_those_that_a_memory_reports():
    rng = random.Random(0)
    keys = [tuple(rng.choices(range(16), k=8)) for _ in range(131)]
    memory, outcomes = Memory(Config(arch="IV")), Counter()
    memory.store_many(keys)
    for key in rng.choices(keys, k=1000):
        erased = rng.sample(range(8), 4)
        result = memory.retrieve([None if place in erased else symbol for place, symbol in enumerate(key)])
        outcomes[result.guessed, result.message == key] += 1
    found = error_rate(Config(arch="IV"), keys=keys, trials=10_000)
    assert found.guesses / 10_000 == pytest.approx((outcomes[True, True] + outcomes[True, False]) / 1000, abs=0.05)
    assert found.wrong_guesses / 10_000 == pytest.approx(outcomes[True, False] / 1000, abs=0.025)
    assert error_rate(Config(), trials=100).guesses is None


def test_faults_of_a_compact_core_flip_every_bit_of_its_counters_in_each_direction_alone():
    config, weights = Config(nodes=64, max_weight=5, compact=True), np.zeros((512, 512), np.uint8)
    flips = with_faults(config, weights, 0.1, np.random.default_rng(0), on_counters=True)
    between = ~np.kron(np.eye(8, dtype=bool), np.ones((64, 64), bool))
    for flipped in (flips >> bit & 1 for bit in range(3)):
        assert flipped[between].mean() == pytest.approx(0.1, abs=0.003) and not flipped[~between].any()
        assert (flipped & flipped.T)[between].mean() == pytest.approx(0.01, abs=0.002)


def test_the_choice_reads_a_nodes_own_row():
    weights, active = np.zeros((2, 2, 2, 2), np.uint8), np.array([[1, 1], [1, 0]], bool)
    weights[0, 1, 1, 0] = weights[1, 0, 0, 0] = 1
    assert choose(weights, active)[0].tolist() == [False, True]


def test_a_list_that_guesses_wins_its_share_of_the_ties():
    config, keys = Config(arch="exact", clusters=2), [(first, second) for first in range(4) for second in range(4)]
    rates = [error_rate(config, keys=keys, ties=ties, trials=2000).mer for ties in ("error", "random")]
    assert rates == pytest.approx([1, 0.75], abs=0.03)


@given(
    st.sampled_from(["letters", "hex", "dna"]),
    st.sampled_from([8, 16, 256]),
    st.sampled_from([None, 0, 3]),
    st.integers(0, 2),
)
def test_probes_of_keys_are_damaged_as_a_workloads_are(name, nodes, erase, corrupt):
    codec, rng = select({"codec": name, "width": 7, "nodes": nodes}), random.Random(nodes)
    keys = [random_message(codec, rng) for _ in range(6)]
    if codec.padded:
        keys = [codec.message(codec.format(key)[: 1 + length]) for length, key in enumerate(keys)]
    source = Source(codec.config, codec)
    arrays = source.damage(np.random.default_rng(0), source.symbols(keys), erase, corrupt)

    def damage(key, probe, erased):
        units = list(zip(*map(codec.units, (key, probe, erased)), strict=True))
        assert codec.parse(codec.format(probe, erased)) == (probe, erased)
        assert not codec.padded or all(own or not (seen or mask) for own, seen, mask in units)
        return sum(mask > 0 for _, _, mask in units), sum(own != seen and not mask for own, seen, mask in units)

    for key, *probe in zip(keys, *(join_rows(each, codec.config.symbol_bits) for each in arrays), strict=True):
        written = random_probe(codec, key, erase, corrupt, rng)
        assert damage(key, *probe) == damage(key, written.key, written.erased)


@pytest.mark.parametrize("name", ["trials", "seed", "messages", "density", "delete", "add", "churn", "faults", "erase"])
def test_a_number_of_thousands_of_digits_is_refused(name):
    with pytest.raises(InputError, match=f"{name} must be .* thousands of digits"):
        error_rate(Config(), **{name: 10**5000})


def test_wrong_bits_are_not_measured_as_wrong_symbols():
    with pytest.raises(InputError, match="corrupts whole symbols"):
        error_rate(Config(arch="exact", wrong=1, unit="bit"), corrupt=1)
