"""Entries with masks: how codecs spell them, how files give them, and the workloads that are made of them."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import InputError
from mvscn.formats.columns import Columns
from mvscn.formats.messages import read_entries, read_messages
from mvscn.formats.settings import select
from mvscn.workloads.generator import probe_in, random_entries

MASKS = {"arch": "exact", "masks": True}
RULES = "rule,action,rank\n10xx,1,7\n1xxx,2,9\n10xx,3,5\n0000,4,0\n"


@pytest.mark.parametrize(
    ("settings", "text", "printed", "priority"),
    [
        ({"codec": "ip"}, "192.0.2.77/24", "192.0.2.0/24", 24),
        ({"codec": "ip"}, "192.0.2.?", "192.0.2.0/24", 24),
        ({"codec": "ip"}, "0.0.0.0/0", "0.0.0.0/0", 0),
        ({"codec": "ip"}, "192.0.2.7/32", "192.0.2.7", 32),
        ({"codec": "ip"}, "10.?.0.1", "10.?.0.1", 24),
        ({"codec": "ip", "nodes": 64}, "10.?.0.0/25", "10.?.0.0/25", 17),
        ({"codec": "ip", "width": 16}, "2001:db8::/112", "2001:db8::/112", 112),
        ({"codec": "bits", "width": 8}, "10x1_xxxx", "10?1????", 3),
        ({"codec": "hex", "width": 12, "nodes": 32}, "02:00:5e:??:??:??", "02005e??????", 24),
        ({"clusters": 3}, "3 ? 0b1?0?", "3 ? 0b1?0?", 6),
    ],
)
def test_an_entry_is_written_as_a_probe_is(settings, text, printed, priority):
    codec = select(MASKS | settings)
    key, mask = codec.entry(text)
    assert (codec.format_entry(key, mask), codec.default_priority(mask), key & mask) == (printed, priority, 0)
    assert codec.entry(printed) == (key, mask)


def test_a_core_without_masks_refuses_one():
    with pytest.raises(InputError, match=r"is a prefix.*--masks"):
        select({"arch": "exact", "codec": "ip"}).entry("192.0.2.0/24")


@pytest.fixture
def read(tmp_path):
    """Return each entry as its text, value and priority, and the warnings."""

    def read(text, codec="bits", columns=None, first_match=False, **settings):
        (tmp_path / "keys").write_text(text)
        warnings = []
        settings = {"codec": codec, **settings}
        codec, entries = read_entries(tmp_path / "keys", settings, False, columns, warnings.append, False, first_match)
        return [(codec.format_entry(*each[:2]), each.value, each.priority) for each in entries], "\n".join(warnings)

    return read


def test_the_longest_prefix_has_the_highest_priority(read):
    entries = [("10.0.0.0/8", 1, 8), ("10.0.0.0/16", 2, 16), ("10.0.0.0", 0, 32), ("0.0.0.0/0", 7, 40)]
    assert read("10.0.0.0/8 = 1\n10.0.0.0/16 = 2\n10.0.0.0\n0.0.0.0/0 = 7 @ 40\n", "ip") == (entries, "")


def test_the_last_of_a_repeated_entry_is_kept(read):
    entries, warnings = read(RULES, columns=Columns("rule", "action", priority="rank"))
    assert entries == [("10??", 3, 5), ("1???", 2, 9), ("0000", 4, 0)]
    assert "keys:4: '10xx' is also on line 2; 1 repeated key lost another value or priority, as the last" in warnings


def test_under_first_match_the_first_row_wins(read):
    entries, warnings = read(RULES, columns=Columns("rule", "action"), first_match=True)
    assert entries == [("10??", 1, 3), ("1???", 2, 2), ("0000", 4, 0)]
    assert "as the first is kept" in warnings


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (RULES, {"columns": Columns("rule", priority="rank"), "priority_bits": 3}, ":3: the priority 9 needs 4 bits"),
        (RULES, {"columns": Columns("rule"), "first_match": True, "priority_bits": 1}, "give --priority-bits 2$"),
        ("10xx\n0000\n", {"priority_bits": 2}, "give --priority-bits 3$"),
        ("10xx,\n1xxx,2\n", {"columns": Columns("1", priority="2")}, ":1: the priority is missing"),
        ("10xx @ 3\n", {"first_match": True}, ":1: the line has @ PRIORITY"),
    ],
)
def test_a_priority_that_cannot_be_kept_is_refused(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "settings", "advice"),
    [
        ("10.0.0.1\n10.0.0.2\n10.0.0.0/8\n", {"codec": "ip", "arch": "exact"}, "prefixes, give --masks$"),
        ("10xx\n1xxx\n", {"codec": "bits"}, "give --arch exact --masks$"),
    ],
)
def test_without_masks_they_are_advised(tmp_path, text, settings, advice):
    (tmp_path / "keys").write_text(text)
    with pytest.raises(InputError, match=advice):
        read_messages(tmp_path / "keys", settings)


@given(st.sampled_from(["numbers", "hex", "ip", "dna", "bits", "letters", "text", "decimal"]), st.integers(0, 2**32))
def test_a_made_up_probe_lies_in_its_entry(name, seed):
    codec = select(MASKS | {"codec": name, "width": 4})
    rng = random.Random(seed)
    entries = random_entries(codec, 12, rng)
    assert len({entry[:2] for entry in entries}) == 12
    for entry in entries:
        probe = probe_in(codec, entry, None, rng)
        assert (probe.key & ~entry.mask, probe.erased) == (entry.key, 0)
        assert codec.entry(codec.format_entry(*entry[:2])) == entry[:2]
        assert codec.message(codec.format(probe.key)) == probe.key
