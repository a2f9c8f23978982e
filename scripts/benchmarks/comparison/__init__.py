"""The cycles of the routed exact cores and their rivals, and the rates of programs (needs --data; 3 minutes)."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.comparison import programs
from benchmarks.comparison.designs import PLANNERS, Design, designs
from benchmarks.comparison.loads import PUBLISHED, WORDS, Table, erased_probes, published, random_keys, words
from benchmarks.comparison.results import EXACT_CORE, HASHING, Result, save_results
from benchmarks.comparison.runs import rival_cycles, streamed_cycles
from mvscn.config import EXACT, Config
from mvscn.sizing.area import area_of
from mvscn.sizing.ecp5 import BLOCK_DEPTH, BLOCK_WIDTH
from mvscn.sizing.hashing import count_hashing
from mvscn_hw.geometry import geometry_of

ERASED = 4  # of 8 symbols, where a table has no probes of its own
SPARE_BLOCKS = 2  # that a rival may have beyond the core's, since its speed comes in steps


def table_of(core: Design, data: Path) -> Table:
    codec = core.codec
    if core.table in PUBLISHED:
        return published(core.table, data, codec)
    keys = words(codec)[: codec.config.block_shape.capacity] if core.table == WORDS else random_keys(codec)
    return Table(core.table, codec, keys, erased_probes(codec, keys, ERASED))


def compare(core: str, table: Table, seconds: float = 1.0) -> Iterator[Result]:
    """Run the core of that name on the table, and then each rival that can serve it."""
    config = table.config
    keys = len(table.keys)
    blocks = area_of(geometry_of(config)).block_rams
    yield Result(core, keys, EXACT_CORE, blocks, streamed_cycles(table))
    if config.wrong:
        hashing = count_hashing(table.keys, table.probes, table.codec)
        yield Result(core, keys, HASHING, math.ceil(hashing.bits / (BLOCK_DEPTH * BLOCK_WIDTH)), hashing.cycles)
    else:
        ports = Config(arch=EXACT, nodes=config.nodes, capacity=keys)
        for kind, planner in PLANNERS.items():
            if plan := planner(ports, keys, blocks + SPARE_BLOCKS):
                yield Result(core, keys, kind, plan.blocks, rival_cycles(plan, table))
    for name, rate in programs.rates(table, seconds).items():
        yield Result(core, keys, name, million_a_second=rate)


def main(folder: Path, data: Path) -> None:
    results = []
    for core in (design for design in designs(folder) if design.table):
        for result in compare(core.name, table_of(core, data)):
            results.append(result)
            print(*result, sep=", ", flush=True)
    save_results(folder, results)
