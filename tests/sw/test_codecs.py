import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import InputError
from mvscn.formats.settings import override, select


@pytest.mark.parametrize(
    ("settings", "text", "value", "erased", "printed"),
    [
        ({"clusters": 4}, "3, 7;0\t15", 0x370F, 0, "3 7 0 15"),
        ({"clusters": 3}, "? 0b1?0? 0B0011", 0x083, 0xF50, "? 0b1?0? 3"),
        ({"codec": "hex"}, "00:1B:63:84", 0x001B6384, 0, "001b6384"),
        ({"codec": "hex", "width": 4}, "0x0? 0X-f.F", 0x00FF, 0x0F00, "0?ff"),
        ({"codec": "letters", "width": 3}, "Ab", 0b00001_00010_00000, 0, "ab"),
        ({"codec": "letters", "width": 3}, "z_?", 26 << 10, 31, "z_?"),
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
    ],
)
def test_bad_text_is_refused_in_one_short_line(settings, text, cause):
    with pytest.raises(InputError, match=cause) as error:
        select(settings).parse(text)
    assert len(str(error.value)) < 200


@given(st.sampled_from(["numbers", "hex", "letters"]), st.integers(2, 9), st.sampled_from([4, 16, 32, 256]), st.data())
def test_every_probe_reads_back_as_it_was_printed(name, width, nodes, data):
    codec, value, erased = select({"codec": name, "width": width, "nodes": nodes}), 0, 0
    for unit in data.draw(st.lists(st.sampled_from([None, 0, *codec.alphabet]), min_size=width, max_size=width)):
        value = value << codec.unit_bits | (unit or 0)
        erased = erased << codec.unit_bits | (unit is None) * ((1 << codec.unit_bits) - 1)
    assert codec.parse(codec.format(value, erased)) == (value, erased)
