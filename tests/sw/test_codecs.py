from ipaddress import ip_address, ip_network

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, InputError, Memory
from mvscn.formats.codecs import CODECS
from mvscn.formats.codecs.spelled import ALLOWED
from mvscn.formats.messages import read_messages
from mvscn.formats.settings import override, select, settings_of
from mvscn.wire.protocol import join


@pytest.mark.parametrize(
    ("settings", "text", "value", "erased", "printed"),
    [
        ({"clusters": 4}, "3, 7;0\t15", 0x370F, 0, "3 7 0 15"),
        ({"clusters": 3}, "? 0b1?0? 0B0011", 0x083, 0xF50, "? 0b1?0? 3"),
        ({"codec": "hex"}, "00:1B:63:84", 0x001B6384, 0, "001b6384"),
        ({"codec": "hex", "width": 4}, "0x0? 0X-f.F", 0x00FF, 0x0F00, "0?ff"),
        ({"codec": "letters", "width": 3}, "Ab", 0b00001_00010_00000, 0, "ab"),
        ({"codec": "letters", "width": 3}, "z_?", 26 << 10, 31, "z_?"),
        ({"codec": "hex", "width": 9}, "2:0:5e:1:23:45", 0x205E12345, 0, "205e12345"),  # only files read it as a MAC
        ({"codec": "ip"}, "192.0.?.7", 0xC0000007, 0xFF00, "192.0.?.7"),
        ({"codec": "ip"}, "192.0.2.77/28", 0xC0000240, 0xF, "192.0.2.64/28"),
        ({"codec": "ip", "width": 16}, "[2001:0DB8:0:0:0:0:0:1]", 0x20010DB8 << 96 | 1, 0, "2001:db8::1"),
        ({"codec": "ip", "width": 16}, "2001:db8::/32", 0x20010DB8 << 96, 2**96 - 1, "2001:db8::/32"),
        ({"codec": "ip", "width": 16}, "1::?:??b8", 1 << 112 | 0xB8, 0xFFFFFF00, "1:0:0:0:0:0:?:??b8"),
        ({"codec": "dna", "width": 5}, "aCuN?", 0b00_01_11_00_00, 0b1111, "ACTNN"),
        ({"codec": "bits", "width": 8}, "0101_1xX?", 0b01011000, 0b111, "01011???"),
        ({"codec": "decimal", "width": 17}, " 070000", 70000, 0, "70000"),
        ({"codec": "decimal"}, "?", 0, 2**32 - 1, "?"),
        ({"codec": "text", "width": 3}, "A0", 11 << 12 | 1 << 6, 0, "a0"),
        ({"codec": "text", "alphabet": "XY-", "width": 3}, "y?-", 0b10_00_11, 0b1100, "Y?-"),
        ({"codec": "text", "alphabet": "aAb", "width": 2}, "Aa", 0b10_01, 0, "Aa"),
    ],
)
def test_text_is_read_and_printed(settings, text, value, erased, printed):
    codec = select(settings)
    assert codec.parse(text) == (value, erased)
    assert codec.format(value, erased) == printed


def test_characters_are_padded_at_the_top_and_cut_into_symbols():
    codec = select({"codec": "hex", "width": 3, "nodes": 32})
    assert codec.config.clusters == 3
    assert codec.probe([0b00011, 0b11000, 0b00001]) == codec.parse("f01")


def test_what_is_no_letter_is_printed_as_an_underscore():
    assert select({"codec": "letters", "width": 4}).format(0b00001_00000_11111_00000) == "a__"


def test_other_nodes_on_the_command_line_cut_the_characters_anew():
    declared = {"codec": "letters", "width": 8, "clusters": 8, "nodes": 32}
    assert select(override(declared, {"nodes": 16})).config.clusters == 10


@pytest.mark.parametrize(
    ("settings", "text", "cause"),
    [
        ({"clusters": 2}, "1 16", "symbol 16 does not fit"),
        ({"clusters": 2}, "1 2 3", "expected 2 symbols, found 3"),
        ({"clusters": 2}, "1 -2", "'-2' is no symbol"),
        ({"clusters": 2}, "1 ٣", "is no symbol"),
        ({"clusters": 3}, "1,,2", "an empty cell"),
        ({"clusters": 2}, "1 0b1?", "expected all 4 bits"),
        ({"clusters": 2}, "1 " + "9" * 5000, "is no symbol"),
        ({"codec": "hex"}, "001b63", "expected 8 hex digits, found 6"),
        ({"codec": "hex"}, "10x01b6384", "'x' in"),
        ({"codec": "letters"}, "don't", "is no letter"),
        ({"codec": "letters"}, "absolutely", "expected 8 letters, found 10"),
        ({"codec": "letters"}, "", "found 0"),
        ({"codec": "ip"}, "192.168.001.010", "leading zeros"),
        ({"codec": "ip"}, "192.0.2.7:80", "is no IP address"),
        ({"codec": "ip"}, "192.0.2.1?", "a whole octet"),
        ({"codec": "ip"}, "192.0.2.7/33", "expected /0 to /32"),
        ({"codec": "ip"}, "::1", "is IPv6, and this network holds IPv4"),
        ({"codec": "ip", "width": 16}, "fe80::1%eth0", "a zone"),
        ({"codec": "dna"}, "ACGTACGR", "'R' in"),
        ({"codec": "bits"}, "01010102", "'2' in"),
        ({"codec": "decimal", "width": 8}, "256", "needs 9 bits.*--width 9"),
        ({"codec": "decimal"}, "12?", "no whole number"),
        ({"codec": "text"}, "AB-12", "not in the alphabet"),
        ({"codec": "text", "alphabet": "aAb"}, "B", "not in the alphabet"),
    ],
)
def test_bad_text_is_refused_in_one_short_line(settings, text, cause):
    with pytest.raises(InputError, match=cause) as error:
        select(settings).parse(text)
    assert len(str(error.value)) < 200


@pytest.mark.parametrize(
    ("settings", "shape"),
    [
        ({"codec": "ip"}, (4, 256, 4)),
        ({"codec": "ip", "width": 16}, (16, 256, 16)),
        ({"codec": "dna", "clusters": 6}, (6, 4, 6)),
        ({"codec": "dna", "width": 16}, (8, 16, 16)),
        ({"codec": "bits", "width": 160}, (32, 32, 160)),
        ({"codec": "text", "width": 7}, (7, 64, 7)),
        ({"codec": "text", "alphabet": "abc"}, (8, 4, 8)),
        ({"codec": "text", "alphabet": "abcd"}, (8, 8, 8)),
    ],
)
def test_a_codec_has_a_usual_shape(settings, shape):
    codec = select(settings)
    assert (codec.config.clusters, codec.config.nodes, codec.width) == shape


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        *(({"codec": "text", "alphabet": bad}, "printable ASCII") for bad in ("", "a b", "a_", "a=", "a'", "aé", 5)),
        ({"codec": "text", "alphabet": "a-z0-9"}, "'-' twice"),
        ({"codec": "hex", "alphabet": "abc"}, "option of --codec text"),
        ({"codec": "ip", "width": 6}, "4 octets for IPv4 or 16"),
    ],
)
def test_a_bad_alphabet_or_width_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        select(settings)


@pytest.mark.parametrize(
    ("config", "options", "message"),
    [
        (Config(clusters=4, nodes=256), {"codec": "letters"}, b"word"),
        (Config(clusters=4, nodes=256), {"codec": "text"}, bytearray(b"word")),
        (Config(clusters=4), {"codec": "hex", "width": 3}, [15, 1, 2, 3]),
        (Config(clusters=2, nodes=32), {"codec": "letters"}, [27, 1]),
        (Config(), {}, np.array(5)),
    ],
)
def test_what_would_be_listed_as_another_key_is_not_stored(config, options, message):
    with pytest.raises(InputError):
        Memory(config, **options).store(message)


def test_an_address_may_be_text_octets_or_an_object():
    codec = select({"codec": "ip"})
    address = ip_address("192.0.2.7")
    assert {codec.message(each) for each in ("192.0.2.7/32", [192, 0, 2, 7], address, address.packed)} == {int(address)}
    assert codec.probe(ip_network("192.0.2.0/24")) == (0xC0000200, 0xFF)


def test_an_alphabet_survives_an_image(tmp_path):
    options = {"config": Config(clusters=4, arch="exact"), "codec": "text"}
    saved, loaded = Memory(**options, alphabet="abAB-"), Memory(**options, alphabet="abAB-")
    saved.store("a-B")
    saved.save(tmp_path / "image")
    loaded.load(tmp_path / "image")
    assert loaded.list().messages == ("a-B",)
    with pytest.raises(InputError, match="alphabet"):
        Memory(**options, alphabet="ABab-").load(tmp_path / "image")


@st.composite
def codecs(draw, name):
    settings = {"codec": name, "width": draw(st.sampled_from([4, 16]) if name == "ip" else st.integers(2, 9))}
    if name == "text":
        settings["alphabet"] = draw(
            st.none() | st.lists(st.sampled_from(sorted(ALLOWED)), min_size=1, unique=True).map("".join)
        )
    return select({**settings, "nodes": draw(st.sampled_from([16, 32, 256]))})


def keys(codec):
    """Zeros are common, as they are where a notation may leave them out."""
    units = st.sampled_from(codec.alphabet[:2]) | st.sampled_from(codec.alphabet)
    lists = st.lists(units, min_size=1 if codec.padded else codec.width, max_size=codec.width)
    return lists.map(lambda own: join(own + [0] * (codec.width - len(own)), codec.unit_bits))


@pytest.mark.parametrize("name", CODECS)
@given(st.data())
def test_every_probe_reads_back_as_it_was_printed(name, data):
    codec = data.draw(codecs(name))
    masks = st.lists(st.sampled_from([0, 0, (1 << codec.unit_bits) - 1]), min_size=codec.width, max_size=codec.width)
    erased = join(data.draw(masks), codec.unit_bits)
    if not codec.erasable:
        erased = (1 << codec.width) - 1 if erased else 0
    if name == "ip":
        erased |= (1 << data.draw(st.integers(0, 8 * codec.width))) - 1
    value = data.draw(keys(codec)) & ~erased
    assert codec.parse(codec.format(value, erased)) == (value, erased)


@pytest.mark.parametrize("name", CODECS)
@given(st.data())
def test_printed_keys_read_back_from_a_file_each_as_itself(tmp_path, name, data):
    codec = data.draw(codecs(name))
    written = data.draw(st.lists(keys(codec), min_size=1, max_size=8, unique=True))
    (tmp_path / "keys").write_text("".join(f"{codec.format(key)}\n" for key in written))
    assert read_messages(tmp_path / "keys", settings_of(codec)).values == written


@pytest.mark.parametrize("name", [name for name in CODECS if name not in ("numbers", "hex", "ip", "decimal")])
@given(st.data())
def test_two_different_words_never_read_as_one(name, data):
    codec = data.draw(codecs(name))
    characters = st.sampled_from([codec.spelling[unit] for unit in codec.alphabet])
    words = st.text(characters, min_size=1 if codec.padded else codec.width, max_size=codec.width)
    first, second = data.draw(st.lists(words, min_size=2, max_size=2, unique=True))
    assert codec.message(first) != codec.message(second)
