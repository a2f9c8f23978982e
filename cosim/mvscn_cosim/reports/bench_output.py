"""The tables and plots of `mvscn bench`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mvscn.config import Config
from mvscn_cosim.reports.bench import Measurement
from mvscn_cosim.reports.bench_suites import AXES, SIZE_AXES, suite_of
from mvscn_cosim.reports.style import ARCH_COLOURS, ARCH_MARKERS, OTHER_COLOURS, plot
from mvscn_cosim.reports.tables import Row, write_csv

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Clocks = Mapping[str, float]  # MHz by architecture; empty if unknown
_COLUMNS = 3  # of panels, unless there are more architectures than that


class Curve(NamedTuple):
    label: str
    dashes: str
    height: Callable[[Measurement], float]


class Chart(NamedTuple):
    file: str
    title: str
    label: str  # of the vertical axis
    curves: Sequence[Curve]
    scale: Callable[[str], float] = lambda arch: 1  # what multiplies an architecture's heights


_LATENCY = (
    Curve("mean", "-", lambda each: each.latency.mean),
    Curve("median", "-.", lambda each: each.latency.median),
    Curve("99th percentile", "--", lambda each: each.latency.p99),
    Curve("worst", ":", lambda each: each.latency.worst),
)
_THROUGHPUT = Curve("measured", "-", lambda each: 1 / each.cycles)
_BOUND = Curve("row-read bound", ":", lambda each: 1 / each.bound if each.bound else float("nan"))


def write_bench(folder: Path, base: Config, measurements: Sequence[Measurement], mhz: Clocks) -> list[Path]:
    """Write the tables and the plots, in cycles and, given `mhz`, in time too. Return the files."""
    suite = suite_of(base)
    ordered = sorted(
        measurements, key=lambda each: (list(AXES).index(each.point.axis), each.point.config.arch, each.point.value)
    )
    tables = {"latency.csv": _latency_row, "throughput.csv": _throughput_row}
    for file, row in tables.items():
        write_csv(folder / file, [row(each, mhz) for each in ordered])

    throughput = (_THROUGHPUT, _BOUND) if suite.has_bound else (_THROUGHPUT,)
    archs = ", ".join(sorted({each.point.config.arch for each in measurements}))
    cores = f"compact cores, arch {archs}" if base.compact else f"arch {archs}"
    lone = f"Latency of a lone operation ({cores})"
    streamed = f"Streamed throughput ({cores})"
    charts = [
        Chart("latency.png", lone, "Cycles", _LATENCY),
        Chart("throughput.png", streamed, "Operations a cycle", throughput),
    ]
    if mhz:
        clocks = " at " + ", ".join(f"{rate:g} MHz ({arch})" for arch, rate in mhz.items())
        charts += [
            Chart("latency_ns.png", lone + clocks, "ns", _LATENCY, lambda arch: 1000 / mhz[arch]),
            Chart("throughput_ops.png", streamed + clocks, "Million operations a second", throughput, mhz.__getitem__),
        ]
    conditions = f"Unless varied: {suite.conditions(base)}, half the symbols erased"
    for chart in charts:
        _draw(folder, chart, conditions, ordered)
    return [folder / file for file in (*tables, *(chart.file for chart in charts))]


def _key(each: Measurement) -> dict[str, object]:
    return {"axis": each.point.axis, "value": each.point.value, "arch": each.point.config.arch}


def _latency_row(each: Measurement, mhz: Clocks) -> Row:
    row = _key(each) | {f"{name}_cycles": round(value, 2) for name, value in each.latency._asdict().items()}
    if mhz:
        rate = mhz[each.point.config.arch]
        row |= {f"{name}_ns": round(value * 1000 / rate, 1) for name, value in each.latency._asdict().items()}
    return row


def _throughput_row(each: Measurement, mhz: Clocks) -> Row:
    row = _key(each) | {
        "cycles_per_operation": round(each.cycles, 3),
        "bound_cycles_per_operation": round(each.bound, 3) if suite_of(each.point.config).has_bound else None,
        "operations_per_cycle": round(1 / each.cycles, 4),
    }
    if mhz:
        row["operations_per_second"] = round(mhz[each.point.config.arch] * 1e6 / each.cycles)
    return row


def _draw(folder: Path, chart: Chart, conditions: str, measurements: Sequence[Measurement]) -> None:
    """Give each axis and architecture a panel. The panels of one axis have one scale."""
    series: dict[tuple[str, str], list[Measurement]] = {}
    for each in measurements:
        series.setdefault((each.point.axis, each.point.config.arch), []).append(each)
    archs = len({arch for _, arch in series})
    columns = max(archs, _COLUMNS)
    rows = -(-len(series) // columns)
    size = (11 * columns / _COLUMNS, 0.8 + 2.5 * rows)
    with plot(folder / chart.file, f"{chart.title}\n{conditions}", rows, columns, size) as panels:
        first_of_axis: dict[str, Axes] = {}
        for panel, ((axis, arch), points) in zip(panels, series.items(), strict=False):
            values = [each.point.value for each in points]
            for curve in chart.curves:
                heights = [curve.height(each) * chart.scale(arch) for each in points]
                look: dict[str, Any] = (
                    {"marker": ARCH_MARKERS[arch], "lw": 2} if curve is chart.curves[0] else {"lw": 1}
                )
                panel.plot(values, heights, curve.dashes, color=ARCH_COLOURS[arch], label=curve.label, **look)
            if axis in SIZE_AXES:
                panel.set_xscale("log", base=2)
                panel.set_xticks(values, map(str, values))
            panel.set(xlabel=AXES[axis], ylabel=chart.label)
            if archs > 1:
                panel.set_title(f"Architecture {arch}", fontsize=10)
            if first_of_axis.setdefault(axis, panel) is not panel:
                panel.sharey(first_of_axis[axis])
        for panel in first_of_axis.values():
            panel.autoscale(axis="y")
            panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
        for panel in panels[len(series) :]:
            panel.set_axis_off()
        handles, labels = panels[0].get_legend_handles_labels()
        legend = panels[0].figure.legend(handles, labels, loc="outside lower center", ncols=len(labels))
        for line in legend.get_lines():
            line.set(color=OTHER_COLOURS[0], marker="")
