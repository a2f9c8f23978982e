"""The tables and plots of `mvscn bench`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from mvscn.config import ARCHITECTURES, Config
from mvscn_cosim.reports.bench import AXES, Measurement
from mvscn_cosim.reports.style import ARCH_COLOURS, ARCH_MARKERS, plot
from mvscn_cosim.reports.tables import Row, write_csv

Clocks = Mapping[str, float]  # MHz by architecture; empty if unknown
Curves = Mapping[str, tuple[str, Callable[[Measurement], float]]]  # label: line style, and the value to draw


def write_bench(folder: Path, base: Config, measurements: Sequence[Measurement], mhz: Clocks) -> list[Path]:
    """Write the tables and the plots, in cycles and, given `mhz`, in time too. Return the files."""
    ordered = sorted(
        measurements, key=lambda each: (list(AXES).index(each.point.axis), each.point.config.arch, each.point.value)
    )
    write_csv(folder / "latency.csv", [_latency_row(each, mhz) for each in ordered])
    write_csv(folder / "throughput.csv", [_throughput_row(each, mhz) for each in ordered])
    conditions = f"c = {base.clusters}, l = {base.nodes}, wMAX = {base.max_weight}, d = 0.4, half erased, unless varied"

    def draw(name: str, title: str, label: str, curves: Curves, scale: Callable[[str], float]) -> Path:
        _draw(folder / name, f"{title} ({conditions})", label, ordered, curves, scale)
        return folder / name

    latency: Curves = {
        "mean": ("-", lambda each: each.latency.mean),
        "median": ("-.", lambda each: each.latency.median),
        "99th percentile": ("--", lambda each: each.latency.p99),
        "worst": (":", lambda each: each.latency.worst),
    }
    throughput: Curves = {
        "measured": ("-", lambda each: 1 / each.cycles),
        "row-read bound": (":", lambda each: 1 / each.bound if each.bound else float("nan")),
    }
    lone, streamed = "Latency of a lone operation", "Streamed throughput"
    files = [
        folder / "latency.csv",
        folder / "throughput.csv",
        draw("latency.png", lone, "Latency (cycles)", latency, lambda arch: 1),
        draw("throughput.png", streamed, "Throughput (operations a cycle)", throughput, lambda arch: 1),
    ]
    if mhz:
        clocks = " at " + ", ".join(f"{rate:g} MHz ({arch})" for arch, rate in mhz.items())
        files.append(draw("latency_ns.png", lone + clocks, "Latency (ns)", latency, lambda arch: 1000 / mhz[arch]))
        files.append(
            draw(
                "throughput_ops.png",
                streamed + clocks,
                "Throughput (million operations a second)",
                throughput,
                lambda arch: mhz[arch],
            )
        )
    return files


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
        "bound_cycles_per_operation": round(each.bound, 3),
        "operations_per_cycle": round(1 / each.cycles, 4),
    }
    if mhz:
        row["operations_per_second"] = round(mhz[each.point.config.arch] * 1e6 / each.cycles)
    return row


def _draw(
    path: Path,
    title: str,
    label: str,
    measurements: Sequence[Measurement],
    curves: Curves,
    scale: Callable[[str], float],
) -> None:
    with plot(path, title, rows=2, columns=3, size=(12, 7)) as (*panels, key):
        for panel, (axis, axis_label) in zip(panels, AXES.items(), strict=True):
            for arch in ARCHITECTURES:
                series = [each for each in measurements if (each.point.axis, each.point.config.arch) == (axis, arch)]
                values = [each.point.value for each in series]
                for dashes, value in curves.values():
                    heights = [value(each) * scale(arch) for each in series]
                    main = dashes == "-"
                    marker = ARCH_MARKERS[arch] if main else ""
                    panel.plot(values, heights, dashes, color=ARCH_COLOURS[arch], marker=marker, lw=2 if main else 1)
            if axis == "nodes":
                panel.set_xscale("log", base=2)
                panel.set_xticks(values, map(str, values))
            panel.set(xlabel=axis_label, ylabel=label, ylim=(0, None))
        for arch in ARCHITECTURES:
            key.plot([], [], color=ARCH_COLOURS[arch], marker=ARCH_MARKERS[arch], label=f"Architecture {arch}")
        for name, (dashes, _) in curves.items():
            key.plot([], [], dashes, color="#333333", label=name)
        key.legend(loc="center", fontsize=11)
        key.set_axis_off()
