"""One run: a fresh simulation of one shape, under several stretches of traffic with resets between them."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from random import Random
from typing import NamedTuple

from mvscn import Config, CoreError, RegisterTransport, Reply
from mvscn.entry import Entry
from mvscn.wire.protocol import Layout, Opcode
from mvscn.wire.registers import READY, SUBMIT, register_map
from mvscn_cosim.backends.builds import cached_verilog
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilated_bus import VerilatedBus
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.traffic import traffic
from mvscn_hw.exact.contents import memory_contents
from mvscn_hw.verilog.conversion import verilog_files
from mvscn_hw.verilog.names import DEFAULT_NAME
from soaking.corners import RESET_IN_BATCH, monitored, seen_in, with_monitors
from soaking.shapes import shape

STRETCH = 5000  # commands between resets
SPARE_SLOTS = 20  # of a core that starts nearly full
AFTER_CLEAR = 300  # commands that such a core gets again, after its one clear


class Run(NamedTuple):
    """These four decide every bit of it."""

    seed: int
    shape: int
    number: int
    operations: int


class Outcome(NamedTuple):
    checked: int
    corners: Counter[str]
    failure: str | None


class Streams(VerilatorSimulator):
    def abandon(self, words: Sequence[int], cycles: int) -> bool:
        """Start on the commands, and say whether that leaves any unanswered."""
        return len(list(self.exchange(words, cycles))) < len(words)


class Registers(RegisterTransport):
    def __init__(self, bus: VerilatedBus, config: Config) -> None:
        super().__init__(bus, config, timeout=60)
        self.reset, self._bus = bus.reset, bus

    def abandon(self, words: Sequence[int], cycles: int) -> bool:
        """Submit the latest command again, for as long as the core takes it, and leave its responses waiting."""
        registers, submitted = register_map(self.config), 0
        while submitted < min(len(words), cycles) and self._bus.read(registers["STATUS"].offset) & READY.mask:
            self._bus.write(registers["ACTION"].offset, SUBMIT.mask)
            submitted += 1
        return submitted > 0

    def close(self) -> None:
        self._bus.close()


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    """Work in a new folder: a simulation reads its memories' contents from there, and writes its monitors' counts."""
    before = Path.cwd()
    with tempfile.TemporaryDirectory(prefix="mvscn-") as folder:
        os.chdir(folder)
        try:
            yield Path(folder)
        finally:
            os.chdir(before)


def _check(checker: Checker, words: Sequence[int], checked: int) -> Outcome:
    """Run one stretch of traffic, after `checked` earlier commands."""
    replies: list[Reply] = []
    try:
        replies += checker.stream(words)  # which keeps those before a failure
    except CoreError as error:
        failure = f"command {checked + len(replies):,}, {words[len(replies)]:#x}: {error}"
        return Outcome(checked + len(replies), Counter(), failure)
    return Outcome(checked + len(words), seen_in(checker.config, replies), None)


def _soak_from_empty(run: Run, rng: Random) -> Outcome:
    config, bus = shape(run.seed, run.shape)
    verilog = with_monitors(cached_verilog(config, bus), config)
    stall, seed = rng.choice((0, 0, 0, 0.1, 0.3, 0.7)), rng.getrandbits(32)
    core: Streams | Registers
    if bus == "stream":
        core = Streams(config, Pacing(rng.random() < 0.05, stall, seed), verilog=verilog)
    else:
        core = Registers(VerilatedBus(config, stall, seed, wide=rng.random() < 0.2, verilog=verilog), config)
    checked, corners = 0, Counter[str]()
    with closing(Checker(config, core)) as checker:
        while checked < run.operations:
            words = traffic(config, rng.getrandbits(32), STRETCH)[: run.operations - checked]
            checked, seen, failure = _check(checker, words, checked)
            if failure:
                return Outcome(checked, corners, failure)
            corners += seen
            try:
                corners[RESET_IN_BATCH] += core.abandon(words[-200:], rng.randrange(5, 100))
            except CoreError as error:
                return Outcome(checked, corners, f"after command {checked:,}: {error}")
            checker.reset()
    return Outcome(checked, corners, None)


def _soak_nearly_full(run: Run, rng: Random) -> Outcome:
    """Start with a table that holds some of the traffic's keys. Storing a million would take the time of a soak."""
    config, bus = shape(run.seed, run.shape)
    layout = Layout(config)
    key_bits = config.message_bits
    words = traffic(config, rng.getrandbits(32), run.operations)
    words = [word ^ Opcode.CLEAR ^ Opcode.CONTAINS if word & 255 == Opcode.CLEAR else word for word in words]
    words[-AFTER_CLEAR - 1 :] = [Opcode.CLEAR, *words[:AFTER_CLEAR]]
    names = set()  # each a key and its mask
    for command in map(layout.unpack_command, words[::3]):
        mask = command.extra % 2**key_bits if config.masks else 0
        names.add((command.message % 2**key_bits & ~mask, mask))
    while len(names) < config.block_shape.capacity - SPARE_SLOTS:
        names.add((rng.getrandbits(key_bits), 0))
    priority_bits = config.block_shape.priority_bits
    table = [Entry(*name, rng.getrandbits(priority_bits), rng.getrandbits(config.value_bits)) for name in sorted(names)]
    files = verilog_files(config, DEFAULT_NAME, bus, "internal", contents=memory_contents(config, table))
    verilog = with_monitors(files.pop(f"{DEFAULT_NAME}.v"), config)
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")
    with closing(Checker(config, Streams(config, Pacing(stall=0.1, seed=run.seed), verilog=verilog))) as checker:
        for entry in table:
            checker.model.keys.store(entry)
        return _check(checker, words[: run.operations], 0)


def soak(run: Run) -> Outcome:
    rng = Random(f"run {run.seed} {run.shape} {run.number}")
    with _scratch_folder() as folder:
        checked, corners, failure = (_soak_nearly_full if run.shape < 0 else _soak_from_empty)(run, rng)
        return Outcome(checked, corners + monitored(folder), failure)
