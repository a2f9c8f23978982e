"""Masks, priorities, the margin and `replace`, as statements, `Memory` and images give them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config, InputError, Memory, WordFormat
from mvscn.entry import Entry
from mvscn.formats.image import image_bytes, read_image
from mvscn.formats.settings import override, select
from mvscn.model.emulator import Emulator
from mvscn.workloads.operations import Operation
from mvscn.workloads.statements import format_statement, parse_statement
from support import DATA

MASKED = Config(arch="exact", masks=True, value_bits=8, capacity=8)
PLAIN = Config(arch="exact", value_bits=8, capacity=8)
HUGE = 10**5000


def routes(config=MASKED):
    memory = Memory(config, codec="ip")
    memory.run(["store 192.0.2.0/24 = 2", "store 192.0.2.7 = 3", "store 0.0.0.0/0 = 1", "store 192.0.2.0/25 = 4 @ 9"])
    return memory


def seen(result):
    return result.status, result.message, result.value, result.priority


def test_the_entry_with_the_highest_priority_wins():
    memory = routes()
    assert seen(memory.retrieve("192.0.2.7")) == ("found", "192.0.2.7", 3, 32)
    assert seen(memory.retrieve("192.0.2.8")) == ("found", "192.0.2.0/24", 2, 24)
    assert seen(memory.retrieve("10.0.0.1")) == ("found", "0.0.0.0/0", 1, 0)
    assert memory.store("192.0.2.99/25", 5, 24).status == "found"
    assert seen(memory.retrieve("192.0.2.8")) == ("ambiguous", None, None, None)
    assert seen(memory.contains("192.0.2.0/25")) == ("found", None, 5, 24)
    assert not memory.contains("192.0.2.0/26") and not memory.delete("192.0.2.0")
    assert memory.update("0.0.0.0/0", "10.?.?.1", 6, 3).status == "ok"
    assert seen(memory.retrieve("10.9.9.1")) == ("found", "10.?.?.1", 6, 3)
    assert seen(memory.retrieve("10.9.9.2")) == ("not_found", None, None, None)


def test_match_and_list_give_every_entry_by_key_and_then_mask():
    memory = routes()
    listed, matched = memory.list(), memory.match("192.0.2.200")
    assert listed.messages == ("0.0.0.0/0", "192.0.2.0/25", "192.0.2.0/24", "192.0.2.7")
    assert (listed.status, listed.values, listed.priorities) == ("complete", (1, 4, 2, 3), (0, 9, 24, 32))
    assert (matched.status, matched.values, matched.priorities) == ("found", (1, 2), (0, 24))
    assert memory.match("192.0.2.?").messages == listed.messages
    assert Memory(PLAIN).list().priorities is None


def test_replace_gives_the_old_value_and_keeps_the_priority():
    memory = routes()
    assert seen(memory.replace("192.0.2.0/25", 0)) == ("found", None, 4, 9)
    assert seen(memory.run("replace 192.0.2.0/25 = 0xff")[0]) == ("found", None, 0, 9)
    assert seen(memory.replace("192.0.2.0/26", 1)) == ("not_found", None, None, None)
    assert memory.list().values == (1, 255, 2, 3)
    words = WordFormat(PLAIN)
    assert words.unpack(Emulator(replace(PLAIN, value_bits=0)).answer(words.pack("replace", [0] * 8, 1))[0]).status == (
        "invalid"
    )


def test_the_padding_above_a_key_is_neither_masked_nor_counted(tmp_path):
    memory = Memory(Config(arch="exact", masks=True, clusters=3, nodes=32), codec="hex", width=3)
    memory.store([None, 0, 1])
    memory.store_many([[0, 0, 1]], masks=[True, False, False])
    assert memory.list().priorities == (10,)
    memory.save(tmp_path / "saved")
    assert read_image(tmp_path / "saved").contents == [Entry(1, 0xC00, 10)]


def test_close_is_false_and_otherwise_like_found_but_match_and_contains_ignore_the_margin():
    memory = Memory(Config(arch="exact", clusters=4, value_bits=4, wrong=1, margin=2), codec="hex")
    memory.store_many(["1234", "1235", "abcd"], [1, 2, 3])
    result = memory.retrieve("f234")
    assert (*seen(result), result.wrong, bool(result)) == ("close", "1234", 1, None, 1, False)
    assert memory.contains("1234") and memory.match("1234").values == (1,) and memory.match("12??").values == (1, 2)
    many = memory.retrieve_many(["1234", "abcf"] * 50)
    assert (many.status[0], many.value[0], many.message[0], many.found.sum()) == ("close", 1, "1234", 50)


def test_arrays_take_masks_and_priorities_and_give_them_back():
    memory = Memory(replace(MASKED, clusters=3), codec="hex")
    memory.store_many(np.array([0x123, 0x1FF]), [1, 2], masks=np.array([0x00F, 0x0FF]))
    memory.store_many(["??3"], priorities=[6])
    results = memory.retrieve_many([0x123, 0x153, 0x155, 0x555])
    assert results.message.tolist() == ["12?", "??3", "1??", None]
    assert (results.priority.tolist(), results.value.tolist()) == ([8, 6, 4, -1], [1, 0, 2, -1])
    assert results.symbols[0].tolist() == [1, 2, 0] and results.masks[:, 1].tolist() == [0, 15, 15, 0]


def test_rows_may_come_from_any_iterable_that_keeps_them_paired():
    table = {"0a": 1, "03": 2}
    memory = Memory(replace(PLAIN, clusters=2), codec="hex")
    memory.store_many(table.keys(), table.values())
    memory.store_many({"ff"})
    assert memory.retrieve_many(key for key in (*table, "ff")).value.tolist() == [1, 2, 0]
    with pytest.raises(InputError, match="a set, which has no order"):
        memory.store_many(set(table), table.values())
    with pytest.raises(InputError, match=r"pass its \.keys\(\)"):
        memory.store_many(table)


@given(st.sampled_from(["numbers", "hex", "ip", "bits"]), st.sampled_from(["store", "update", "replace"]), st.data())
def test_a_statement_reads_as_it_was_written(name, kind, data):
    codec = select({**MASKED.options(), "codec": name})
    masks = [data.draw(st.sampled_from([0, 0xFF, 0xFF00FF, 2**32 - 1])) for _ in range(2)]
    keys = [data.draw(st.integers(0, 2**32 - 1)) & ~mask for mask in masks]
    priority = None if kind == "replace" else data.draw(st.none() | st.integers(0, 63))
    operation = Operation(kind, keys[0], masks[0], value=data.draw(st.integers(0, 3)), priority=priority)
    if kind == "update":
        operation = operation._replace(other=keys[1], other_erased=masks[1])
    assert parse_statement(format_statement(operation, codec), codec) == operation


def test_an_at_sign_gives_a_priority_only_after_a_blank():
    memory = Memory(replace(MASKED, clusters=3, nodes=4), codec="text", alphabet="a@1")
    memory.run(["store a@1", "store @1 @1", "update @@ => @a=7@2"])
    assert list(zip(memory.list().messages, memory.list().priorities, strict=True)) == [
        ("a@1", 6),
        ("@a", 2),
        ("@1", 1),
    ]


def test_words_carry_masks_and_priorities():
    words = WordFormat(MASKED, codec="ip")
    store = words.pack("store", "192.0.2.0/24", 7, priority=5)
    assert (words.bits, store) == (256, 0x05_00000007_000000FF_C0000200_00000001)
    *_, reply = Emulator(MASKED).exchange([store, words.pack("retrieve", "192.0.2.1")])
    assert seen(words.unpack(reply.tdata)) == ("found", "192.0.2.0/24", 7, 5)


@pytest.mark.parametrize(
    ("config", "statement", "cause"),
    [
        (PLAIN, "store 10.0.0.0/8", "--masks"),
        (PLAIN, "store 10.0.0.1 @ 3", "only a core with masks keeps priorities"),
        (PLAIN, "store 10.0.0.1 = 1 @ 3", "only a core with masks keeps priorities"),
        (MASKED, "store 10.0.0.1 @ 64", "the priority 64 needs 7 bits, but the core keeps 6; raise --priority-bits"),
        (replace(MASKED, priority_bits=4), "store 10.0.0.0/16", "the default priority 16 needs 5 bits"),
        (MASKED, "store 10.0.0.1 @ 3 = 1", "the priority comes last"),
        (MASKED, "store 10.0.0.1 @", "is no priority"),
        (MASKED, "store 10.0.0.1 @ -1", "is no priority"),
        (MASKED, f"store 10.0.0.1 @ {'9' * 5000}", "is no priority"),
        (MASKED, "delete 10.0.0.1 @ 3", "belongs to store and update; expected none after delete"),
        (MASKED, "replace 10.0.0.1 = 1 @ 3", "belongs to store and update; expected none after replace"),
        (MASKED, "replace 10.0.0.1", "replace lacks its value"),
        (MASKED, "replace 10.0.0.1 = 256", "needs 9 bits"),
        (Config(arch="exact"), "replace 10.0.0.1 = 0", "it needs --value-bits"),
        (Config(), "replace 10.0.0.1 = 0", "it needs --arch exact and --value-bits"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_a_bad_statement_is_refused_before_any_runs(config, statement, cause):
    memory = Memory(config, codec="ip")
    with pytest.raises(InputError, match=f"statement 2: .*{cause}"):
        memory.run(["store 0.0.0.0" + " @ 0" * config.masks, statement])
    assert not memory.contains("0.0.0.0")


@pytest.mark.parametrize(
    "call",
    [
        lambda memory: memory.store([HUGE] * 8),
        lambda memory: memory.store([HUGE]),
        lambda memory: memory.store("1.2.3.4", HUGE),
        lambda memory: memory.update("0.0.0.0/0", "1.2.3.4", 0, -HUGE),
        lambda memory: memory.replace("0.0.0.0/0", HUGE),
        lambda memory: memory.retrieve("1.2.3.4", wrong=HUGE),
        lambda memory: memory.store_many([1, HUGE]),
        lambda memory: memory.store_many([1, 2], priorities=[1, HUGE]),
        lambda memory: memory.store_many([1, 2], priorities=np.array([1, 64])),
        lambda memory: memory.store_many([1, 2], masks=[1, HUGE]),
        lambda memory: memory.run([[HUGE]]),
        lambda _: Memory(PLAIN).store_many([1], masks=1),
        lambda _: Memory(PLAIN).store([0] * 8, priority=0),
        lambda _: WordFormat(MASKED).unpack(HUGE),
        *(lambda _, name=name: replace(MASKED, **{name: HUGE}) for name in MASKED.options()),
    ],
)
def test_a_bad_number_of_any_size_gets_one_short_line(call):
    memory = routes()
    with pytest.raises(InputError, match=r"^.{20,160}$"):
        call(memory)
    assert memory.list() == routes().list()


def test_an_image_with_masks_loads_into_any_shape(tmp_path):
    routes().save(tmp_path / "saved")
    other = Memory.open(tmp_path / "saved", Emulator(replace(MASKED, clusters=6, nodes=64, priority_bits=20)))
    assert other.list() == Memory.open(tmp_path / "saved").list() == routes().list()
    assert (tmp_path / "saved").read_bytes()[8] == 3
    assert seen(Memory.open(DATA / "format3.img").retrieve("192.0.2.7")) == ("found", "192.?.2.7", 3, 40)
    for config, cause in (
        (PLAIN, "only a core with --masks"),
        (replace(MASKED, priority_bits=5), "priority of 6 bits"),
    ):
        with pytest.raises(InputError, match=cause):
            Memory(config, codec="ip").load(tmp_path / "saved")


def test_whole_keys_move_between_cores_with_and_without_masks(tmp_path):
    plain, masked = Memory(PLAIN, codec="ip"), routes()
    plain.store("10.0.0.1", 5)
    plain.save(tmp_path / "there")
    masked.load(tmp_path / "there")
    assert seen(masked.retrieve("10.0.0.1")) == ("found", "10.0.0.1", 5, 32)
    masked.save(tmp_path / "back")
    assert Memory.open(tmp_path / "back", Emulator(PLAIN)).list() == plain.list()


def test_a_masked_symbol_stays_masked_in_clusters_of_another_size(tmp_path):
    memory = Memory(replace(MASKED, clusters=2))
    memory.run(["store 3 ?", "store 0b01?0 1"])
    memory.save(tmp_path / "saved")
    wider = Memory.open(tmp_path / "saved", Emulator(replace(MASKED, clusters=2, nodes=32)))
    assert wider.list().messages == ("3 ?", "0b001?0 1")


@pytest.mark.parametrize(
    ("entries", "cause"),
    [([Entry(1, 1)], "a 1 in a masked bit"), ([Entry(0, 1, 64)], "wider"), ([Entry(0, 1), Entry(0, 1, 2)], "twice")],
)
def test_an_image_of_impossible_entries_is_refused(tmp_path, entries, cause):
    (tmp_path / "bad").write_bytes(image_bytes(select(MASKED.options()), entries))
    with pytest.raises(InputError, match=cause):
        Memory.open(tmp_path / "bad")


def test_an_option_on_the_command_line_drops_the_saved_ones_that_followed_from_it():
    assert select(override(Config(arch="IV").options(), {"arch": "II"})).config == Config()
    assert select(override(Config(compact=True).options(), {"arch": "I"})).config.compact
    assert select(override(MASKED.options(), {"masks": False})).config == PLAIN
