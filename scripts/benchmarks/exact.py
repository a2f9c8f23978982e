"""The exact core: cycles, wear, area and clock."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import mean, median
from typing import NamedTuple

from benchmarks.area import measured
from mvscn import Config, Reply, Transport
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn_cosim import simulate
from mvscn_cosim.reports.tables import markdown
from mvscn_hw import to_verilog
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import worst_latencies

SMALL = Config(arch="exact", nodes=64, capacity=1088)
LARGE = Config(arch="exact", nodes=128, capacity=4096)
HUGE = Config(arch="exact", nodes=256, capacity=15_000)
SEEDS = {SMALL: (1,), LARGE: (1, 2, 3), HUGE: ()}  # of the placer; the last does not fit the device


class Load:
    """A core filled to its capacity with random keys."""

    def __init__(self, config: Config, core: Transport, seed: int = 0) -> None:
        self.config, self.core, self.layout, self.rng = config, core, Layout(config), Random(seed)
        self.keys = [self.rng.getrandbits(config.message_bits) for _ in range(config.capacity or 0)]
        self.send([Command(Opcode.CLEAR)])
        self.store_cycles = self.streamed([Command(Opcode.STORE, key) for key in self.keys])

    def send(self, commands: Iterable[Command]) -> list[Reply]:
        return list(self.core.exchange([self.layout.pack_command(command) for command in commands]))

    def streamed(self, commands: Sequence[Command]) -> float:
        """Return the mean cycles of commands sent back to back."""
        replies = self.send(commands)
        return ((replies[-1].taken or 0) - (replies[0].accepted or 0)) / len(commands)

    def lone(self, command: Command) -> int:
        (reply,) = self.send([command])
        return (reply.offered or 0) - (reply.accepted or 0)

    def probes(self, count: int, erased: int = 4) -> list[Command]:
        """Return retrievals of held keys, each with `erased` random symbols erased."""
        config, rng = self.config, self.rng
        masks = (
            sum(config.nodes - 1 << config.symbol_bits * k for k in rng.sample(range(config.clusters), erased))
            for _ in range(count)
        )
        return [Command(Opcode.RETRIEVE, rng.choice(self.keys) & ~mask, mask) for mask in masks]

    def churn(self, rounds: int) -> None:
        """Replace a random key by a new one, `rounds` times for each key held."""
        commands = []
        for _ in range(rounds * len(self.keys)):
            index = self.rng.randrange(len(self.keys))
            commands.append(Command(Opcode.DELETE, self.keys[index]))
            self.keys[index] = self.rng.getrandbits(self.config.message_bits)
            commands.append(Command(Opcode.STORE, self.keys[index]))
        self.send(commands)


class Cycles(NamedTuple):
    streamed: float
    lone: float
    store: float
    worst: int  # of probes with everything, or all but one symbol, erased


def cycles(config: Config, probes: int = 20_000) -> Cycles:
    with closing(simulate(config, "verilator")) as core:
        load = Load(config, core)
        hardest = load.probes(1, config.clusters) + load.probes(8, config.clusters - 1)
        return Cycles(
            load.streamed(load.probes(probes)),
            mean(map(load.lone, load.probes(probes // 10))),
            load.store_cycles,
            max(map(load.lone, hardest)),
        )


def wear(config: Config, rounds: Sequence[int], probes: int = 2000) -> list[float]:
    """Return a streamed retrieval's cycles after so many `rounds` of updates and after a rebuild, then its own."""
    with closing(simulate(config, "verilator")) as core:
        load, figures = Load(config, core), []
        for done, total in zip((0, *rounds), rounds, strict=False):
            load.churn(total - done)
            figures.append(load.streamed(load.probes(probes)))
        rebuild = load.lone(Command(Opcode.REBUILD))
        return [*figures, load.streamed(load.probes(probes)), rebuild]


def _row(config: Config, folder: Path) -> list[object]:
    counted, bound = cycles(config), worst_latencies(ExactGeometry(config))["retrieve"]
    row: list[object] = [config.nodes, f"{config.capacity:,} × {config.message_bits}", f"{counted.streamed:.2f}"]
    row += [f"{counted.lone:.1f}", f"{counted.worst:,} ({bound:,})", f"{counted.store:.1f}"]
    areas = [measured(to_verilog(config), folder, seed=seed) for seed in SEEDS[config]]
    if not areas:
        return [*row, "", "", "", "not routed"]
    clocks = [area.fmax_mhz or 0 for area in areas]
    each = f" ({', '.join(f'{clock:.0f}' for clock in clocks)})" if len(clocks) > 1 else ""
    return [*row, f"{areas[0].luts:,}", f"{areas[0].ffs:,}", areas[0].brams, f"{median(clocks):.0f}{each}"]


def main(folder: Path) -> None:
    rounds, rows = (0, 1, 5, 20), []
    for weight in (1, 3, 7):
        *figures, rebuild = wear(replace(SMALL, max_weight=weight), rounds)
        rows.append([weight, *(f"{figure:.1f}" for figure in figures), f"{rebuild:,}"])
    header = ["wMAX", "New", *(f"After {count}×" for count in rounds[1:]), "Then rebuilt", "Cycles of `rebuild`"]
    print(markdown(header, rows), end="\n\n", flush=True)
    header = ["l", "Keys × bits", "Streamed retrieval", "Lone retrieval", "Worst probe (bound)", "Streamed store"]
    print(markdown([*header, "LUTs", "Flip-flops", "Block RAMs", "MHz"], [_row(config, folder) for config in SEEDS]))
