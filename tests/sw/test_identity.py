"""What hosts of this release and of earlier ones make of a core's `identify` pages, and of its registers."""

import runpy
from collections import deque
from dataclasses import replace

import pytest
from hypothesis import given

from mvscn import Config, CoreError, InputError, Memory, RegisterTransport
from mvscn.config import RANGES
from mvscn.model.emulator import Emulator
from mvscn.wire.identity import identified_config, identity_fields, identity_pages
from support import DATA, configs, exact_configs

RELEASED = runpy.run_path(str(DATA / "released_identity.py"))
NEW_CORES = [
    Config(compact=True),
    Config(arch="I", compact=True, sticky=True, erased_vote=True),
    Config(arch="IV", checks=8),
    Config(arch="exact", masks=True),
    Config(arch="exact", masks=True, priority_bits=8, capacity=200_000),
    Config(arch="exact", margin=2),
    Config(arch="exact", margin=4, wrong=4, unit="bit"),
]
EXACT = Config(arch="exact", value_bits=4, wrong=1)


@given(configs() | exact_configs())
def test_a_core_that_earlier_releases_could_build_keeps_its_pages(config):
    config = replace(
        config, arch=config.arch.replace("IV", "II"), compact=False, masks=False, priority_bits=None, margin=1
    )
    assert identity_pages(config) == RELEASED["identity_pages"](config)


@pytest.mark.parametrize("config", NEW_CORES)
def test_earlier_hosts_refuse_the_pages_of_a_new_kind_of_core(config):
    pages = identity_pages(config)
    assert identified_config(pages) == Memory(config).identify() == config
    with pytest.raises(InputError, match="must be a whole number"):
        RELEASED["identified_config"](pages)
    # Every earlier release has the nodes here, and its C driver demands the very pages that it was made for.
    assert pages[2] >> 16 > RANGES["nodes"][1]


@pytest.mark.parametrize("config", [*NEW_CORES, Config(), EXACT, replace(EXACT, unit="bit")])
def test_no_two_fields_share_a_bit(config):
    bits = [(field.page, field.low + bit) for field in identity_fields(config) for bit in range(field.bits)]
    assert len(set(bits)) == len(bits) and max(bit for _, bit in bits) < 32


def test_a_field_that_overflows_is_an_error(monkeypatch):
    monkeypatch.setitem(RANGES, "iterations", (1, 256))
    with pytest.raises(InputError, match="identify cannot state iterations = 256: its field has 8 bits"):
        identity_pages(Config(iterations=256))


@pytest.mark.parametrize(
    ("config", "others"),
    [
        (EXACT, {"max_weight": 9, "in_flight": 2, "block": 2, "fold": 4, "unit": 4}),
        (Config(arch="exact"), {"unit": "bit"}),
        (Config(gamma=0.25), {"compact": True, "in_flight": 2, "fold": 4, "gamma": 0.5}),
        (Config(arch="III"), {"gamma": 3, "sigma": 2}),
    ],
)
def test_a_transport_may_differ_in_options_that_change_no_answer(config, others):
    memory = Memory(config, Emulator(replace(config, **others)))
    memory.store([1] * 8)
    assert memory.retrieve([None] + [1] * 7).message == (1,) * 8


@pytest.mark.parametrize(
    ("config", "name", "value"),
    [
        *((EXACT, *each) for each in {"unit": 2, "margin": 2, "value_bits": 5, "capacity": 9, "wrong": 0}.items()),
        *((Config(), *each) for each in {"max_weight": 9, "gamma": 2.0, "sigma": 2, "arch": "IV"}.items()),
        (Config(arch="exact"), "masks", True),
        (Config(), "arch", "exact"),
    ],
)
def test_a_transport_that_would_answer_otherwise_is_refused(config, name, value):
    with pytest.raises(InputError, match=f"another Config, with {name}={value};"):
        Memory(config, Emulator(replace(config, **{name: value})))


class Mailbox:
    """The registers of a compact core that holds `room` commands with its COMMAND register, on a repeating bus."""

    def __init__(self, room, times):
        self.core, self.room, self.times = Emulator(Config(compact=True)), room, times
        self.words, self.replies, self.refused = dict(enumerate(identity_pages(self.core.config))), deque(), False

    def read(self, offset):
        if offset == 0x20:
            return (len(self.replies) < self.room) | 6 * bool(self.replies) | 8 * self.refused
        if offset >= 0x200:
            return self.replies[0][offset >= 0x800] >> 8 * (offset & 0xFF) & 0xFFFFFFFF
        return self.words[offset // 4]

    def write(self, offset, value):
        if offset != 0x24:
            self.words[offset // 4] = value
            return
        for _ in range(self.times):
            if (value & 1 and len(self.replies) == self.room) or (value & 2 and not self.replies):
                self.refused = True
                continue
            if value & 2:
                self.replies.popleft()
            if value & 1:
                self.replies.append(self.core.answer(sum(self.words.get(64 + n, 0) << 32 * n for n in range(3))))
            self.refused &= not value & 4


@pytest.mark.parametrize("room", [2, 3])
def test_a_compact_core_connects_unless_the_bus_repeats_its_writes(room):
    statements = ["store 1 2 3 4 5 6 7 8", "retrieve 1 2 3 4 ? ? ? ?", "delete 1 2 3 4 5 6 7 8"] * 2
    memory = Memory(Config(), RegisterTransport(Mailbox(room, 1), Config()))
    assert memory.run(statements) == Memory().run(statements)
    for times in (2, 3, 4):
        with pytest.raises(CoreError, match="more than once"):
            RegisterTransport(Mailbox(room, times))
