"""Latency and throughput of the three architectures, measured on the Verilog."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from random import Random
from typing import Any, NamedTuple

from mvscn.config import ARCHITECTURES, Config
from mvscn.formats.codecs import Numbers
from mvscn.host.engine import Engine
from mvscn.workloads.generator import Recipe, generate, random_message, random_probe
from mvscn.workloads.operations import Operation
from mvscn_cosim.backends import SIMULATORS
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.reports.latency import Spread, spread

AXES = {
    "density": "Density (share of links set)",
    "erase": "Erased (symbols)",
    "delete": "Deleted (share of messages)",
    "nodes": "Cluster size l (nodes)",
    "updates": "Updates (share of operations)",
}
CLUSTER_SIZES = (8, 16, 32, 64)


@dataclass(frozen=True)
class Point:
    """One load: the defaults, but for `axis`, which has `value`."""

    config: Config
    axis: str
    value: float


class Measurement(NamedTuple):
    point: Point
    latency: Spread  # of operations sent one at a time
    cycles: float  # for each operation, when streamed
    bound: float  # row reads for each operation: the least that one read port a bank allows


def bench_points(base: Config) -> list[Point]:
    values: dict[str, list[float]] = {
        "density": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6],
        "erase": sorted({base.clusters * eighths // 8 for eighths in range(8)}),
        "delete": [0, 0.2, 0.4, 0.6, 0.8],
        "updates": [0, 0.1, 0.25, 0.5, 0.75, 1],
    }
    points = []
    for arch in ARCHITECTURES:
        config = replace(base, arch=arch)
        points += [Point(config, axis, value) for axis, each in values.items() for value in each]
        for nodes in sorted({*CLUSTER_SIZES, base.nodes}):
            points.append(Point(replace(config, nodes=nodes, fold=min(base.fold, nodes // 2)), "nodes", nodes))
    return points


def measure(point: Point, checker: Checker, operations: int, seed: int = 0, networks: int = 10) -> Measurement:
    """Run `operations` on `checker` twice: streamed, and one at a time."""
    codec = Numbers(point.config)
    engine, latencies = Engine(codec, checker), Counter[int]()
    cycles = reads = 0
    for network in range(networks):
        setup, load = _workload(point, codec, -(-operations // networks), seed * networks + network)
        list(engine.run(setup))
        streamed = list(engine.run(load))
        assert streamed[0].start is not None and streamed[-1].end is not None
        cycles += streamed[-1].end - streamed[0].start
        list(engine.run(setup))
        for operation in load:
            (result,) = engine.run([operation])
            assert result.latency is not None
            latencies[result.latency] += 1
            # An update is a delete and a store, and each takes the banks' port for a cycle.
            reads += sum(checker.model.row_reads) * point.config.fold if operation.kind == "retrieve" else 2
    return Measurement(point, spread(latencies), cycles / latencies.total(), reads / latencies.total())


def _workload(point: Point, codec: Numbers, count: int, seed: int) -> tuple[list[Operation], list[Operation]]:
    varied: dict[str, Any] = {point.axis: point.value} if point.axis in ("density", "erase", "delete") else {}
    recipe = Recipe(queries=0, seed=seed, **varied)
    recipe = replace(recipe, density=None, messages=max(recipe.counts(codec.config.nodes)[0], 3))
    setup = [Operation("clear"), *generate(codec, recipe)]
    stored, deleted = (Counter(each.key for each in setup if each.kind == kind) for kind in ("store", "delete"))
    live, rng, load = list((stored - deleted).elements()), Random(f"load {seed}"), []
    for _ in range(count):
        index = rng.randrange(len(live))
        if point.axis == "updates" and rng.random() < point.value:
            load.append(Operation("update", live[index], other=(new := random_message(codec, rng))))
            live[index] = new
        else:
            load.append(random_probe(codec, live[index], *recipe.damage(codec.width), rng))
    return setup, load


def run_bench(points: list[Point], backend: str, operations: int, seed: int) -> Iterator[Measurement]:
    """Yield a measurement for each point, core by core. The next core is built while one is measured."""
    configs = list(dict.fromkeys(point.config for point in points))

    def build(config: Config) -> Checker:
        return Checker(config, SIMULATORS[backend](config, Pacing()))

    with ThreadPoolExecutor(1) as builder:
        upcoming = builder.submit(build, configs[0])
        for index, config in enumerate(configs):
            with closing(upcoming.result()) as checker:
                if index + 1 < len(configs):
                    upcoming = builder.submit(build, configs[index + 1])
                yield from (measure(point, checker, operations, seed) for point in points if point.config == config)
