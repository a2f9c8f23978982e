"""The exact core, a scan, a CAM, II and III, side by side. Area and clock are what `routes` left in the folder."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.comparison.designs import CAM, SCAN, SIZES, designs
from benchmarks.comparison.loads import ERASED, KINDS
from benchmarks.comparison.plots import plot_latency, plot_throughput
from benchmarks.comparison.runs import Result, best_clock, run
from mvscn.config import EXACT
from mvscn_cosim.reports.tables import Row, markdown, write_csv

SHOWN = tuple(erased for erased in ERASED if erased)
HALF = 4


def _figures(values: Iterable[float | None]) -> str:
    return " / ".join("–" if each is None else f"{each:,.0f}" if each >= 9.95 else f"{each:.2g}" for each in values)


def _table(results: Sequence[Result]) -> str:
    rows = []
    for result in results:
        halves = [result.points[kind, HALF] for kind in KINDS]
        rows.append(
            (
                f"{result.design.size.keys:,}",
                result.design.name,
                *(_figures([each]) for each in (result.luts, result.brams, result.mhz)),
                *(_figures(result.points[kind, erased].cycles for erased in SHOWN) for kind in KINDS),
                _figures(result.mhz / point.cycles for point in halves) if result.mhz else "–",
                _figures(point.lone_cycles for point in halves),
                _figures([max(point.worst_cycles for point in result.points.values())]),
                _figures([halves[0].store_cycles]),
                _figures(100 * point.errors for point in halves),
            )
        )
    header = ("Keys", "Design", "LUTs", "Block RAMs", "MHz", *(f"Cycles, {kind}" for kind in KINDS))
    return markdown((*header, "Million a second", "Lone", "Worst", "Store", "Errors, %"), rows)


def _ratios(results: Sequence[Result]) -> str:
    """The exact core's retrievals a second over the better rival's; by cycles alone until the core is routed."""
    rows = []
    for size in SIZES:
        three = [each for each in results if each.design.size == size and each.design.name in (EXACT, SCAN, CAM)]
        clocks = [three[0].mhz, *(best_clock(each, results) for each in three[1:])]
        timed = all(clocks)
        ours, *rivals = (
            {load: (mhz if timed and mhz else 1) / point.cycles for load, point in each.points.items()}
            for each, mhz in zip(three, clocks, strict=True)
        )
        ratio = {load: rate / max(rival[load] for rival in rivals) for load, rate in ours.items()}
        cells = (_figures(ratio[kind, erased] for erased in SHOWN) for kind in KINDS)
        rows.append((f"{size.keys:,}", "a second" if timed else "a cycle", *cells))
    return markdown(("Keys", "Retrievals", *(f"Exact ÷ better rival, {kind}" for kind in KINDS)), rows)


def _rows(result: Result) -> Iterable[Row]:
    design, mhz = result.design, result.mhz
    for point in result.points.values():
        yield {
            "design": design.name,
            "keys": design.size.keys,
            "key_bits": design.config.message_bits,
            **{name: round(value, 4) if isinstance(value, float) else value for name, value in point._asdict().items()},
            "luts": result.luts,
            "brams": result.brams,
            "mhz": mhz,
            "seeds": len(result.clocks),
            "retrievals_per_second": mhz and round(mhz * 1e6 / point.cycles),
            "stores_per_second": mhz and round(mhz * 1e6 / point.store_cycles),
        }


def main(folder: Path) -> None:
    results = [run(design, folder) for design in designs()]
    write_csv(folder / "comparison.csv", [row for result in results for row in _rows(result)])
    plot_throughput(folder / "comparison.png", results)
    plot_latency(folder / "comparison_latency.png", results)
    print(_table(results), _ratios(results), sep="\n\n", end="\n\n")
    print(f"Cycles are with {_figures(SHOWN)} erased. Other pairs are with {HALF}, for {' / '.join(KINDS)}.")
    for result in results:
        if len(result.design.seeds) > 1:
            clocks = ", ".join(f"{each:.1f}" for each in result.clocks) or "none"
            print(f"MHz of the seeds routed, {result.design.name} at {result.design.size.keys:,} keys: {clocks}.")
