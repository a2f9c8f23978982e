import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mvscn import Config, Memory
from mvscn.experiments.networks import Networks, with_faults
from mvscn.experiments.sources import Source
from mvscn.experiments.trials import Experiment, run_experiment
from mvscn.host.engine import Engine
from mvscn.model import decoder
from mvscn.model.decoders import DECODERS, Decoder, choose, lg
from mvscn.model.emulator import Emulator
from mvscn.model.network import Network
from mvscn.wire.protocol import STATUSES, Command, Opcode
from mvscn.workloads.generator import Recipe
from mvscn.workloads.reader import read_workload
from support import DATA, configs


def assert_the_batch_equals_the_definition(config, matrices, seen, symbols, erased, limits):
    batch, model = decoder.decode(config, matrices, seen, symbols, erased, limits), Network(config)
    for probe, network in enumerate(seen):
        model.weights = matrices[network]
        plain = model.retrieve(symbols[probe], erased[probe], limits[probe])
        assert STATUSES[batch.statuses[probe]] == plain.status
        assert np.array_equal(batch.active[probe], plain.active)
        assert np.array_equal(batch.before_choice[probe], plain.before_choice)
        assert batch.row_reads[probe, : batch.iterations[probe]].tolist() == plain.row_reads


@pytest.mark.parametrize("arch", DECODERS)
@settings(max_examples=30)
@given(configs(nodes=(2, 3, 8, 16, 23), most_clusters=8), st.integers(1, 60), st.integers(0, 999))
def test_the_batch_equals_the_definition_probe_for_probe(arch, config, count, seed):
    config, rng = replace(config, arch=arch), np.random.default_rng(seed)
    networks, messages = Networks(config, 2), Source(config).draw(rng, 2, count)
    networks.store(np.concatenate([messages, messages[:, ::3]], axis=1))
    networks.delete(messages[:, ::4])
    # Faults make the links differ by direction.
    matrices = np.stack([networks.matrix(0), with_faults(config, networks.matrix(1), 0.1, rng)])
    seen, ones = rng.integers(2, size=20), (1 << config.symbol_bits) - 1
    symbols = np.where(rng.random((20, config.clusters)) < 0.1, 1, messages[seen, rng.integers(count, size=20)])
    erased = rng.choice([0, 0, ones, ones, 1, ones - 1], symbols.shape)
    assert_the_batch_equals_the_definition(config, matrices, seen, symbols, erased, rng.choice([0, 0, 1, 30], 20))


@pytest.mark.parametrize("arch", DECODERS)
def test_a_batch_of_several_chunks_equals_the_definition(arch, monkeypatch):
    monkeypatch.setattr(decoder, "_CHUNK_CELLS", 7 * 8 * 128)
    config, rng, zeros = Config(arch=arch), np.random.default_rng(0), np.zeros(60, int)
    networks, messages = Networks(config, 1), Source(config).draw(rng, 1, 131)
    networks.store(messages)
    probes = Source(config).damage(rng, messages[0, :60], 4, 0)
    assert_the_batch_equals_the_definition(config, networks.matrix(0)[None], zeros, *probes, zeros)


def test_a_changed_record_changes_commands_and_sweeps(monkeypatch):
    monkeypatch.setitem(DECODERS, "II", Decoder(lambda config, active, votes, silent: active))
    memory = Memory(Config(clusters=3))
    memory.store("1 2 3")
    assert memory.retrieve("1 2 ?").status == "not_found"
    assert run_experiment(Experiment(config=Config(), recipe=Recipe(messages=5), trials=100)).mer == 1


def test_lg_is_four_times_the_top_bit_plus_the_next_two():
    assert [lg(number) for number in (0, 1, 2, 3, 4, 5, 8, 11)] == [0, 0, 4, 6, 8, 9, 12, 13]
    numbers = np.concatenate([np.arange(5000), 255 * 4096 - np.arange(5000)])
    assert decoder._lg(numbers).tolist() == list(map(lg, numbers.tolist()))


@pytest.mark.parametrize(
    ("others", "best"),
    [([], 1), ([(2, 5, 6)], 2), ([(1, 7, 7)], 2), ([(1, 7, 7), (1, 7, 7), (2, 7, 7)], 2), ([(2, 7, 7)], 1)],
    ids=["the-lowest-of-equals", "heavier", "less-used", "less-used-than-a-lower-one", "the-lower-is-less-used"],
)
def test_the_choice_prefers_heavy_links_and_little_used_nodes(others, best):
    network = Network(Config(clusters=3, nodes=8, arch="IV"))
    for message in [(1, 5, 6), (2, 5, 6), *others]:
        network.store(message)
    decoding = network.retrieve((0, 5, 6), (7, 0, 0))
    assert decoding.before_choice[0].nonzero()[0].tolist() == [1, 2]
    assert (decoding.status, decoding.active.nonzero()[1].tolist()) == ("found", [best, 5, 6])


def test_a_missing_link_outweighs_any_weight():
    weights, active = np.zeros((3, 2, 3, 2), np.uint8), np.array([[1, 1], [1, 0], [1, 0]], bool)
    weights[0, 0, 1, 0] = 255
    weights[0, 1, 1:] = 1, 255
    assert choose(weights, active)[0].tolist() == [False, True]


@pytest.mark.parametrize("vector", sorted((DATA / "vectors").glob("*arch4.txt")), ids=lambda path: path.stem)
def test_four_gives_its_reference_vectors_and_the_bits_that_it_guessed(vector):
    workload = read_workload(vector)
    model = Emulator(workload.codec.config)
    layout, lines = model.layout, vector.with_suffix(".jsonl").read_text().splitlines()
    for operation, expected in zip(workload.operations, map(json.loads, lines), strict=True):
        if operation.kind != "retrieve":
            assert next(Engine(workload.codec, model).run([operation])).status == expected["status"]
            continue
        plain = model.network.retrieve(layout.symbols(operation.key), layout.symbols(operation.erased))
        assert [nodes.nonzero()[0].tolist() for nodes in plain.active] == expected["active"]
        reply = model.answer(layout.pack_command(Command(Opcode.RETRIEVE, operation.key, operation.erased)))
        response = layout.unpack_response(reply.tdata)
        assert (STATUSES[response.status], response.iterations) == (expected["status"], expected["iterations"])
        assert reply.tuser == sum(1 << node for node in np.flatnonzero(plain.active).tolist())
        if expected["status"] == "found":
            tied = [nodes.nonzero()[0] for nodes in plain.before_choice]
            assert response.data == layout.message(node for (node,) in expected["active"])
            assert response.unsure == layout.message(int(np.bitwise_or.reduce(each ^ each[0])) for each in tied)
            assert bool(response.unsure) == expected["guessed"]
