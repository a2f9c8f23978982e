import hashlib
import json
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, InputError, Memory
from mvscn.formats.image import read_image
from mvscn.host.weights import WeightPort
from mvscn.model.emulator import Emulator
from mvscn.wire.channel import Channel
from mvscn.workloads.reader import read_workload
from support import DATA, configs

FIXTURE, KEYS_FIXTURE = DATA / "format1.img", DATA / "format2.img"
PAIRS = {"arch": "exact", "clusters": 2, "nodes": 4, "capacity": 2, "value_bits": 1}


def test_format_1_opens_whole():
    image = read_image(FIXTURE)
    assert image.codec.config == Config(nodes=32, max_weight=15, arch=3, iterations=5, checks=2)
    assert read_workload(DATA / "format1.txt").codec.config == image.codec.config
    memory = Memory(image.codec.config, codec="letters")
    memory.store("leftover")
    memory.load(FIXTURE)
    assert (memory.list().status, memory.list().messages) == ("complete", ("absolute", "cat", "obsolete", "obsolete"))


@given(configs(nodes=(2, 3, 4, 8), most_clusters=9), st.integers(0, 99))
def test_any_weights_go_into_a_core_and_come_back(config, seed):
    core, size = Emulator(config), config.nodes
    weights = np.random.default_rng(seed).integers(
        config.max_weight + 1, size=(len(config.pairs), size, size), dtype=np.uint8
    )
    port = WeightPort(Channel(config, core.exchange))
    port.write_all(weights)
    inside = core.network.weights.reshape(config.clusters, size, config.clusters, size)
    assert all(np.array_equal(inside[i, :, j], weights[pair]) for pair, (i, j) in enumerate(config.pairs))
    assert np.array_equal(port.read_all(), weights)
    assert np.array_equal(port.row(1, size - 1), inside[1, size - 1])


@pytest.mark.parametrize("file", [FIXTURE, KEYS_FIXTURE], ids=["weights", "keys"])
def test_every_cut_and_every_altered_byte_is_refused(tmp_path, file):
    whole, path = file.read_bytes(), tmp_path / "bad.img"
    for place in range(len(whole)):
        path.write_bytes(whole[:place])
        with pytest.raises(InputError, match="cut short"):
            read_image(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        with pytest.raises(InputError, match="altered" if place >= 20 else "cannot load"):
            read_image(path)
    path.write_bytes(whole + b"\n")
    with pytest.raises(InputError, match="altered"):
        read_image(path)


@pytest.mark.parametrize(
    ("version", "settings", "weights", "cause"),
    [
        (4, {}, b"", "newer format 4"),
        (1, {"clusters": 2, "nodes": 2}, b"\0\0\0\4", "above its max-weight"),
        (1, {"clusters": 2, "nodes": 2}, bytes(10**7), "does not hold the 4 weights"),
        (1, {"clusters": "__import__('os')"}, b"", "settings are not valid"),
        (1, {"codec": "hex", "width": "8"}, b"", "settings are not valid"),
        (1, [1], b"", "settings are not valid"),
        (1, PAIRS, b"", "format 1 is not that of arch exact"),
        (2, {}, b"", "format 2 is not that of arch II"),
        (2, PAIRS, bytes(7), "whole records of 5 bytes"),
        (2, PAIRS, bytes(15), "at most its capacity of 2"),
        (2, PAIRS, bytes(10), "a key twice"),
        (2, PAIRS, b"\2\0\0\0\0", "wider than its settings"),
        (2, PAIRS, b"\0\0\0\0\x10", "wider than its settings"),
    ],
    ids=range(13),
)
def test_a_file_with_a_good_checksum_is_still_checked(tmp_path, version, settings, weights, cause):
    header, packed = json.dumps(settings).encode(), zlib.compress(weights)
    content = b"MVSCNIMG" + struct.pack("<III", version, len(header), len(packed)) + header + packed
    (tmp_path / "bad.img").write_bytes(content + hashlib.sha256(content).digest())
    with pytest.raises(InputError, match=cause):
        read_image(tmp_path / "bad.img")


def test_the_shape_is_fixed_and_the_other_options_are_defaults(tmp_path):
    (tmp_path / "in.txt").write_text("network arch=1\nlist\n")
    config = read_workload(tmp_path / "in.txt", {}, read_image(FIXTURE)).codec.config
    assert (config.arch, config.iterations, config.checks) == ("I", 5, 2)
    for contradiction in ({"clusters": 9}, {"nodes": 16}, {"max_weight": 3}, {"checks": 0}, {"codec": "hex"}):
        with pytest.raises(InputError, match="was saved with"):
            read_workload(tmp_path / "in.txt", contradiction, read_image(FIXTURE))


def exact(**options):
    return Config(**{"arch": "exact", "nodes": 32, "capacity": 4, "value_bits": 12, **options})


WORDS = {"absolute": 4095, "cat": 0, "obsolete": 7}


def test_format_2_opens_whole_and_is_what_save_writes(tmp_path):
    memory = Memory(exact(), codec="letters", search_limit=1)
    memory.store("leftover")
    memory.load(KEYS_FIXTURE)
    memory.save(tmp_path / "again.img")
    assert not memory.contains("leftover") and {word: memory.contains(word).value for word in WORDS} == WORDS
    assert read_image(tmp_path / "again.img").contents == read_image(KEYS_FIXTURE).contents


def test_an_image_names_a_unit_and_a_block_only_if_they_are_not_the_defaults(tmp_path):
    Memory.open(KEYS_FIXTURE).save(path := tmp_path / "k.img")
    assert b'"unit"' not in path.read_bytes() and b'"block"' not in path.read_bytes()
    config = Config(arch="exact", capacity=1_000_000, wrong=7, unit=2, block=8, fold=4)
    Memory(config, codec="dna").save(path)
    assert Memory.open(path).config == config


def test_keys_load_into_any_exact_core_of_their_width(tmp_path):
    other = Memory(exact(clusters=6, nodes=128, capacity=3, max_weight=1, wrong=2, value_bits=32), codec="letters")
    other.load(KEYS_FIXTURE)
    assert dict(zip(other.list().messages, other.list().values, strict=True)) == WORDS
    (tmp_path / "in.txt").write_text("list\n")
    config = read_workload(tmp_path / "in.txt", {"nodes": 256}, read_image(KEYS_FIXTURE)).codec.config
    assert config == exact(clusters=5, nodes=256)


@given(st.dictionaries(st.tuples(st.integers(0, 5), st.integers(0, 5)), st.integers(0, 2**32 - 1)))
def test_numbers_keep_their_symbols_in_clusters_of_another_size(tmp_path_factory, keys):
    first, second = (Memory(exact(clusters=2, nodes=nodes, capacity=36, value_bits=32)) for nodes in (256, 6))
    for key, value in keys.items():
        first.store(key, value)
    first.save(path := tmp_path_factory.getbasetemp() / "numbers.img")
    second.load(path)
    assert second.list() == first.list() and len(second.list().messages) == len(keys)


@pytest.mark.parametrize(
    ("config", "codec", "file", "cause"),
    [
        (exact(capacity=2), "letters", KEYS_FIXTURE, "3 keys, more than the capacity of 2"),
        (exact(value_bits=11), "letters", KEYS_FIXTURE, "a value of 12 bits"),
        (exact(clusters=9), "letters", KEYS_FIXTURE, "saved with width 8, not 9"),
        (exact(nodes=16), "hex", KEYS_FIXTURE, "saved with codec letters"),
        (Config(nodes=32), "letters", KEYS_FIXTURE, "keys of an exact core, which arch II cannot load"),
        (exact(), "letters", FIXTURE, "weights of arch III, which arch exact cannot load"),
    ],
)
def test_an_image_that_does_not_fit_changes_nothing(config, codec, file, cause):
    memory = Memory(config, codec=codec)
    memory.store("deadbeef")
    with pytest.raises(InputError, match=cause):
        memory.load(file)
    assert memory.list().messages == ("deadbeef",)


def test_a_symbol_too_large_and_another_alphabet_are_refused(tmp_path):
    numbers, text = Memory(exact(clusters=2)), Memory(exact(), codec="text", width=3, alphabet="abc")
    numbers.store("1 16")
    numbers.save(tmp_path / "numbers.img")
    text.save(tmp_path / "text.img")
    with pytest.raises(InputError, match="symbol 16, which does not fit 16 nodes"):
        Memory(exact(clusters=2, nodes=16)).load(tmp_path / "numbers.img")
    with pytest.raises(InputError, match="saved with alphabet abc"):
        Memory(exact(), codec="text", width=3, alphabet="abd").load(tmp_path / "text.img")
