import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, Memory
from mvscn.model.emulator import Emulator
from mvscn.model.network import Network
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode
from mvscn_cosim.traffic import traffic
from support import configs


def test_counters_saturate_at_both_ends():
    network, message = Network(Config(clusters=3, max_weight=2)), (1, 2, 3)
    assert [network.store(message) for _ in range(3)] == ["ok", "ok", "overflow"]
    assert network.links(message).tolist() == [2, 2, 2]
    assert [network.delete(message) for _ in range(3)] == ["ok", "ok", "underflow"]
    assert not network.weights.any()


def test_delete_lowers_what_it_can_but_discard_changes_nothing():
    network = Network(Config(clusters=3))
    network.store((1, 2, 3))
    assert network.discard((1, 2, 4)) == "not_found"
    assert network.contains((1, 2, 3)) == "found"
    assert network.delete((1, 2, 4)) == "underflow"
    assert network.links((1, 2, 3)).tolist() == [0, 1, 1]


def test_a_sticky_weight_stays_at_its_maximum():
    network = Network(Config(clusters=3, max_weight=2, sticky=True))
    network.store((1, 2, 3))
    network.store((1, 2, 4))
    assert network.delete((1, 2, 3)) == "ok"
    assert network.links((1, 2, 3)).tolist() == [2, 0, 0]


@pytest.mark.parametrize(("arch", "status"), [("I", "found"), ("II", "found"), ("III", "not_found")])
def test_only_the_scoring_decoders_correct_a_wrong_symbol(arch, status):
    network = Network(Config(clusters=5, arch=arch))
    network.store((1, 2, 3, 4, 5))
    decoding = network.retrieve((1, 2, 9, 4, 5), (0,) * 5)
    assert (decoding.status, decoding.active[2, 3]) == (status, status == "found")


@pytest.mark.parametrize(("gamma", "winners"), [(0, [1]), (1, [0, 1]), (1 + 1e-12, [0]), (0.99, [1])])
def test_a_fraction_in_gamma_only_breaks_ties(gamma, winners):
    model = Emulator(Config(clusters=2, gamma=gamma, iterations=1))
    model.network.store((1, 5))
    assert model.network.retrieve((0, 5), (0, 0)).active[0].nonzero()[0].tolist() == winners
    assert list(Memory(transport=model).retrieve("0 5").active[0]) == winners


def test_the_words_on_the_wire_are_laid_out_as_documented():
    model = Emulator(Config())
    assert model.answer(0x12345678_AB000001).tdata == 0xAB010000
    reply = model.answer(0x000000FF_12345600_CD000005)
    assert reply.tdata == 0x00000000_12345678_CD050201
    assert reply.tuser == sum(1 << 16 * cluster + cluster + 1 for cluster in range(8))
    assert model.answer(0x12345678_00010002).tdata == 0x00020006
    assert model.answer(0x12345678_00000010).tdata == 0x55555555_00100000
    assert model.answer(0x00000012).tdata == 0x4D565343_00120000


@pytest.mark.parametrize(("clusters", "nodes", "bits"), [(2, 2, 128), (8, 16, 128), (8, 32, 256), (13, 256, 512)])
def test_tdata_is_padded_to_a_power_of_two(clusters, nodes, bits):
    assert Layout(Config(clusters=clusters, nodes=nodes)).data_bits == bits


def test_an_empty_cluster_has_all_ones_in_both_fields():
    model = Emulator(Config(clusters=2))
    response = model.layout.unpack_response(
        model.answer(model.layout.pack_command(Command(Opcode.RETRIEVE, 0x30, 0x0F))).tdata
    )
    assert (response.data, response.unsure) == (0x3F, 0x0F)


@given(configs(nodes=(2, 3, 8)), st.integers(0, 999))
def test_retrievals_decoded_together_follow_the_definition_on_the_weights_before_them(config, seed):
    rng, model, network = random.Random(seed), Emulator(config), Network(config)
    layout, clusters, whole = model.layout, range(config.total_clusters), (1 << config.symbol_bits) - 1
    words, expected = [], []
    for opcode in rng.choices([Opcode.STORE, Opcode.DELETE, Opcode.RETRIEVE], [4, 1, 4], k=40):
        symbols = [rng.randrange(min(config.nodes, 3)) for _ in clusters]
        erased = [rng.choice([0, 0, 1, whole]) for _ in clusters]
        words.append(layout.pack_command(Command(opcode, layout.message(symbols), layout.message(erased))))
        if opcode == Opcode.RETRIEVE:
            expected.append(network.retrieve(symbols, erased))
        else:
            getattr(network, opcode.name.lower())(symbols)
            expected.append(None)
    for reply, decoding in zip(model.stream(words), expected, strict=True):
        if decoding:
            response = layout.unpack_response(reply.tdata)
            assert (STATUSES[response.status], response.iterations) == (decoding.status, decoding.iterations)
            assert reply.tuser == sum(1 << node for node in decoding.active.ravel().nonzero()[0].tolist())
            assert model.row_reads == decoding.row_reads


@pytest.mark.parametrize(
    ("config", "count"),
    [(Config(arch=1, max_weight=255), 4000), (Config(arch=3, clusters=3, nodes=256, erased_vote=True), 400)],
    ids=["more-than-are-kept", "too-large-to-copy"],
)
def test_a_long_batch_gets_the_answers_of_one_command_at_a_time(config, count):
    words, together, singly = traffic(config, 1, count), Emulator(config), Emulator(config)
    assert [(reply, together.row_reads) for reply in together.stream(words)] == [
        (singly.answer(word), singly.row_reads) for word in words
    ]


def test_scores_never_wrap():
    model = Emulator(Config(clusters=3, nodes=256, max_weight=255, arch=1, erased_vote=True, iterations=1))
    model.network.weights[256:, :2] = 128, 127  # sums of 65,536 and 65,024
    assert model.network.retrieve((0, 0, 0), (255,) * 3).active[0].nonzero()[0].tolist() == [0]
    assert Memory(transport=model).retrieve("? ? ?").active[0] == (0,)


def test_a_repeated_retrieval_has_its_own_tag_and_sees_each_change():
    model = Emulator(Config(clusters=2))
    store = 0x12 << 32 | Opcode.STORE
    delete = 0x12 << 32 | Opcode.DELETE
    retrieve = 0x0F << 64 | 0x10 << 32 | Opcode.RETRIEVE

    def answers(*words):
        responses = [model.layout.unpack_response(reply.tdata) for reply in model.exchange(words)]
        return [(STATUSES[each.status], each.tag) for each in responses if each.opcode == Opcode.RETRIEVE]

    assert answers(retrieve, store, retrieve, retrieve | 7 << 24) == [("not_found", 0), ("found", 0), ("found", 7)]
    assert answers(retrieve, delete, retrieve, store, retrieve) == [("found", 0), ("not_found", 0), ("found", 0)]
    model.reset()
    assert answers(retrieve) == [("not_found", 0)]
