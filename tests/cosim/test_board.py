"""`Memory` through the registers of the Verilated design, as on a board."""

import random
from contextlib import closing
from ctypes import c_uint32

import pytest

from boards import EXACT, WIDE
from mvscn import Config, CoreError, InputError, Memory, RegisterTransport
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import Opcode
from mvscn.wire.registers import register_map
from mvscn_cosim import tools
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.verilated_bus import VerilatedBus
from mvscn_cosim.traffic import traffic
from support import need

STATUS, ACTION, COMMAND = 0x20, 0x24, 0x100
every_core = pytest.mark.parametrize("config", [Config(), WIDE, EXACT], ids=["default", "wide", "exact"])


def board(config, **options):
    need(tools.verilator, tools.compiler)
    return closing(VerilatedBus(config, **options))


class Stuck:
    """Registers that keep their values whatever is written."""

    def __init__(self, status, pages=None):
        self.words = {**dict(enumerate(pages or identity_pages(Config()))), STATUS // 4: status}

    def read(self, offset):
        return self.words.get(offset // 4, 0)

    def write(self, offset, value):
        pass


@every_core
@pytest.mark.parametrize(("stall", "wide"), [(0, False), (0.5, True)], ids=["plain", "stalled-adapter"])
def test_every_response_is_the_models(config, stall, wide):
    with board(config, stall=stall, wide=wide) as bus:
        words = traffic(config, 3, 600)
        replies = list(Checker(config, RegisterTransport(bus)).exchange(words))
        assert len(replies) == len(words) and all((reply.tuser is None) == config.exact for reply in replies)
        assert bus.read(STATUS) == 1  # READY alone: nothing is owed, and nothing was refused


@every_core
def test_memory_and_its_searches_drive_a_board(config):
    rng = random.Random(0)
    keys = [[rng.randrange(config.nodes) for _ in range(config.clusters)] for _ in range(10)]
    probe = [None] * 4 + keys[3][4:]

    def session(memory):
        results = [*map(memory.store, keys), memory.delete(keys[0]), memory.retrieve(probe), memory.match(probe)]
        return [*results, memory.list()]

    with board(config) as bus:
        transport = RegisterTransport(bus)
        results = session(Memory(transport.config, transport))
    assert transport.config == config and results == session(Memory(config))
    assert sorted(results[-1].messages) == sorted(map(tuple, keys[1:]))


@every_core
def test_an_adapter_may_touch_the_doubleword_of_each_register_and_no_other(config):
    table, value = register_map(config), c_uint32()
    mapped = {offset for register in table.values() for offset in register.offsets}
    with board(config) as bus:
        library, master = bus._library, bus._master
        bus.write(COMMAND, Opcode.IDENTIFY)
        while any(bus.read(STATUS) & 1 for _ in range(1000)):  # fill the core, so that a command waits in COMMAND
            bus.write(ACTION, 1)
        before = {offset: bus.read(offset) for offset in mapped}
        assert before[STATUS] == 6  # BUSY and RESPONSE, and not READY
        near = sorted(mapped | {offset ^ 4 for offset in mapped})
        assert not any(library.master_write(master, offset, 0xFFFFFFFF, 0) for offset in near)
        assert {offset: bus.read(offset) for offset in mapped} == before
        assert {bus.read(offset) for offset in near if offset not in mapped} == {0}
        far = [offset for offset in range(0, 4096, 4) if offset not in near]
        assert {library.master_read(master, offset, value) for offset in far} == {2}
        assert {library.master_write(master, offset, 0, 0) for offset in far} == {2}


def test_responses_that_another_program_left_are_dropped():
    with board(Config()) as bus:
        for offset, value in ((COMMAND, 1), (COMMAND + 4, 0x12345678), (ACTION, 1)):
            bus.write(offset, value)
        assert Memory(Config(), RegisterTransport(bus)).retrieve("1 2 3 4 ? ? ? ?").message == (1, 2, 3, 4, 5, 6, 7, 8)


def test_a_core_with_other_options_is_named():
    with pytest.raises(CoreError, match=r"other options: it has nodes=16$"):
        RegisterTransport(Stuck(1), Config(nodes=32))
    quarter = Config(gamma=0.25)  # which identifies as one half
    assert RegisterTransport(Stuck(1, identity_pages(quarter)), quarter).config == quarter


@pytest.mark.parametrize(
    ("registers", "cause"),
    [
        (Stuck(0), "did not answer in 0.05 s"),
        (Stuck(5), "did not answer in 0.05 s"),
        (Stuck(-1), "did not answer in 0.05 s .STATUS reads 0xffffffff"),
        (Stuck(1), "it was reset"),
        (Stuck(1, [0xFFFFFFFF] * 5), "no mvscn core"),
        (Stuck(1, [*identity_pages(Config())[:2], 0, 0, 0]), "a configuration that cannot be"),
    ],
)
def test_a_core_that_never_answers_gives_an_error(registers, cause):
    with pytest.raises(CoreError, match=cause):
        Memory(Config(), RegisterTransport(registers, timeout=0.05)).clear()


def test_a_core_that_stops_after_a_command_gives_an_error():
    registers = Stuck(1)
    registers.write = lambda offset, value: offset == ACTION and registers.words.update({STATUS // 4: 5})
    with pytest.raises(CoreError, match="did not answer"):
        Memory(Config(), RegisterTransport(registers, timeout=0.05)).clear()


@pytest.mark.parametrize(
    "arguments", [{"registers": 0x40000000}, {"config": "II"}, {"timeout": 0}, {"timeout": None}], ids=str
)
def test_a_bad_argument_is_refused(arguments):
    with pytest.raises(InputError):
        RegisterTransport(**{"registers": Stuck(1), **arguments})
