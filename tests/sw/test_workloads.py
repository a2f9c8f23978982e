from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import InputError, Result
from mvscn.formats.codecs import CODECS
from mvscn.formats.messages import read_messages
from mvscn.formats.settings import select, settings_of
from mvscn.workloads.generator import Recipe, generate
from mvscn.workloads.ledger import Ledger
from mvscn.workloads.operations import Operation
from mvscn.workloads.reader import read_workload
from mvscn.workloads.statements import format_network, format_statement, parse_statement


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "in.txt").write_text(text)
        return tmp_path / "in.txt"

    return write


def test_the_command_line_wins_over_the_network_line(file):
    text = "# title\nNETWORK nodes=32 Max-Weight = 15 sticky=false codec=letters\nUpdate absolute => obsolete # why\n"
    workload = read_workload(file(text), {"max_weight": 7})
    assert (workload.codec.config.nodes, workload.codec.config.max_weight) == (32, 7)
    assert [(each.line, format_statement(each, workload.codec)) for each in workload.operations] == [
        (3, "update absolute => obsolete")
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "in.txt is empty"),
        ("clear\nstroe 1 2", "in.txt:2: unknown statement 'stroe'; expected one of store"),
        ("clear\nnetwork nodes=4", "in.txt:2: the network is set by now"),
        ("network colour=red", "in.txt:1: unknown option 'colour'"),
        ("network nodes", "has no value"),
        ("network nodes=4 nodes=8", "repeats an option"),
        ("network nodes=many", "nodes must be a whole number from 2 to 4096, not 'many'"),
        ("network sticky=true max-weight=1", "in.txt:1: sticky needs"),
        ("network clusters=2\nstore 1 ?", "in.txt:2: '1 \\?' has an erased part"),
        ("network clusters=2\nstore 1 2 => 3 4", "=> belongs to retrieve and update"),
        ("network clusters=2\nupdate 1 2", "expected update OLD => NEW"),
        ("network clusters=2\nretrieve 1 ? =>", "expected 2 symbols, found 0"),
        ("clear all", "clear takes no message"),
    ],
)
def test_a_bad_line_is_named_with_its_cause(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read_workload(file(text))


@pytest.mark.parametrize(
    ("text", "settings", "shape"),
    [
        ("3 7 0 16\n", {}, (4, 32)),
        ("0 0\n", {}, (2, 2)),
        ("00:1B:63\n", {"codec": "hex"}, (6, 16)),
        ("00:1B:63\n", {"codec": "hex", "nodes": 32}, (5, 32)),
        ("cat\nhorse\n", {"codec": "letters"}, (5, 32)),
        ("cat\nhorse\n", {"codec": "letters", "clusters": 7}, (7, 32)),
    ],
)
def test_a_file_of_messages_sets_the_shape(file, text, settings, shape):
    config = read_messages(file(text), settings).codec.config
    assert (config.clusters, config.nodes) == shape


def test_invalid_lines_are_refused_or_skipped(file):
    path = file("My keys\n2026\n90 99\n1 2 3\n4 5 6\n")
    with pytest.raises(InputError, match=r"in\.txt:1: 'My' is no symbol.*--skip-invalid"):
        read_messages(path, {})
    warnings = []
    codec, values, _ = read_messages(path, {}, skip_invalid=True, warn=warnings.append)
    assert (codec.config.nodes, values) == (8, [0o123, 0o456])
    assert warnings == [f"Skipped 3 invalid lines of {path}, starting at line 1"]


@given(
    st.sampled_from([name for name, kind in CODECS.items() if kind.erasable]),
    st.integers(0, 4),
    st.integers(0, 4),
    st.integers(0, 99),
)
def test_a_recipe_probes_only_live_messages_with_the_damage_asked_for(name, erase, corrupt, seed):
    codec = select({"codec": name, "width": 16 if name == "ip" else 8})
    operations = list(
        generate(codec, Recipe(messages=21, delete=0.5, add=0.1, queries=9, erase=erase, corrupt=corrupt, seed=seed))
    )
    assert [each.kind for each in operations] == ["store"] * 21 + ["delete"] * 11 + ["store"] * 2 + ["retrieve"] * 9
    stored, deleted = (Counter(each.key for each in operations if each.kind == kind) for kind in ("store", "delete"))
    assert deleted <= stored
    for probe in operations[-9:]:
        assert probe.other in stored - deleted
        assert probe.erased.bit_count() == erase * codec.unit_bits
        assert sum(map(bool, codec.units((probe.key ^ probe.other) & ~probe.erased))) == corrupt
    assert [parse_statement(format_statement(each, codec), codec) for each in operations] == operations


@pytest.mark.parametrize(
    ("erase", "corrupt", "damage"),
    [(None, 0, [(0, 0), (1, 0), (4, 0)]), (3, 0, [(0, 0), (2, 0), (3, 0)]), (2, 1, [(0, 0), (1, 1), (2, 1)])],
)
def test_damage_falls_on_a_words_own_letters_and_a_short_word_keeps_one(erase, corrupt, damage):
    codec = select({"codec": "letters"})
    words = {codec.message(word): counts for word, counts in zip(("a", "cat", "absolute"), damage, strict=True)}
    for probe in list(generate(codec, Recipe(erase=erase, corrupt=corrupt), list(words)))[3:]:
        text, word = codec.format(probe.key, probe.erased), codec.format(probe.other)
        changed = [new for new, old in zip(text, word, strict=True) if new != old]
        assert (changed.count("?"), len(changed) - changed.count("?")) == words[probe.other]


@given(
    st.sampled_from(["numbers", "hex", "dna", "letters", "text"]),
    st.integers(0, 3),
    st.integers(1, 7),
    st.integers(0, 99),
)
def test_where_the_core_counts_bits_single_bits_are_flipped(name, erase, corrupt, seed):
    codec = select({"codec": name, "width": 8, "arch": "exact", "unit": "bit", "capacity": 5})
    for probe in list(generate(codec, Recipe(messages=5, queries=9, erase=erase, corrupt=corrupt, seed=seed)))[5:]:
        assert probe.erased.bit_count() == erase * codec.unit_bits
        assert ((probe.key ^ probe.other) & ~probe.erased).bit_count() == corrupt
        assert parse_statement(format_statement(probe, codec), codec) == probe


def test_the_exact_core_gets_its_first_stores_lowest_first_and_the_same_other_lines():
    recipe = Recipe(messages=30, delete=0.5, add=0.2, corrupt=1, seed=3)
    paper, exact = (list(generate(select({"arch": arch}), recipe)) for arch in ("II", "exact"))
    assert exact[:30] == sorted(paper[:30]) != paper[:30] and exact[30:] == paper[30:]


def test_a_decimal_probe_erases_all_of_a_key_or_nothing():
    codec = select({"codec": "decimal"})
    assert not any(each.erased for each in generate(codec, Recipe()))
    with pytest.raises(InputError, match="--erase 0"):
        generate(codec, Recipe(erase=3))


def test_random_keys_of_the_exact_core_are_all_different():
    codec = select({"arch": "exact", "clusters": 2, "nodes": 4, "capacity": 16})
    assert {each.key for each in generate(codec, Recipe(messages=16, queries=0))} == set(range(16))
    with pytest.raises(InputError, match="only 16 keys"):
        generate(codec, Recipe(messages=17))


@pytest.mark.parametrize(
    "settings",
    [
        {"codec": "hex", "width": 5, "nodes": 256, "gamma": 0.25, "sticky": True, "checks": 2, "fold": 4},
        {"codec": "text", "alphabet": "aA-/>\\$", "arch": "exact", "capacity": 9, "value_bits": 5, "wrong": 1},
        {"codec": "dna", "width": 8, "arch": "exact", "wrong": 1, "unit": "character", "block": 2, "fold": 4},
        {"codec": "decimal", "width": 17, "arch": "exact", "wrong": 2, "unit": "bit"},
    ],
)
def test_the_network_line_keeps_every_setting(file, settings):
    codec = select(settings)
    assert settings_of(read_workload(file(format_network(settings_of(codec)))).codec) == settings_of(codec)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delete": 60}, "delete must be a share"),
        ({"delete": 1}, "no message is left"),
        ({"density": 1}, "density must be"),
        ({"messages": 5, "density": 0.2}, "not both"),
        ({"messages": 10**12}, "messages must be"),
        ({"erase": 9}, "erase must be"),
        ({"erase": 6, "corrupt": 3}, "do not fit"),
    ],
)
def test_a_bad_recipe_is_refused_before_anything_is_made(options, cause):
    with pytest.raises(InputError, match=cause):
        generate(select({}), Recipe(**options))


def test_the_ledger_notices_deletes_of_what_is_not_stored():
    steps = [
        ("store", 1),
        ("delete", 1),
        ("delete", 1),
        ("update", 2, 0, 3),
        ("discard", 3),
        ("store", 4),
        ("clear",),
        ("discard", 4),
    ]
    ledger = Ledger()
    strays = [ledger.is_stray_delete(Operation(*step), Result(op=step[0], status="ok")) for step in steps]
    assert strays == [False, False, True, True, False, False, False, True]
