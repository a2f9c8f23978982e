"""`store_many` and `retrieve_many` against the same calls one at a time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, InputError, Memory
from mvscn.entry import Entry
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import join, split
from mvscn.wire.rows import join_rows, split_rows
from support import DATA, configs, exact_configs

SMALL = Config(arch="exact", clusters=3, capacity=3, value_bits=8, wrong=1)


class Wired(Emulator):
    """The host takes its short cut only to the model itself, so this gets words."""


def or_minus_one(number):
    return -1 if number is None else number


def assert_same(many, singles):
    assert len(many) == len(singles) and many.status.tolist() == [each.status for each in singles]
    assert many.message.tolist() == [each.message for each in singles]
    assert many.guessed.tolist() == [each.guessed is True for each in singles]
    for name in ("value", "wrong", "iterations", "priority"):
        assert getattr(many, name).tolist() == [or_minus_one(getattr(each, name)) for each in singles]


@given(st.integers(1, 12), st.integers(1, 32), st.integers(0, 5), st.integers(0, 99))
def test_rows_join_and_split_as_single_numbers_do(bits, width, count, seed):
    digits = np.random.default_rng(seed).integers(1 << bits, size=(count, width))
    numbers = [join(row, bits) for row in digits.tolist()]
    assert join_rows(digits, bits) == numbers and np.array_equal(split_rows(numbers, bits, width), digits)


@given(
    configs(nodes=(2, 3, 8)) | exact_configs(nodes=(2, 6, 32)) | st.just(Config(clusters=3, nodes=8, checks=2)),
    st.sampled_from(["symbols", "lists", "numbers", "strings"]),
    st.booleans(),
    st.booleans(),
    st.integers(0, 99),
)
def test_every_form_gives_the_answers_of_single_calls(config, form, resolve, by_words, seed):
    rng, bits = np.random.default_rng(seed), config.symbol_bits
    keys = rng.integers(config.nodes, size=(8, config.clusters), dtype=np.uint8)
    probes = np.where(rng.random((8, config.clusters)) < 0.1, 0, keys)
    erased = rng.random(probes.shape) < 0.3
    values = rng.integers(1 << config.value_bits, size=8) if config.exact else None
    spell = {
        "symbols": lambda rows: rows,
        "lists": lambda rows: rows.tolist(),
        "numbers": lambda rows: np.array([join(row, bits) for row in rows.tolist()], np.uint64),
        "strings": lambda rows: [" ".join(map(str, row)) for row in rows],
    }[form]
    many = Memory(config, Wired(config) if by_words else None, resolve=resolve)
    singly = Memory(config, resolve=resolve)
    stores = [singly.store(key, None if values is None else values[row]) for row, key in enumerate(keys)]
    assert_same(many.store_many(spell(keys), values), stores)
    expected = [singly.retrieve(probe) for probe in np.where(erased, None, probes)]
    masks = erased * ((1 << bits) - 1)
    for mask in (erased, erased.tolist(), masks, np.array(join_rows(masks, bits))):
        assert_same(results := many.retrieve_many(spell(probes), mask), expected)
    assert results.symbols.tolist() == [list(each.message or [-1] * config.clusters) for each in expected]


def test_the_ways_to_say_what_is_erased():
    memory = Memory(SMALL)
    memory.store_many([0x123, 0x456], [7, 9])
    for probes, erased in [
        (np.array([[1, -1, -1], [4, 99, 0]]), [False, True, True]),
        (np.array([0x100, 0x400]), 0x0FF),
        ([[1, None, None], [4, None, 0]], [0, 0x00F]),
        (["1 ? ?", "4 0b01?? ?"], None),
        (np.ma.masked_equal([[1, 0, 0], [4, 0, 0]], 0), None),
    ]:
        results = memory.retrieve_many(probes, erased, wrong=0)
        assert results.value.tolist() == [7, 9] and results.found.all() and results.cycles is None
    assert repr(memory.retrieve_many([0x123, 0x124, 0x999], wrong=0)) == "<Results: 1 found, 2 not_found>"


def test_no_rows_give_no_answers():
    for rows in ([], np.zeros((0, 3), int)):
        results = Memory(SMALL).retrieve_many(rows)
        assert len(Memory(SMALL).store_many(rows, [])) == len(results.message) == 0 and results.symbols.shape == (0, 3)


def test_whole_numbers_keep_all_64_bits_and_wider_keys_need_symbols():
    keys = [1, 2**64 - 1, 2**63 + 1]
    memory = Memory(Config(arch="exact", clusters=8, nodes=256), codec="hex")
    memory.store_many(keys)  # a list, which numpy would turn into floats
    assert memory.retrieve_many(np.array(keys, np.uint64)).message.tolist() == [f"{key:016x}" for key in keys]
    wide = Memory(Config(arch="exact", clusters=9, nodes=256))
    with pytest.raises(InputError, match="row 0: a key of 72 bits"):
        wide.store_many(np.array([1]))
    wide.store_many(np.array([split(2**71 + 5, 8, 9)]))
    assert wide.list().messages == ((128, 0, 0, 0, 0, 0, 0, 0, 5),)


@pytest.mark.parametrize(
    ("keys", "values", "cause"),
    [
        (np.array([[1, 2, 3], [1, 2, 16]]), None, "row 1: a symbol must be"),
        (np.array([[1, 2, 3], [1, 2, -1]]), None, "row 1: a symbol must be"),
        (np.ones((2, 3)), None, "row 0: a symbol must be"),
        (np.ones((2, 3), bool), None, "row 0: a symbol must be"),
        (np.ones((2, 4), int), None, "row 0: expected 3 symbols"),
        (np.ones((2, 3, 1), int), None, "row 0: a symbol must be"),
        ([[1, 2, 3], [1, 2]], None, "row 1: expected 3 symbols"),
        (np.array([1, 2, 4096]), None, "row 2: a key must be"),
        (np.array([1, -1]), None, "row 1: a key must be"),
        (["1 2 3", "1 2 ?"], None, "row 1: .* has an erased part"),
        (["1 2 3", None], None, "row 1: a message is"),
        ([1, 2], np.array([1, 256]), "row 1: the value 256 needs 9 bits"),
        ([1, 2], [1, 2.5], "row 1: a value must be"),
        ([1, 2], [1], "a value for each of the 2 keys, found 1"),
        ([1, 2], 5, "expected the values"),
        ("1 2 3", None, "expected the keys"),
        ({1: 2}, None, "expected the keys"),
        (np.array(5), None, "expected the keys"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(keys, values, cause):
    memory = Memory(SMALL)
    with pytest.raises(InputError, match=cause):
        memory.store_many(keys, values)
    assert memory.list().messages == ()


@pytest.mark.parametrize(
    ("erased", "cause"),
    [
        ([0], "a row for each of the 2 probes"),
        (np.array([0, 4096]), "erased, row 1: a mask must be"),
        (np.array([[0, 0, 0], [0, 16, 0]]), "erased, row 1: a symbol's mask"),
        (np.ones((2, 2), bool), "erased, row 0: expected 3"),
        (np.ones(2, bool), "erased, row 0: a mask must be"),
        (-1, "a mask must be"),
    ],
)
def test_bad_erasures_are_refused(erased, cause):
    with pytest.raises(InputError, match=cause):
        Memory(SMALL).retrieve_many([1, 2], erased)


def test_an_array_of_bytes_is_refused_with_advice_that_works():
    memory, keys = Memory(Config(arch="exact", clusters=4), codec="hex"), np.array([b"beef"])
    with pytest.raises(InputError, match=r"\.astype\(str\)"):
        memory.store_many(keys)
    assert memory.store_many(keys.astype(str)).status.tolist() == ["ok"] and memory.contains("beef")


def test_numbers_that_spell_nothing_and_values_without_a_place_are_refused():
    with pytest.raises(InputError, match=r"row 1: .* spell no message"):
        Memory(Config(clusters=2, nodes=32), codec="letters").store_many(np.array([[1, 26], [1, 27]]))
    with pytest.raises(InputError, match="row 0: arch II keeps no values"):
        Memory(Config(clusters=2)).store_many([1], np.array([0]))


def test_open_takes_its_configuration_from_the_image(tmp_path):
    config = Config(arch="exact", clusters=4, capacity=9, value_bits=3, wrong=2, unit=2, block=4, fold=2)
    for options, key in [({"codec": "dna", "width": 7}, "GATTACA"), ({"codec": "text", "alphabet": "xyz"}, "zyx")]:
        memory = Memory(config, **options)
        memory.store(key, 5)
        memory.save(tmp_path / "keys.img")
        opened = Memory.open(tmp_path / "keys.img")
        assert opened.config == config and opened.list() == memory.list()


def test_open_reads_the_images_of_earlier_releases_onto_any_transport_with_room():
    assert Memory.open(DATA / "format1.img", resolve=True).retrieve("c??").message == "cat"
    other = Config(arch="exact", clusters=5, nodes=256, value_bits=12)
    memory = Memory.open(DATA / "format2.img", Emulator(other))
    assert memory.config == other and memory.contains("obsolete").value == 7


def test_a_load_stores_the_lowest_key_first():
    core = Emulator(SMALL)
    Memory(transport=core)._engine.write_contents([Entry(9), Entry(2), Entry(5)])
    assert [entry.key for entry in core.keys] == [2, 5, 9]
