"""Whatever mask an entry has, the text that names it is exact."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, InputError, Memory
from mvscn.entry import Entry
from mvscn.formats.messages import read_entries

WIDTHS = {"numbers": None, "hex": 7, "letters": 6, "ip": 4, "dna": 15, "bits": 31, "text": 5, "decimal": 30}


def memory_of(codec):
    return Memory(Config(arch="exact", masks=True, value_bits=2, capacity=4), codec=codec, width=WIDTHS[codec])


@pytest.mark.parametrize("codec", WIDTHS)
@given(mask=st.integers(0, 2**32 - 1))
def test_a_listed_entry_names_the_entry_that_was_stored(codec, mask):
    memory = memory_of(codec)
    memory.store_many([0x0104_1041], [3], masks=mask)
    (listed,) = memory.list().messages
    assert memory.contains(listed).value == 3
    assert memory.delete(listed).status == "ok"


def test_only_a_mask_within_a_character_is_written_bit_by_bit():
    memory = memory_of("hex")
    memory.run(["store bits:1010??" + "0" * 22 + " = 1 @ 9", "store b?00000"])
    assert memory.list().messages == ("bits:1010??" + "0" * 22, "b?00000")
    assert memory.retrieve("a400000").priority == 9
    assert not memory.retrieve("a100000")


@pytest.mark.parametrize("codec", [name for name in WIDTHS if name != "numbers"])
def test_an_exported_entry_is_read_back_as_a_key(codec, tmp_path):
    memory = memory_of(codec)
    memory.store_many([0x0104_1041, 0x0104_1081], masks=[0b10_0010, 0])
    (tmp_path / "keys").write_text("".join(f"{text} = 2 @ 7\n" for text in memory.list().messages))
    _, entries = read_entries(tmp_path / "keys", {"codec": codec})
    assert entries == [Entry(0x0104_1041, 0b10_0010, 7, 2), Entry(0x0104_1081, 0, 7, 2)]


def test_bits_that_spell_no_letter_are_refused():
    with pytest.raises(InputError, match="spells no message"):
        memory_of("letters").store("bits:" + "1" * 29 + "?")
