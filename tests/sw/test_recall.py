import random
from fractions import Fraction
from itertools import product
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, Memory
from mvscn.model.emulator import Emulator
from mvscn.wire.checks import check_symbols


def filled(config, count, seed, **options):
    rng, core = random.Random(seed), Emulator(config)
    memory = Memory(config, core, **options)
    messages = [tuple(rng.randrange(config.nodes) for _ in range(config.clusters)) for _ in range(count)]
    for message in messages:
        memory.store(message)
    return memory, core.network, messages


def likeliest_first(config, network, probe):
    """The definition, by brute force."""
    total, size = config.total_clusters, config.nodes
    usage = network.weights.reshape(total, size, total, size).sum(axis=3).max(axis=2)
    scored = []
    for message in product(*(range(size) if symbol is None else [symbol] for symbol in probe)):
        whole = [*message, *check_symbols(config, message)]
        if weights := prod(network.links(whole).tolist()):
            scored.append(
                (-Fraction(weights, prod(int(usage[i, a]) for i, a in enumerate(whole)) ** (total - 2)), message)
            )
    return tuple(message for _, message in sorted(scored))


@given(
    st.integers(2, 4),
    st.sampled_from([2, 3, 4, 8]),
    st.integers(0, 2),
    st.integers(0, 20),
    st.integers(0, 999),
    st.data(),
)
def test_match_and_resolve_follow_the_definition(clusters, nodes, checks, count, seed, data):
    config = Config(clusters=clusters, nodes=nodes, checks=checks)
    memory, network, _ = filled(config, count, seed, resolve=True)
    probe = data.draw(st.lists(st.none() | st.integers(0, nodes - 1), min_size=clusters, max_size=clusters))
    expected, matched, resolved = likeliest_first(config, network, probe), memory.match(probe), memory.retrieve(probe)
    assert (matched.status, matched.messages) == ("found" if expected else "not_found", expected)
    plain = filled(config, count, seed)[0].retrieve(probe)
    assert (resolved.status, resolved.message) == (
        ("found", expected[0]) if expected else (plain.status, plain.message)
    )
    assert (resolved.candidates, resolved.active) == (len(expected), plain.active)


def test_a_search_sees_every_change():
    memory = Memory(Config(clusters=3))
    results = memory.run("store 1 2 3\nmatch 1 ? ?\nupdate 1 2 3 => 1 4 5\nmatch 1 ? ?\nclear\nmatch 1 ? ?")
    assert [each.messages for each in results[1::2]] == [((1, 2, 3),), ((1, 4, 5),), ()]


def test_a_dense_network_stops_the_search():
    memory, _, _ = filled(Config(), 1500, 0, resolve=True)
    everything = [None] * 8
    assert (memory.match(everything).status, len(memory.match(everything).messages)) == ("partial", 4096)
    assert (memory.list().status, memory.list().messages) == ("partial", ())
    assert (memory.retrieve(everything).status, memory.retrieve(everything).candidates) == ("not_found", None)


def test_a_search_with_many_steps_and_few_cliques_stops_too():
    memory, _, _ = filled(Config(checks=8), 300, 0, search_limit=50)
    result = memory.match([None] * 8)
    assert result.status == "partial" and len(result.messages) < 50


@given(
    st.integers(2, 5),
    st.sampled_from([2, 4, 8]),
    st.sampled_from([1, 2, 7, 255]),
    st.integers(0, 30),
    st.integers(0, 999),
)
def test_a_complete_list_is_exactly_what_was_stored(clusters, nodes, max_weight, count, seed):
    memory, network, messages = filled(Config(clusters=clusters, nodes=nodes, max_weight=max_weight), count, seed)
    result = memory.list()
    if result.status == "complete":
        assert list(result.messages) == sorted(messages) and network.weights.max() < max_weight
    elif network.weights.max() < max_weight:
        assert set(result.messages) <= set(messages) and clusters > 2


def test_two_sets_with_the_same_weights_list_as_partial():
    for parity in (0, 1):
        memory = Memory(Config(clusters=3, nodes=2))
        memory.run(f"store {a} {b} {a ^ b ^ parity}" for a in (0, 1) for b in (0, 1))
        assert (memory.list().status, memory.list().messages) == ("partial", ())


@pytest.mark.parametrize("statements", ["store 1 2 3\n" * 3, "store 1 2 3\ndelete 1 2 4"])
def test_saturation_or_leftover_weight_makes_a_list_partial(statements):
    memory = Memory(Config(clusters=3))
    memory.run(statements)
    assert memory.list().status == "partial"


def test_the_hash_has_its_documented_value():
    assert check_symbols(Config(nodes=32, checks=4), [1, 2, 19, 15, 12, 21, 20, 5]) == [22, 16, 4, 2]
