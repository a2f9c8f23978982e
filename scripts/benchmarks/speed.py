"""Simulation speed of each back end, and time and memory of long workloads, beside the first release."""

import re
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import zip_longest
from pathlib import Path
from random import Random

from benchmarks.processes import Cost, mvscn, summary
from mvscn import Config, Reply
from mvscn.formats.codecs import Numbers
from mvscn.host.engine import Engine
from mvscn.workloads.generator import random_message, random_probe
from mvscn.workloads.operations import Operation
from mvscn.workloads.reader import read_workload
from mvscn.workloads.statements import format_statement
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.reports.tables import markdown
from mvscn_cosim.threads import one_thread

RELEASE = "e57de44"  # the first, which handles one operation at a time


class TimedVerilator(VerilatorSimulator):
    """Counts the CPU time of the cycle loop, and of carrying words to it and back."""

    seconds = 0.0

    def exchange(self, commands: Sequence[int], cycles: int | None = None) -> Iterator[Reply]:
        began = time.process_time()
        replies = list(super().exchange(commands, cycles))
        self.seconds += time.process_time() - began
        return iter(replies)


def verilator_seconds(path: Path) -> float:
    workload = read_workload(path)
    with closing(TimedVerilator(workload.codec.config, Pacing())) as core:
        for _ in Engine(workload.codec, core).run(workload.operations):
            pass
        return core.seconds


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


def unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"cannot get {RELEASE} from git; run this in a clone that has the whole history")
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def same_results(one: Path, other: Path) -> bool:
    """Compare two JSON reports as text, but for the time that they took."""
    with open(one, encoding="utf-8") as first, open(other, encoding="utf-8") as second:
        differing = (pair for pair in zip_longest(first, second, fillvalue="") if pair[0] != pair[1])
        return all(len({re.sub(r'"seconds": [^,]+', "", line) for line in pair}) == 1 for pair in differing)


def run(workload: Path, report: Path, source: Path | None = None) -> Cost:
    with one_thread():  # for the first release too, whose waiting threads would count against it
        return mvscn("run", workload, "--backend", "verilator", "--json", report, source=source)


def back_ends(folder: Path) -> str:
    workload, rates = folder / "workload.txt", {}
    for backend, queries in (("myhdl", 1000), ("icarus", 2000), ("verilator", 50_000)):
        mvscn("workload", "--queries", queries, output=workload)
        totals = summary(folder, workload, "--backend", backend)
        rates[backend] = totals["cycles"] / totals["seconds"]
    rows = [(backend, f"{rate:,.0f}", f"{rate / rates['myhdl']:,.0f}") for backend, rate in rates.items()]
    return markdown(("Back end", "Cycles a second", "× MyHDL"), rows)


def beside_the_release(folder: Path) -> str:
    """CPU seconds of whole commands. The start is that of a one-line workload, once the build is in the cache."""
    release, workload = unpack_release(folder / RELEASE), folder / "workload.txt"
    sides = ((folder / "then.json", release), (folder / "now.json", None))
    workload.write_text("clear\n", encoding="utf-8")
    for _ in range(2):
        then_start, now_start = (run(workload, *side).cpu_seconds for side in sides)
    rows = [("The start alone", f"{then_start:.1f}", f"{now_start:.1f}", "", "", "")]
    for name in ("300,000 retrievals", "200,000 mixed operations"):
        if "mixed" in name:
            codec = Numbers(Config())
            with open(workload, "w", encoding="utf-8") as stream:
                stream.writelines(f"{format_statement(each, codec)}\n" for each in mixed(codec, 200_000))
        else:
            mvscn("workload", "--queries", 300_000, output=workload)
        then, now = (run(workload, *side).cpu_seconds for side in sides)
        if not same_results(*(report for report, _ in sides)):
            raise SystemExit(f"the results of {name} differ from those of {RELEASE}")
        ratios = f"{then / now:.1f}", f"{(then - then_start) / (now - now_start):.1f}"
        rows.append((name, f"{then:.1f}", f"{now:.1f}", *ratios, f"{verilator_seconds(workload) / now:.0%}"))
    return markdown(("CPU seconds", RELEASE, "Now", "× as fast", "× without the start", "Verilator's share"), rows)


def long_runs(folder: Path) -> str:
    workload, costs = folder / "workload.txt", [("mvscn run", mvscn("run"))]
    for arch in ("II", "exact"):
        mvscn("workload", "--arch", arch, "--delete", 0.6, "--queries", 1_000_000 - 211, output=workload)
        mvscn("run", "--arch", arch, "--backend", "verilator")  # builds it
        costs.append((f"1,000,000 lines, {arch}, on Verilator with --json", run(workload, folder / "run.json")))
    return markdown(("Command", "Time and memory"), costs)


def main(folder: Path) -> None:
    for table in (back_ends, beside_the_release, long_runs):
        print(table(folder), end="\n\n", flush=True)
