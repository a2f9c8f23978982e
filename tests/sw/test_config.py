import copy
import json
import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import example, given

from mvscn import Config, InputError
from mvscn.config import NOT_EXACT, ONLY_EXACT, density_of, messages_at, share_of
from mvscn.formats.settings import parse_setting, spell_setting
from mvscn.wire.identity import identified_config, identity_pages
from support import configs


def other_than_default(name):
    return True if getattr(Config(), name) is False else 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"clusters": 1}, "clusters must be a whole number from 2 to 32"),
        ({"clusters": 8.0}, "clusters must be"),
        ({"nodes": 4097}, "nodes must be"),
        ({"max_weight": 0}, "max-weight must be"),
        ({"max_weight": True}, "max-weight must be"),
        ({"arch": "V"}, "arch must be I, II, III, IV"),
        ({"gamma": float("nan")}, "gamma must be"),
        ({"gamma": "1"}, "gamma must be"),
        ({"sigma": 65536}, "sigma must be"),
        ({"sticky": "no"}, "sticky must be True or False"),
        ({"sticky": True, "max_weight": 1}, "sticky needs"),
        ({"fold": 3}, "fold must be a power of two"),
        ({"fold": 16}, "at most half"),
        ({"clusters": 32, "nodes": 4096}, "16.0 GiB"),
        ({"arch": "exact", "capacity": 0}, "capacity must be a whole number from 1 to 1000000"),
        ({"arch": "exact", "capacity": 1_000_001}, "capacity must be"),
        ({"arch": "exact", "value_bits": 33}, "value-bits must be"),
        ({"arch": "exact", "wrong": 8}, "wrong must be a whole number from 0 to 7"),
        ({"arch": "exact", "block": 12}, "block must be a power of two, not 12; use --block 8"),
        ({"arch": "exact", "fold": 3}, "fold must be a power of two, not 3; use --fold 2"),
        ({"arch": "exact", "nodes": 128, "unit": 2}, "128 nodes cut a unit of 2 bits in two; --nodes 64 would not"),
        ({"arch": "exact", "nodes": 4, "unit": 5}, "--nodes 32 would not"),
        ({"arch": "exact", "unit": "character"}, "give unit as a character's bits"),
        ({"arch": "exact", "unit": "byte"}, "unit must be cluster, character or bit"),
        ({"arch": "exact", "clusters": 2, "wrong": 2}, "wrong must be below the 2 clusters"),
        ({"arch": "exact", "masks": True, "wrong": 1}, "wrong must be 0, not 1"),
        ({"arch": "exact", "masks": True, "margin": 2}, "margin must be 1, not 2"),
        ({"arch": "exact", "masks": True, "priority_bits": 21}, "priority-bits must be a whole number from 1 to 20"),
        ({"arch": "exact", "priority_bits": 4}, "add --masks"),
        ({"arch": "exact", "margin": 5}, "margin must be a whole number from 1 to 4"),
        ({"arch": "exact", "clusters": 16, "wrong": 6, "margin": 3}, "at most 7, not 8; use --margin 2"),
        ({"arch": "exact", "clusters": 3, "wrong": 1, "margin": 3}, "below the 3 clusters, not 3; use --margin 2"),
        *(({name: other_than_default(name)}, "is an option of --arch exact, not of arch II") for name in ONLY_EXACT),
        *(({"arch": "exact", name: other_than_default(name)}, "option of I, II, III and IV") for name in NOT_EXACT),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        Config(**options)


def test_spellings_and_numpy_numbers_become_plain_values():
    config = Config(arch="iii", nodes=np.int64(32), gamma=np.float32(0.5))
    assert config == Config(arch=3, nodes=32, gamma=0.5)
    assert (type(config.nodes), type(config.gamma)) == (int, float)


def test_architecture_iv_is_always_compact():
    assert Config(arch=4) == Config(arch="iv") == Config(arch="IV", compact=True)
    assert Config(arch=4).compact is True and Config(compact=True, in_flight=2).memory_bits == 28_672


def test_priorities_by_default_hold_the_length_of_a_key():
    routes = Config(arch="exact", masks=True)
    assert [routes.priority_bits, replace(routes, clusters=7).priority_bits] == [6, 5]
    assert replace(routes, masks=False) == Config(arch="exact")


def test_only_the_exact_core_has_a_capacity_by_default_that_of_the_usual_density():
    assert [Config(arch="EXACT", nodes=nodes).capacity for nodes in (16, 128, 1024)] == [131, 8369, 131072]
    assert Config(capacity=131, value_bits=0, wrong=0) == Config() and Config().capacity is None
    assert Config(arch="exact", iterations=4, fold=1) == Config(arch="exact")


def test_options_are_those_of_the_architecture():
    assert set(Config().options()).isdisjoint(ONLY_EXACT) and set(NOT_EXACT) < set(Config().options())
    shared = {"clusters", "nodes", "max_weight", "arch", "in_flight", "fold"}
    assert set(Config(arch="exact", masks=True).options()) == {*shared, *ONLY_EXACT}


def test_replace_derives_a_default_again_and_keeps_what_was_given():
    small = Config(arch="exact")
    assert replace(small, nodes=128) == Config(arch="exact", nodes=128)
    assert replace(replace(small, wrong=1), nodes=128).capacity == 8369
    assert replace(small, arch="II") == Config()
    assert replace(Config(arch="exact", capacity=131, block=4), nodes=128).options().items() >= {
        ("capacity", 131),
        ("block", 4),
    }
    assert replace(small, nodes=128, capacity=131).capacity == 131
    assert Config(arch="exact", nodes=128, capacity=small.capacity).capacity == 131
    assert json.loads(json.dumps(asdict(small)))["capacity"] == small.capacity + 0 == 131
    assert type(asdict(small)["capacity"]) is int
    for copied in (pickle.loads(pickle.dumps(small)), copy.copy(small), copy.deepcopy(small)):
        assert copied == small and replace(copied, nodes=128).capacity == 8369
        assert replace(copied, nodes=128, capacity=131).capacity == 131


def test_blocks_fill_lanes_turns_and_rows():
    def sizes(**options):
        shape = Config(arch="exact", nodes=128, capacity=4096, **options).block_shape
        return shape.block, shape.lanes, shape.turns, shape.row_keys, shape.block_rows

    assert sizes() == (16, 256, 1, 16, 1)
    assert sizes(block=4) == (4, 256, 4, 4, 1)
    assert sizes(fold=4) == (16, 64, 4, 4, 4)


def test_first_version_pages_stay_as_released_and_later_ones_have_no_clusters_for_its_host():
    old = Config(arch="exact", nodes=128, capacity=4096, value_bits=5, wrong=2)
    assert identity_pages(old) == identity_pages(replace(old, block=2, fold=4))
    assert identity_pages(old) == (0x4D565343, 1, 0x00800008, 0x08000003, 0x20501000)
    for news in ({"unit": "bit"}, {"wrong": 4}, {"capacity": 131073}):
        pages = identity_pages(replace(old, **news))
        assert (pages[1], pages[2] & 255) == (2, 0)


def test_density_and_shares_round_as_the_paper_does():
    assert [messages_at(d, 16) for d in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)] == [27, 57, 91, 131, 177, 234]
    assert density_of(131, 16) == pytest.approx(0.4, abs=0.002)
    assert [share_of(131, 0.5), share_of(5, 0.5), share_of(50, 0.29), share_of(131, 0.6)] == [66, 3, 15, 79]


def test_the_default_weight_memory_is_28672_bits():
    assert Config().memory_bits == Config(arch=3).memory_bits == 28_672


@given(configs())
@example(Config(arch="exact"))
@example(Config(arch="exact", nodes=1024, capacity=131072, value_bits=32, wrong=3, max_weight=1, in_flight=16))
@example(Config(arch="exact", nodes=256, capacity=1_000_000, wrong=7, unit=2))
@example(Config(arch="IV", nodes=4096, sticky=True, erased_vote=True, fold=512))
@example(Config(arch="III", compact=True, clusters=32, checks=16))
@example(Config(arch="exact", masks=True, priority_bits=20, capacity=1_000_000))
@example(Config(arch="exact", wrong=4, margin=4, unit="bit"))
def test_a_configuration_survives_text_and_identity_pages(config):
    options = config.options()
    assert Config(**{name: parse_setting(name, spell_setting(value)) for name, value in options.items()}) == config
    again = identified_config(identity_pages(config))
    assert again.gamma_halves == config.gamma_halves
    hidden = {"block": None, "fold": 1} if config.exact else {"gamma": again.gamma}
    assert again == Config(**options | hidden)
