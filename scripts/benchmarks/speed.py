"""Simulation speed of each back end, and time and memory of long workloads."""

from pathlib import Path

from benchmarks.processes import mvscn, summary
from mvscn_cosim.reports.tables import markdown


def main(folder: Path) -> None:
    workload, rates = folder / "workload.txt", {}
    for backend, queries in (("myhdl", 1000), ("icarus", 2000), ("verilator", 50_000)):
        mvscn("workload", "--queries", queries, output=workload)
        run = summary(folder, workload, "--backend", backend)
        rates[backend] = run["cycles"] / run["seconds"]
    rows = [(backend, f"{rate:,.0f}", f"{rate / rates['myhdl']:,.0f}") for backend, rate in rates.items()]
    print(markdown(("Back end", "Cycles a second", "× MyHDL"), rows), end="\n\n")

    costs = [("mvscn run", mvscn("run"))]
    for lines in (100_000, 1_000_000):
        mvscn("workload", "--delete", 0.6, "--queries", lines - 211, output=workload)
        costs.append(
            (
                f"{lines:,} lines on Verilator, with --json",
                mvscn("run", workload, "--backend", "verilator", "--json", folder / "run.json"),
            )
        )
    print(markdown(("Command", "Time and memory"), costs))
