"""The comparison as pictures: a panel for each size and kind of key."""

from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.comparison.designs import CAM, SCAN, SIZES, SMALL_SCAN
from benchmarks.comparison.loads import ERASED, KINDS
from benchmarks.comparison.runs import Point, Result, best_clock
from mvscn_cosim.reports.style import ARCH_COLOURS, ARCH_MARKERS, OTHER_COLOURS, plot

_COLOURS = ARCH_COLOURS | {CAM: OTHER_COLOURS[0], SCAN: OTHER_COLOURS[1], SMALL_SCAN: OTHER_COLOURS[-1]}
_MARKERS = ARCH_MARKERS | {CAM: "P", SCAN: "X", SMALL_SCAN: "v"}

Curves = Callable[[Result, list[Point]], dict[str, list[float]]]  # by line style


def _draw(path: Path, title: str, label: str, results: Sequence[Result], curves: Curves, key: dict[str, str]) -> None:
    with plot(path, title, rows=len(KINDS), columns=len(SIZES), size=(11.5, 7)) as panels:
        for panel, (kind, size) in zip(panels, product(KINDS, SIZES), strict=True):
            for result in (each for each in results if each.design.size == size):
                name = result.design.name
                for dashes, heights in curves(result, [result.points[kind, each] for each in ERASED]).items():
                    look: dict[str, Any] = {"lw": 1} if dashes == ":" else {"lw": 1.8, "marker": _MARKERS[name]}
                    panel.plot(ERASED, heights, dashes, color=_COLOURS[name], ms=5, **look)
            what = "words" if kind == "words" else f"random keys of {size.config.message_bits} bits"
            panel.set_title(f"{size.keys:,} {what}", size=10)
            panel.set(yscale="log", xticks=ERASED, xlabel="Erased (symbols of 8)", ylabel=label)
            panel.yaxis.set_major_formatter("{x:g}")
            panel.yaxis.set_minor_formatter("")
        lows, highs = zip(*(panel.get_ylim() for panel in panels), strict=True)
        for panel in panels:
            panel.set_ylim(min(lows), max(highs))
            panel.label_outer()
        for name in dict.fromkeys(each.design.name for each in results):
            panels[0].plot([], [], color=_COLOURS[name], marker=_MARKERS[name], label=name)
        for dashes, meaning in key.items():
            panels[0].plot([], [], dashes, color=OTHER_COLOURS[0], lw=1, label=meaning)
        panels[0].figure.legend(loc="outside lower center", ncols=8)


def plot_throughput(path: Path, results: Sequence[Result]) -> None:
    def curves(result: Result, points: list[Point]) -> dict[str, list[float]]:
        mhz = best_clock(result, results)
        return {"-" if result.mhz else "--": [mhz / point.cycles for point in points]} if mhz else {}

    key = {"--": "not routed: at the clock of another size"}
    _draw(path, "Streamed retrievals (ECP5-85F)", "Retrievals (million a second)", results, curves, key)


def plot_latency(path: Path, results: Sequence[Result]) -> None:
    def curves(_result: Result, points: list[Point]) -> dict[str, list[float]]:
        return {"-": [point.lone_cycles for point in points], ":": [point.worst_cycles for point in points]}

    _draw(path, "Latency of a lone retrieval", "Latency (cycles)", results, curves, {"-": "mean", ":": "longest seen"})
