"""The exact core's model against the definition, written out as slowly as it reads."""

from functools import reduce
from operator import and_, or_

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config
from mvscn.model.emulator import Emulator
from mvscn.model.exact import KeyList
from mvscn.wire.protocol import split

BYTE = st.integers(0, 255)


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 63).map(lambda n: n * 37 % 256), BYTE), max_size=60), st.data())
def test_the_index_gives_the_answers_of_a_plain_list(changes, data):
    keys, plain = KeyList(Config(arch="exact", clusters=4, nodes=4, capacity=12)), {}
    for stores, key, value in changes:
        if not stores:
            assert keys.delete(key) == ("not_found" if plain.pop(key, None) is None else "ok")
        elif key in plain or len(plain) < 12:
            assert keys.store(key, value) == ("found" if key in plain else "ok")
            plain[key] = value
        else:
            assert keys.store(key, value) == "full"
        probe, erased, allowed = data.draw(st.tuples(BYTE, BYTE, st.integers(0, 3)))
        wrong = {each: sum(map(bool, split((each ^ probe) & ~erased, 2, 4))) for each in plain}
        best = [each for each in plain if wrong[each] == min(wrong.values()) <= allowed]
        expected = ("not_found", 255, 255, 0, 0)
        if len(best) == 1:
            expected = ("found", best[0], 0, wrong[best[0]], plain[best[0]])
        elif best:
            expected = ("ambiguous", reduce(and_, best), reduce(and_, best) ^ reduce(or_, best), wrong[best[0]], 0)
        assert keys.retrieve(probe, erased, allowed) == expected and keys.values == plain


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
    assert not model.keys.values


@pytest.mark.parametrize("word", [0x0305, 0x0414, 0x0512, 0x10, 0x11, 0x07, 0x15, 0x010001, 0x010006])
def test_an_invalid_command_changes_nothing(word):
    model = Emulator(Config(arch="exact", capacity=2, wrong=1))
    model.answer(5 << 32 | 1)
    assert model.answer(word).tdata == (word & 255) << 16 | 6 and model.keys.values == {5: 0}
