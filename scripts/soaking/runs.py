"""One run: a fresh simulation of one shape, under several stretches of traffic with resets between them."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from contextlib import chdir, closing
from pathlib import Path
from random import Random
from typing import NamedTuple

from mvscn import Config, CoreError, RegisterTransport, Reply
from mvscn.wire.registers import READY, SUBMIT, register_map
from mvscn_cosim.backends.builds import cached_verilog
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilated_bus import VerilatedBus
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.traffic import traffic
from soaking.corners import RESET_IN_BATCH, monitored, seen_in, with_monitors
from soaking.shapes import shape

STRETCH = 5000  # commands between resets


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


def soak(run: Run) -> Outcome:
    rng, corners = Random(f"run {run.seed} {run.shape} {run.number}"), Counter[str]()
    config, bus = shape(run.seed, run.shape)
    verilog = with_monitors(cached_verilog(config, bus), config)
    stall, seed = rng.choice((0, 0, 0, 0.1, 0.3, 0.7)), rng.getrandbits(32)
    core: Streams | Registers
    if bus == "stream":
        core = Streams(config, Pacing(rng.random() < 0.05, stall, seed), verilog=verilog)
    else:
        core = Registers(VerilatedBus(config, stall, seed, wide=rng.random() < 0.2, verilog=verilog), config)
    checker, checked = Checker(config, core), 0
    with tempfile.TemporaryDirectory(prefix="mvscn-") as folder:
        with chdir(folder), closing(checker):
            while checked < run.operations:
                words = traffic(config, rng.getrandbits(32), STRETCH)[: run.operations - checked]
                replies: list[Reply] = []
                try:
                    replies += checker.stream(words)  # which keeps those before a failure
                    corners[RESET_IN_BATCH] += core.abandon(words[-200:], rng.randrange(5, 100))
                except CoreError as error:
                    word = f", {words[len(replies)]:#x}" if len(replies) < len(words) else ""
                    return Outcome(
                        checked + len(replies), corners, f"command {checked + len(replies):,}{word}: {error}"
                    )
                checked += len(words)
                corners += seen_in(config, replies)
                checker.reset()
        return Outcome(checked, corners + monitored(Path(folder)), None)
