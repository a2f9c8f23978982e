import numpy as np
import pytest

import mvscn
import mvscn_cosim
import mvscn_hw
from mvscn import Config, CoreError, InputError, Memory, Reply
from mvscn.model.emulator import Emulator


class Board:
    """A transport as a DMA engine is: no tuser, no clock, whole batches."""

    def __init__(self, config, meddle=lambda words: words):
        self.core, self.meddle, self.closed = Emulator(config), meddle, False

    def exchange(self, commands):
        return [Reply(word) for word in self.meddle([reply.tdata for reply in self.core.exchange(commands)])]

    def close(self):
        self.closed = True


def test_the_public_names_stay():
    assert set(mvscn.__all__) >= {
        "Config",
        "CoreError",
        "InputError",
        "Memory",
        "MvscnError",
        "Reply",
        "Result",
        "Transport",
    }
    assert set(mvscn_hw.__all__) >= {"core", "stream_ports", "to_verilog"}
    assert set(mvscn_cosim.__all__) >= {"simulate"}
    assert all(hasattr(package, name) for package in (mvscn, mvscn_hw, mvscn_cosim) for name in package.__all__)


def test_messages_are_symbols_arrays_or_text():
    memory = Memory(Config(clusters=4))
    assert memory.store(np.array([3, 7, 0, 15])).status == "ok"
    assert memory.retrieve([3, None, 0, None]).message == memory.retrieve("3 0b01?? ? 15").message == (3, 7, 0, 15)
    assert memory.retrieve([3, None, 0, None], iterations=1).iterations == 1


def test_an_update_reports_the_delete_unless_that_was_ok():
    memory = Memory(Config(clusters=2, max_weight=1))
    statuses = [memory.update(*pair).status for pair in (("1 1", "2 2"), ("2 2", "3 3"), ("5 5", "3 3"))]
    memory.store("4 4")
    assert [*statuses, memory.update("4 4", "3 3").status] == ["underflow", "ok", "underflow", "overflow"]


@pytest.mark.parametrize("message", [[1], [1, 16], [1, -1], [1, 2.0], [1, None], 12, "1 ?", {1, 2}])
def test_a_bad_message_changes_nothing(message):
    memory = Memory(Config(clusters=2))
    memory.store([1, 2])
    with pytest.raises(InputError):
        memory.update([1, 2], message)
    assert memory.list().messages == ((1, 2),)


@pytest.mark.parametrize("transport", ["verilator", Emulator(Config(clusters=3))])
def test_what_is_no_transport_for_this_network_is_refused(transport):
    with pytest.raises(InputError, match="transport"):
        Memory(Config(), transport)


def test_doubt_in_check_clusters_alone_is_no_ambiguity():
    memory = Memory(Config(clusters=3, nodes=4, checks=2, iterations=1))
    memory.run(["store 1 2 3", "store 1 2 0", "store 1 3 3", "store 0 2 3"])
    result = memory.retrieve("1 2 0b1?")
    assert (result.status, result.message, result.active) == ("found", (1, 2, 3), ((1,), (2,), (3,)))
    assert memory.retrieve([1, 2, "?"]).status == "ambiguous"


def test_run_checks_every_statement_first():
    memory = Memory(Config(clusters=2))
    with pytest.raises(InputError, match="statement 2"):
        memory.run(["store 1 2", "store 1"])
    assert [each.status for each in memory.run("contains 1 2\n# note\nstore 1 2\ncontains 1 2")] == [
        "not_found",
        "ok",
        "found",
    ]


@pytest.mark.parametrize("statements", [[[1, 2]], [b"list"], b"list", None, 5, np.array(5), ["clear", None]])
def test_run_takes_only_text(statements):
    with pytest.raises(InputError, match="expected"):
        Memory().run(statements)


@pytest.mark.parametrize("path", [None, 5])
def test_save_and_load_take_only_the_name_of_a_file(path):
    for call in (Memory().save, Memory().load):
        with pytest.raises(InputError, match="name of a file"):
            call(path)


def test_a_result_is_false_only_if_nothing_was_found():
    memory = Memory(Config(clusters=2, max_weight=1))
    assert memory.list() and memory.delete("1 2") and memory.store("1 2") and memory.store("1 2")
    assert memory.contains("1 2") and not memory.contains("1 3") and not memory.discard("1 3")


def test_a_memory_takes_the_configuration_of_its_transport():
    assert Memory(transport=Emulator(Config(clusters=3))).config == Config(clusters=3)


def test_everything_but_the_active_nodes_works_without_tuser():
    config = Config(nodes=32, max_weight=7, checks=1)
    board = Board(config)
    with Memory(config, board, codec="letters", resolve=True) as memory:
        memory.run(["store absolute", "store cat"])
        result = memory.retrieve("a?sol??e")
        assert (result.message, result.candidates, result.active, result.latency) == ("absolute", 1, None, None)
        assert memory.list().messages == ("absolute", "cat")
        assert memory.identify() == config
    assert board.closed


@pytest.mark.parametrize(
    ("meddle", "cause"),
    [(lambda words: words[::-1], "expected the response to"), (lambda words: words[:1], "fewer responses")],
)
def test_a_transport_that_loses_or_swaps_responses_is_noticed(meddle, cause):
    config = Config(clusters=2)
    with pytest.raises(CoreError, match=cause):
        Memory(config, Board(config, meddle)).update("1 2", "3 4")
