"""The C driver on mock registers: interrupts at every access, and cores that it was not made for."""

from collections import deque
from ctypes import c_uint32
from dataclasses import replace

import pytest

from boards import EXACT
from c_calls import Driver
from mvscn import Config
from mvscn.model.emulator import Emulator
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import Opcode, join, split
from mvscn.wire.registers import BUSY, READY, RELEASE, RESPONSE, SUBMIT, register_map


class InterruptingCore:
    """Registers over the model. It answers at once, and `irq` interrupts after every `period`th access."""

    def __init__(self, driver, period):
        self.driver, self.period, self.model = driver, period, Emulator(driver.config)
        self.at = {name: register.offset for name, register in register_map(driver.config).items()}
        self.registers = dict(zip(range(0, 20, 4), identity_pages(driver.config), strict=True))
        self.responses, self.collected = deque(), []
        self.accesses, self.in_handler, self.stuck = 0, False, 0

    def read(self, offset):
        value = self.registers.get(offset, 0)
        if offset == self.at["STATUS"]:
            value = READY.mask | (RESPONSE.mask | BUSY.mask) * bool(self.responses)
        elif offset >= self.at["RESPONSE"]:
            value = split(self.responses[0], 32, 8)[::-1][(offset - self.at["RESPONSE"]) // 4]
        self.interrupt()
        return value

    def write(self, offset, value):
        self.registers[offset] = value
        if (offset, value) == (self.at["ACTION"], SUBMIT.mask):
            words = [self.registers.get(self.at["COMMAND"] + 4 * word, 0) for word in range(8)]
            self.responses.append(self.model.answer(join(reversed(words), 32)).tdata)
        elif (offset, value) == (self.at["ACTION"], RELEASE.mask):
            self.responses.popleft()
        self.interrupt()

    def interrupt(self):
        if self.in_handler:
            return
        self.accesses += 1
        if self.responses and self.accesses % self.period == 0:
            self.handle()

    def handle(self):
        """The handler that the guide shows. If it leaves a response, a real one would be entered again for ever."""
        driver, self.in_handler = self.driver, True
        while driver.library.unit_collectable(driver.device):
            status, _, _, value, _ = driver.answered(driver("collect", driver.answer))
            self.collected.append((status, value))
            if status == "wrong_core":
                break
        self.stuck += bool(self.responses)
        self.in_handler = False


def submit_under_interrupts(period):
    driver = Driver(EXACT)
    core = InterruptingCore(driver, period)
    driver.connect(core)
    for value in range(150):  # so that the tags wrap
        assert driver("submit", Opcode.STORE, driver.key(1), None, value) == "ok"
        assert driver("submit", Opcode.CONTAINS, driver.key(1), None, 0) == "ok"
    core.handle()
    return core


@pytest.mark.parametrize("period", [1, 2, 3, 7, 11, 13])
def test_a_handler_collects_every_response_wherever_it_interrupts_a_submit(period):
    core = submit_under_interrupts(period)
    assert core.stuck == 0 and core.driver.library.unit_pending(core.driver.device) == 0
    assert core.collected[1::2] == [("found", value) for value in range(150)]


def test_that_mock_exposes_a_driver_that_counts_a_command_after_its_submit():
    driver = Driver(EXACT, released=True)
    core = InterruptingCore(driver, 1)
    driver.connect(core)
    assert driver("submit", Opcode.CONTAINS, driver.key(1), None, 0) == "ok" and core.stuck == 1


@pytest.mark.parametrize(
    ("config", "released", "changes"),
    [
        (EXACT, True, {"margin": 2}),
        (EXACT, True, {"masks": True, "wrong": 0}),
        (Config(), False, {"compact": True}),
        (Config(), False, {"arch": "IV"}),
    ],
)
def test_a_driver_refuses_a_new_kind_of_core_of_its_own_shape(config, released, changes):
    driver = Driver(config, released)
    for core, status in ((config, "ok"), (replace(config, **changes), "wrong_core")):
        window = (c_uint32 * 1024)(*identity_pages(core))
        window[0x20 // 4] = READY.mask
        assert driver("init", window) == status
