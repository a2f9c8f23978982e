"""Latency and throughput, measured on the Verilog."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from random import Random
from typing import NamedTuple

from mvscn.config import Config
from mvscn.formats.codecs import Numbers
from mvscn.host.engine import Engine
from mvscn.workloads.generator import Recipe, generate, random_message, random_probe
from mvscn.workloads.operations import Operation
from mvscn_cosim.backends import SIMULATORS
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.reports.bench_suites import Point, suite_of
from mvscn_cosim.reports.latency import Spread, spread

__all__ = ["Measurement", "Point", "measure", "run_bench"]

_FEWEST_STORED = 3  # so that one is left to retrieve when most are deleted


class Measurement(NamedTuple):
    point: Point
    latency: Spread  # of operations sent one at a time
    cycles: float  # for each operation, when streamed
    bound: float  # row reads for each operation, the least that one read port a bank allows; 0 if they are not counted


def measure(point: Point, checker: Checker, operations: int, seed: int = 0, networks: int | None = None) -> Measurement:
    """Run `operations` on `checker` twice: streamed, and one at a time."""
    codec, suite = Numbers(point.config), suite_of(point.config)
    networks = networks or suite.networks
    engine, latencies = Engine(codec, checker), Counter[int]()
    targets = point.config.total_clusters if point.config.compact else 1  # a parallel core reads toward all at once
    cycles = reads = 0
    for network in range(networks):
        setup, load = _workload(point, codec, -(-operations // networks), seed * networks + network)
        list(engine.run(setup))
        streamed = list(engine.run(load))
        assert streamed[0].start is not None and streamed[-1].end is not None
        cycles += streamed[-1].end - streamed[0].start
        if point.axis == "updates":  # they have changed the contents
            list(engine.run(setup))
        for operation in load:
            (result,) = engine.run([operation])
            assert result.latency is not None
            latencies[result.latency] += 1
            if suite.has_bound:
                # An update is a delete and a store, and each reads once.
                slices = sum(checker.model.row_reads) * point.config.fold if operation.kind == "retrieve" else 2
                reads += slices * targets
    return Measurement(point, spread(latencies), cycles / latencies.total(), reads / latencies.total())


def _workload(point: Point, codec: Numbers, count: int, seed: int) -> tuple[list[Operation], list[Operation]]:
    """Return the operations that fill the core, and the `count` that are measured."""
    messages = max(suite_of(point.config).stored(point), _FEWEST_STORED)
    recipe = Recipe(messages=messages, delete=point.value if point.axis == "delete" else 0, queries=0, seed=seed)
    setup = [Operation("clear"), *generate(codec, recipe)]
    stored, deleted = (Counter(each.key for each in setup if each.kind == kind) for kind in ("store", "delete"))
    live, rng, load = list((stored - deleted).elements()), Random(f"load {seed}"), []
    for _ in range(count):
        index = rng.randrange(len(live))
        if point.axis == "updates" and rng.random() < point.value:
            new = random_message(codec, rng)
            load.append(Operation("update", live[index], other=new))
            live[index] = new
        elif point.axis == "erased_bits":
            erased = sum(1 << bit for bit in rng.sample(range(point.config.message_bits), int(point.value)))
            load.append(Operation("retrieve", live[index] & ~erased, erased))
        else:
            erase = int(point.value) if point.axis == "erase" else codec.width // 2
            load.append(random_probe(codec, live[index], erase, 0, rng))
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
