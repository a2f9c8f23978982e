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

FIXTURE = DATA / "format1.img"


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
    port = WeightPort(Channel(config, core))
    port.write_all(weights)
    inside = core.network.weights.reshape(config.clusters, size, config.clusters, size)
    assert all(np.array_equal(inside[i, :, j], weights[pair]) for pair, (i, j) in enumerate(config.pairs))
    assert np.array_equal(port.read_all(), weights)
    assert np.array_equal(port.row(1, size - 1), inside[1, size - 1])


def test_every_cut_and_every_altered_byte_is_refused(tmp_path):
    whole, path = FIXTURE.read_bytes(), tmp_path / "bad.img"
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
        (2, {}, b"", "newer format 2"),
        (1, {"clusters": 2, "nodes": 2}, b"\0\0\0\4", "above its max-weight"),
        (1, {"clusters": 2, "nodes": 2}, bytes(10**7), "does not hold the 4 weights"),
        (1, {"clusters": "__import__('os')"}, b"", "settings are not valid"),
        (1, {"codec": "hex", "width": "8"}, b"", "settings are not valid"),
        (1, [1], b"", "settings are not valid"),
    ],
    ids=range(6),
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
