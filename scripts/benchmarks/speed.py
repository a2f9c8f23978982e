"""Simulation speed of each back end, time and memory of long workloads, and the cost of a co-simulation."""

import json
from collections.abc import Iterator
from pathlib import Path
from random import Random

from benchmarks.processes import mvscn, summary
from mvscn import Config
from mvscn.formats.codecs import Numbers
from mvscn.workloads.generator import random_message, random_probe
from mvscn.workloads.operations import Operation
from mvscn.workloads.statements import format_statement
from mvscn_cosim.reports.tables import markdown


def mixed(codec: Numbers, count: int) -> Iterator[Operation]:
    """Half retrievals, and half changes and look-ups, in random order, on about 131 live messages."""
    rng, live = Random(0), list[int]()
    for _ in range(count):
        kind = rng.choices(("retrieve", "change", "update", "contains"), (10, 6, 3, 1))[0]
        if not live or (kind == "change" and len(live) < 131):
            live.append(random_message(codec, rng))
            yield Operation("store", live[-1])
            continue
        chosen = rng.randrange(len(live))
        if kind == "change":
            yield Operation(rng.choice(("delete", "discard")), live.pop(chosen))
        elif kind == "update":
            old, live[chosen] = live[chosen], random_message(codec, rng)
            yield Operation(kind, old, other=live[chosen])
        else:
            yield Operation(kind, live[chosen]) if kind == "contains" else random_probe(codec, live[chosen], 4, 0, rng)


def back_ends(folder: Path) -> str:
    workload, rates = folder / "workload.txt", {}
    for backend, queries in (("myhdl", 1000), ("icarus", 2000), ("verilator", 50_000)):
        mvscn("workload", "--queries", queries, output=workload)
        totals = summary(folder, workload, "--backend", backend)
        rates[backend] = totals["cycles"] / totals["seconds"]
    rows = [(backend, f"{rate:,.0f}", f"{rate / rates['myhdl']:,.0f}") for backend, rate in rates.items()]
    return markdown(("Back end", "Cycles a second", "× MyHDL"), rows)


def long_runs(folder: Path) -> str:
    workload, codec = folder / "workload.txt", Numbers(Config())
    run = ("run", workload, "--backend", "verilator", "--json", folder / "run.json")
    costs = {"`mvscn run`": mvscn("run")}
    for arch in ("II", "exact"):
        mvscn("workload", "--arch", arch, "--delete", 0.6, "--queries", 1, output=workload)
        mvscn(*run)  # builds the core
        mvscn("workload", "--arch", arch, "--delete", 0.6, "--queries", 1_000_000 - 211, output=workload)
        costs[f"1,000,000 lines, {arch}"] = mvscn(*run)
    with open(workload, "w", encoding="utf-8") as stream:
        stream.writelines(f"{format_statement(each, codec)}\n" for each in mixed(codec, 200_000))
    costs["200,000 mixed operations, II"] = mvscn(*run)
    rows = [(name, f"{cost.seconds:.1f}", f"{cost.megabytes:,.0f}") for name, cost in costs.items()]
    return markdown(("Run", "Seconds", "MB"), rows)


def overhead(folder: Path) -> str:
    """Set a whole run against the time that it spends simulating. With l = 64, few of the probes are repeats."""
    workload, results, rows = folder / "workload.txt", folder / "run.json", []
    run = ("run", workload, "--backend", "verilator", "--json", results)
    for options in ((), ("--compact",), ("--nodes", 64)):
        for queries in (1, 200_000):  # the first builds the core
            mvscn("workload", *options, "--queries", queries, output=workload)
            seconds = mvscn(*run).seconds
        simulating = json.loads(results.read_text())["summary"]["seconds"]
        name = " ".join(map(str, options)) or "the defaults"
        rows.append((name, f"{seconds:.1f}", f"{simulating:.1f}", f"{seconds / simulating:.1f}"))
    return markdown(("200,000 retrievals", "Seconds", "Of those, simulating", "Ratio"), rows)


def main(folder: Path) -> None:
    for table in (back_ends, overhead, long_runs):
        print(table(folder), end="\n\n", flush=True)
