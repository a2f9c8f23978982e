"""`Memory` on the exact core's model, against a dict."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, CoreError, InputError, Memory, Reply
from mvscn.model.emulator import Emulator

SMALL = Config(arch="exact", clusters=3, nodes=4, capacity=20, value_bits=8, wrong=1)
KEY = st.tuples(*[st.integers(0, 3)] * 3)
BITS = st.text("01?", min_size=6, max_size=6)


def filled(keys, **options):
    memory = Memory(SMALL, **options)
    for key, value in keys.items():
        assert memory.store(key, value).status == "ok"
    return memory


@given(st.dictionaries(KEY, st.integers(0, 255), max_size=20), BITS, st.none() | st.integers(1, 8))
def test_match_and_list_give_the_lowest_keys_that_fit_with_their_values(keys, bits, limit):
    memory = filled(keys, search_limit=limit)
    fits = [
        key for key in sorted(keys) if all(map(lambda a, b: a in ("?", b), bits, "{:02b}{:02b}{:02b}".format(*key)))
    ]
    probe = f"0b{bits[:2]} 0b{bits[2:4]} 0b{bits[4:]}"
    for result, every, status in [
        (memory.match(probe), fits, "found" if fits else "not_found"),
        (memory.list(), sorted(keys), "complete"),
    ]:
        assert result.status == ("partial" if limit and len(every) > limit else status)
        assert result.messages == tuple(every[:limit]) and result.values == tuple(keys[key] for key in every[:limit])


def test_a_search_has_no_limit_unless_one_is_given():
    memory = Memory(Config(arch="exact", clusters=2, nodes=128, capacity=5000))
    memory.run([f"store {number // 128} {number % 128}" for number in range(5000)])
    assert (memory.match("? ?").status, len(memory.match("? ?").messages)) == ("found", 5000)


def test_retrieve_gives_the_value_and_the_count_of_wrong_clusters():
    memory = filled({(1, 2, 3): 7, (1, 0, 0): 9}, resolve=True)
    answers = [memory.retrieve(probe) for probe in ("1 2 ?", "0 2 3", "1 ? ?", "1 2 0", "2 1 ?")]
    assert [(each.status, each.message, each.value, each.wrong) for each in answers] == [
        ("found", (1, 2, 3), 7, 0),
        ("found", (1, 2, 3), 7, 1),
        ("ambiguous", None, None, 0),
        ("ambiguous", None, None, 1),
        ("not_found", None, None, None),
    ]
    assert {(each.active, each.iterations, each.candidates) for each in answers} == {(None, None, None)}
    assert not memory.retrieve("0 2 3", wrong=0) and not memory.match("0 2 3") and memory.retrieve("0 2 3", wrong=1)
    assert (memory.contains("1 0 0").value, memory.contains("1 0 1").value) == (9, None)
    assert memory.rebuild().status == "ok" and memory.identify() == SMALL


def test_statuses_of_changes():
    steps = {
        "store 1 1 = 0x1F": "ok",
        "store 1 1=5": "found",
        "update 0 0 => 2 2 = 6": "not_found",
        "store 3 3": "full",
        "update 0 0 => 3 3": "full",
        "update 1 1 => 2 2 = 7": "found",
        "update 2 2 => 3 3 = 8": "ok",
        "delete 2 2": "not_found",
        "discard 0 1": "not_found",
    }
    memory = Memory(Config(arch="exact", clusters=2, capacity=2, value_bits=5))
    results = memory.run(steps)
    assert [each.status for each in results] == [*steps.values()]
    assert [bool(each) for each in results] == [status in ("ok", "found") for status in steps.values()]
    assert (memory.list().messages, memory.list().values) == (((3, 3),), (8,))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda memory: memory.store("0 0 0", 256), "needs 9 bits, but the core keeps 8"),
        (lambda memory: memory.update("1 2 3", "0 0 0", -1), "a value must be a whole number"),
        (lambda memory: memory.store("0 0 0", 1.0), "a value must be"),
        (lambda memory: memory.run(["clear", "store 0 0 0 = 0x100"]), "statement 2: the value 256 needs 9 bits"),
        (lambda memory: memory.run("store 0 0 0 = 1e2"), "is no value"),
        (lambda memory: memory.run("store 0 0 0 ="), "is no value"),
        (lambda memory: memory.run("delete 1 2 3 = 7"), "belongs to store and update"),
        (lambda memory: memory.run("retrieve 1 ? ? => 1 2 3 = 7"), "belongs to store and update"),
        (lambda memory: memory.run("update 1 2 3 = 7 => 0 0 0"), "is no symbol"),
        (lambda memory: memory.retrieve("1 2 3", wrong=2), "wrong must be a whole number from 0 to 1"),
        (lambda memory: memory.retrieve("1 2 3", iterations=2), "iterations is no option of arch exact"),
    ],
)
def test_bad_input_changes_nothing(call, cause):
    memory = filled({(1, 2, 3): 7})
    with pytest.raises(InputError, match=cause):
        call(memory)
    assert (memory.list().messages, memory.list().values) == (((1, 2, 3),), (7,))


@pytest.mark.parametrize(
    "call",
    [
        lambda memory: memory.store("1 2", 0),
        lambda memory: memory.run("update 1 2 => 2 1 = 0"),
        lambda memory: memory.rebuild(),
        lambda memory: memory.run("rebuild"),
    ],
)
def test_the_other_architectures_refuse_values_and_rebuild(call):
    with pytest.raises(InputError, match=r"arch II .* needs? --arch exact"):
        call(Memory(Config(clusters=2)))


def test_a_core_whose_ambiguity_cannot_be_split_is_noticed():
    class Stuck(Emulator):
        def exchange(self, commands):
            return [Reply(reply.tdata | 1 << 64) for reply in super().exchange(commands)]

    memory = filled(dict.fromkeys(product((0, 1), (0, 1), (0,)), 0), transport=Stuck(SMALL))
    with pytest.raises(CoreError, match="in a known one"):
        memory.match("? ? 0")
