"""What the host shows of a network: its weights, the course of a retrieval, and Architecture IV's guesses."""

import pickle
from dataclasses import FrozenInstanceError, asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, InputError, Memory, Reply, Result
from mvscn.model.emulator import Emulator
from support import configs

IV = Config(arch="IV", clusters=3, nodes=4)


def loaded(config, rng, count=6, **options):
    core = Emulator(config)
    memory = Memory(config, core, **options)
    messages = rng.integers(config.nodes, size=(count, config.clusters))
    memory.store_many(messages)
    return memory, core.network, messages.tolist()


def as_tuples(active):
    return tuple(tuple(np.flatnonzero(nodes)) for nodes in active)


@given(configs(), st.booleans(), st.integers(0, 1), st.integers(0, 99))
def test_weights_and_traces_are_the_networks(config, chooses, checks, seed):
    config = replace(config, arch="IV" if chooses else config.arch, checks=checks)
    memory, network, messages = loaded(config, np.random.default_rng(seed))
    assert np.array_equal(memory.weights(), network.weights.reshape((config.total_clusters, config.nodes) * 2))
    probe = [None, *messages[0][1:]]
    erased = [config.nodes - 1, *[0] * (config.clusters - 1), *[config.nodes - 1] * checks]
    start, *steps = memory.trace(probe)
    everything = config.erased_vote or config.arch == "III"
    assert start == (tuple(range(config.nodes)) * everything, *((symbol,) for symbol in probe[1:]))
    assert len(steps) == memory.retrieve(probe).iterations
    for limit, step in enumerate(steps, 1):
        assert step == as_tuples(network.retrieve(messages[0] + [0] * checks, erased, limit).active)[: config.clusters]


def test_a_trace_needs_a_network_and_its_active_nodes():
    class WithoutTuser(Emulator):
        def exchange(self, commands):
            return [Reply(reply.tdata) for reply in super().exchange(commands)]

    exact = Memory(Config(arch="exact"))
    for call, cause in [
        (exact.weights, "the exact core has no weights"),
        (lambda: exact.trace([0] * 8), "the exact core has no active nodes"),
        (lambda: Memory(transport=WithoutTuser(IV)).trace([0] * 3), "does not give tuser"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()


@pytest.mark.parametrize("resolve", [False, True])
def test_iv_guesses_where_ii_is_ambiguous(resolve):
    memory, paper = Memory(IV, resolve=resolve), Memory(replace(IV, arch="II"))
    for each in (memory, paper):
        each.run(["store 0 1 2", "store 0 1 3", "store 1 0 2"])
    probes = ["0 1 ?", "1 0 ?", "3 3 ?"]
    assert [(each.status, each.guessed) for each in map(paper.retrieve, probes[:1])] == [("ambiguous", None)]
    results = [(each.status, each.message, each.guessed) for each in map(memory.retrieve, probes)]
    assert results == [("found", (0, 1, 3), True), ("found", (1, 0, 2), False), ("not_found", None, False)]
    many = memory.retrieve_many(probes)
    assert (many.found.tolist(), many.guessed.tolist()) == ([True, True, False], [True, False, False])
    assert memory.match("0 1 ?").messages == ((0, 1, 3), (0, 1, 2)) and len(memory.list().messages) == 3
    assert memory.contains("0 1 2").guessed is None


def test_a_guess_among_check_nodes_alone_is_no_guess():
    config = replace(IV, checks=1, iterations=1)
    outcomes = set()
    for seed in range(8):
        memory, network, messages = loaded(config, np.random.default_rng(seed))
        for message in messages:
            tied = network.retrieve([*message, 0], [0, 0, 3, 3]).before_choice.sum(axis=1) > 1
            assert memory.retrieve([*message[:2], None]).guessed == tied[:3].any()
            outcomes.add((tied[:3].any(), tied[3]))
    assert {(False, True), (True, True)} <= outcomes


@pytest.mark.parametrize("options", [{"compact": True}, {"arch": "IV"}, {"arch": "III", "compact": True, "fold": 2}])
def test_an_image_moves_between_parallel_and_compact_cores(tmp_path, options):
    parallel, *_ = loaded(Config(clusters=4), np.random.default_rng(0))
    parallel.save(tmp_path / "there")
    compact = Memory(Config(clusters=4, **options))
    compact.load(tmp_path / "there")
    compact.save(tmp_path / "back")
    assert Memory.open(tmp_path / "back").config == compact.config
    assert np.array_equal(Memory.open(tmp_path / "back", Emulator(parallel.config)).weights(), parallel.weights())
    assert parallel.weights().sum() == 6 * 4 * 3


def test_a_result_is_a_frozen_value():
    result = Memory(IV).retrieve("0 1 ?")
    assert type(result) is Result and {result} == {Result(**asdict(result)), pickle.loads(pickle.dumps(result))}
    with pytest.raises(FrozenInstanceError):
        result.status = "found"
