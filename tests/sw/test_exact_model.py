"""The exact core's model against examples, and its index against its scan."""

import random

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mvscn import Config
from mvscn.entry import Entry
from mvscn.model.emulator import Emulator
from mvscn.model.exact import KeyList
from mvscn.model.exact_batch import retrieve_many


@pytest.mark.parametrize(
    ("unit", "probe", "erased", "allowed", "expected"),
    [
        ("cluster", 0x1234, 0, 0, ("found", 0x1234, 0, 0, 7)),
        ("cluster", 0xE234, 0, 1, ("found", 0x1234, 0, 1, 7)),
        ("cluster", 0x123C, 0, 1, ("ambiguous", 0x1234, 0x0003, 1, 0)),
        (2, 0x123C, 0, 1, ("found", 0x1234, 0, 1, 7)),
        (2, 0xE234, 0, 1, ("not_found", 0xFFFF, 0xFFFF, 0, 0)),
        (1, 0xE234, 0, 3, ("not_found", 0xFFFF, 0xFFFF, 0, 0)),
        (1, 0xE234, 0x1000, 3, ("found", 0x1234, 0, 3, 7)),
        (1, 0x1235, 0, 3, ("ambiguous", 0x1234, 0x0003, 1, 0)),
    ],
)
def test_the_matches_are_the_keys_with_the_fewest_wrong_units(unit, probe, erased, allowed, expected):
    keys = KeyList(Config(arch="exact", clusters=4, unit=unit))
    keys.store(Entry(0x1234, value=7))
    keys.store(Entry(0x1237, value=9))
    assert keys.retrieve_by_scan(probe, erased, allowed) == keys.retrieve(probe, erased, allowed) == (*expected, 0)


@pytest.mark.parametrize(
    ("margin", "probe", "erased", "allowed", "status"),
    [
        (2, 0x1234, 0, 1, "found"),  # the other key has two more wrong digits
        (3, 0x1234, 0, 1, "close"),
        (3, 0x1234, 0, 0, "close"),  # under a lowered limit too
        (2, 0x1230, 0, 1, "close"),  # though the other key is beyond W
        (2, 0x1230, 0, 0, "not_found"),
        (2, 0x1230, 0xF, 1, "close"),
        (2, 0xF234, 0, 1, "found"),
        (2, 0x1274, 0, 1, "ambiguous"),
    ],
)
def test_a_lone_match_is_close_if_another_key_is_within_the_margin(margin, probe, erased, allowed, status):
    keys, without = (KeyList(Config(arch="exact", clusters=4, wrong=1, margin=each)) for each in (margin, 1))
    for entry in (Entry(0x1234, value=7), Entry(0x1277, value=9)):
        keys.store(entry)
        without.store(entry)
    expected = without.retrieve(probe, erased, allowed)._replace(status=status)
    assert keys.retrieve_by_scan(probe, erased, allowed) == keys.retrieve(probe, erased, allowed) == expected


@given(
    st.sampled_from([(3, 4), (8, 4), (9, 16), (12, 256)]),
    st.sampled_from([{}, {"unit": 1}, {"unit": 2}, {"margin": 2}, {"margin": 3, "unit": 1}, {"masks": True}]),
    st.integers(0, 999),
)
@example((9, 16), {"masks": True}, 0)
@example((8, 4), {"margin": 3}, 0)
def test_the_index_gives_the_answers_of_a_scan(shape, options, seed):
    config = Config(arch="exact", clusters=shape[0], nodes=shape[1], capacity=120, **options)
    rng, keys, bits = random.Random(seed), KeyList(config), config.message_bits

    def sparse(draws):
        return rng.getrandbits(bits) & sparse(draws - 1) if draws else (1 << bits) - 1

    masks = [sparse(rng.randint(0, 3)) * config.masks for _ in range(150)]
    pool = [(sparse(rng.choice([1, 3])) & ~mask, mask) for mask in masks]
    for _ in range(6):
        for name in rng.choices(pool, k=rng.choice([0, 1, 5, 600])):  # few changes are applied; many cause a new index
            entry = Entry(*name, rng.getrandbits(config.priority_bits or 0), rng.getrandbits(8))
            keys.store(entry) if rng.random() < 0.6 else keys.delete(*name)
        for _ in range(4):
            erased = rng.choice([0, sparse(2), sparse(0) ^ sparse(4)])
            allowed = 0 if config.masks else rng.randint(0, min(7, shape[0] - 1))
            probe = rng.choice(pool)[0] ^ sparse(rng.randint(2, 7)), erased, allowed
            assert keys.retrieve(*probe) == keys.retrieve_by_scan(*probe)


@given(st.sampled_from([(4, 4), (8, 256), (9, 256)]), st.integers(0, 2), st.integers(0, 999))
def test_many_retrievals_at_once_give_the_answers_of_single_ones(shape, allowed, seed):
    config = Config(arch="exact", clusters=shape[0], nodes=shape[1], capacity=200)
    rng, keys, bits = random.Random(seed), KeyList(config), config.message_bits
    pool = [rng.getrandbits(bits) for _ in range(200)]
    for key in pool[: rng.choice([0, 1, 150])]:
        keys.store(Entry(key, value=rng.getrandbits(32)))
    shared = [0, 2**bits - 1, 2**bits - 2**6, rng.getrandbits(bits)]
    erased = [rng.choice([*shared, rng.getrandbits(bits)]) for _ in range(100)]
    probes = [rng.choice(pool) ^ rng.choice([0, 1 << rng.randrange(bits)]) for _ in erased]
    for probe, mask, *got in zip(probes, erased, *retrieve_many(keys, probes, erased, allowed), strict=True):
        status, common, disputed, wrong, value, _ = keys.retrieve(probe, mask, allowed)
        assert got[0] == -1 if status == "not_found" else got[:3] == [wrong, common, disputed]
        assert status != "found" or got[3] == value


def test_a_new_key_takes_the_lowest_free_slot_up_to_the_capacity():
    keys = KeyList(Config(arch="exact", capacity=4))
    assert [keys.store(Entry(key)) for key in (9, 0, 7, 9, 6, 5)] == ["ok", "ok", "ok", "found", "ok", "full"]
    assert [keys.delete(key) for key in (7, 9, 9)] == ["ok", "ok", "not_found"]
    keys.store(Entry(3))
    assert [keys.entry_at(slot) for slot in range(5)] == [Entry(3), Entry(0), None, Entry(6), None]


def test_the_words_on_the_wire_are_laid_out_as_documented():
    model = Emulator(Config(arch="exact", clusters=4, capacity=2, value_bits=8, wrong=1))
    for command, response in [
        (0xFFFFFF42_00000000_FFFF1234_AB000001, 0xAB010000),  # bits beyond the key and the value are ignored
        (0x00000007_00000000_00001235_00000001, 0x00010000),
        (0x00000000_00000000_00009999_00000001, 0x00010007),
        (0x00000000_00000000_00001234_00000004, 0x00000042_00000000_00000000_00040001),
        (0x00000000_000000F0_00009204_00000005, 0x00000042_00000000_00001234_00050101),
        (0x00000000_000000F0_00009204_00000105, 0x00000000_0000FFFF_0000FFFF_00050003),
        (0x00000000_0000000F_00001230_00000205, 0x00000000_00000001_00001234_00050002),
        (0x00000000_00000011_00000000_00000014, 0x00000007_00000000_00001235_00140001),
        (0x00000013, 0x00130000),
        (0x00000000_00000000_00001234_00000003, 0x00030000),
        (0x00000000_00000000_00001234_00000002, 0x00020003),
    ]:
        assert model.answer(command)[:2] == (response, None)
    model.reset()
    assert not list(model.keys)


def test_the_words_of_a_core_with_masks_are_laid_out_as_documented():
    model = Emulator(Config(arch="exact", clusters=4, capacity=3, value_bits=8, masks=True, priority_bits=4))
    for command, response in [
        (0xF8_00000042_000000FF_00001234_00000001, 0x00010000),  # masked bits and the priority's upper bits are ignored
        (0x0C_00000043_0000000F_00001230_00000001, 0x00010000),
        (0x08_00000044_00000FF0_00001004_00000001, 0x00010000),
        (0x00_00000000_00000000_00001200_00000004, 0x00040003),  # the same key with another mask is another entry
        (0x00_00000000_000000FF_000012AB_00000004, 0x08_00000042_00000000_00000000_00040001),
        (0x00_00000000_00000000_00001234_00000005, 0x0C_00000043_0000000F_00001230_00050001),
        (0x00_00000000_00000000_00001255_00000005, 0x08_00000042_000000FF_00001200_00050001),
        (0x00_00000000_00000000_00001254_00000005, 0x00050002),
        (0x00_00000000_0000FF00_00000055_00000005, 0x08_00000042_000000FF_00001200_00050001),
        (0x00_00000000_00000000_00009999_00000005, 0x0000FFFF_0000FFFF_00050003),
        (0x09_00000045_00000FF0_00001004_00000001, 0x00010001),
        (0x00_00000000_00000000_00001254_00000005, 0x09_00000045_00000FF0_00001004_00050001),
        (0x00_00000000_00000001_00000000_00000014, 0x0C_00000043_0000000F_00001230_00140001),
        (0x00_00000000_0000000F_00001230_00000002, 0x00020000),
        (0x00_00000000_0000000F_00001230_00000002, 0x00020003),
    ]:
        assert model.answer(command).tdata == response


@pytest.mark.parametrize("word", [0x0305, 0x0414, 0x0512, 0x10, 0x11, 0x07, 0x15, 0x010001, 0x010006])
def test_an_invalid_command_changes_nothing(word):
    model = Emulator(Config(arch="exact", capacity=2, wrong=1))
    model.answer(5 << 32 | 1)
    assert model.answer(word).tdata == (word & 255) << 16 | 6 and list(model.keys) == [Entry(5)]
