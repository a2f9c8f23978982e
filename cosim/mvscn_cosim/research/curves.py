"""Plotting error rates against one option, with a curve for each combination of the others."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from mvscn.formats.files import StrPath
from mvscn.formats.settings import spell_setting
from mvscn_cosim.reports.style import ARCH_COLOURS, ARCH_MARKERS, DASHES, OTHER_COLOURS, plot

Rows = Sequence[dict[str, Any]]  # as `sweep.table_row` gives them

AXIS_LABELS = {
    "density": "Density d (share of links set)",
    "messages": "Stored (messages)",
    "delete": "Deleted (share of messages)",
    "add": "Added (share of messages)",
    "churn": "Churn (updates for each stored message)",
    "corrupt": "Wrong (symbols)",
    "erase": "Erased (symbols)",
    "max_weight": "wMAX (largest weight)",
    "nodes": "Cluster size l (nodes)",
    "clusters": "Message length c (clusters)",
    "checks": "Checks (clusters)",
    "iterations": "Iteration limit (iterations)",
    "gamma": "γ (score)",
    "sigma": "σ (score)",
    "faults": "Faults (share of stored bits flipped)",
    "capacity": "Capacity (keys)",
    "wrong": "W (wrong symbols allowed)",
}
_MARKERS = "oDPX"  # these tell the curves of a lone architecture apart
_SHORT = {"max_weight": "wMAX", "nodes": "l", "clusters": "c", "iterations": "it", "density": "d", "messages": "M"}


def damaged_keys(faults: Any, bits: int) -> Any:
    """The share of keys with a flipped bit, for one share of faults or an array of them."""
    return 1 - (1 - faults) ** bits


def _label(names: Sequence[str], row: dict[str, Any]) -> str:
    words = [row["arch"]]
    for name in names:
        if isinstance(row[name], bool):
            words += [name.replace("_", "-")] * row[name]
        elif row[name] is not None:
            words.append(f"{_SHORT.get(name, name)} = {spell_setting(row[name])}")
    return ", ".join(words)


def plot_curves(path: StrPath, title: str, rows: Rows, across: str, apart: Sequence[str], hardware: Rows = ()) -> None:
    """Draw MER on a log scale with its intervals: a colour for each architecture, a dash for each value of `apart`.

    A point without errors is drawn as an arrowhead at its upper bound, and `hardware` points as rings. Against
    faults, a further line shows the share of keys that they would damage in a table without protection.
    """
    apart = [name for name in apart if name not in ("arch", across)]
    variants = list(dict.fromkeys(tuple(row[name] for name in apart) for row in rows))
    archs, curves = sorted({row["arch"] for row in rows}), defaultdict(list)
    for row in rows:
        curves[row["arch"], variants.index(tuple(row[name] for name in apart))].append(row)
    with plot(path, title, size=(9, 5.2)) as (axes,):
        for (arch, variant), points in sorted(curves.items()):
            points.sort(key=lambda row: row[across])
            colour, places = ARCH_COLOURS[arch], [row[across] for row in points]
            rates = [row["mer"] or float("nan") for row in points]
            look: dict[str, Any] = {
                "linestyle": DASHES[variant % len(DASHES)],
                "marker": ARCH_MARKERS[arch] if len(archs) > 1 else _MARKERS[variant // 2 % len(_MARKERS)],
                "mfc": "white" if variant % 2 else colour,
                # Later curves are thinner, so that one that coincides with them still shows.
                "lw": 1.3 + 0.9 * (len(archs) - 1 - archs.index(arch)),
                "ms": 4.5 + 2 * (len(archs) - 1 - archs.index(arch)),
            }
            axes.plot(places, rates, color=colour, label=_label(apart, points[0]), **look)
            seen, clean = ([row for row in points if bool(row["mer"]) == erred] for erred in (True, False))
            axes.vlines(
                [row[across] for row in seen], [row["low"] for row in seen], [row["high"] for row in seen], colour, lw=1
            )
            axes.plot(
                [row[across] for row in clean], [row["high"] for row in clean], "v", color=colour, ms=7, mfc="none"
            )
        if any(not row["mer"] for row in rows):
            axes.plot([], [], "v", color="#333333", ms=7, mfc="none", label="no errors: upper bound")
        ring: dict[str, Any] = {"ms": 12, "mfc": "none", "mew": 0.8}
        for row in hardware:
            axes.plot(row[across], row["mer"] or float("nan"), "o", color=ARCH_COLOURS[row["arch"]], **ring)
        if hardware:
            axes.plot([], [], "o", color="#333333", label="measured on the Verilog", **ring)
        ticks = sorted({row[across] for row in rows})
        if across == "faults":
            shares = np.linspace(ticks[0], ticks[-1], 101)[0 if ticks[0] else 1 :]
            widths = sorted({row["clusters"] * (row["nodes"] - 1).bit_length() for row in rows})
            for bits, dashes in zip(widths, cycle(DASHES)):
                label = f"damaged keys in a table, {bits} bits each"
                axes.plot(shares, damaged_keys(shares, bits), color=OTHER_COLOURS[0], ls=dashes, lw=1, label=label)
        if all(isinstance(tick, int) for tick in ticks) and len(ticks) <= 12:
            axes.set_xticks(ticks)
        axes.set(yscale="log", xlabel=AXIS_LABELS[across], ylabel="MER (share of retrievals; bars: 95% interval)")
        axes.set_ylim(top=min(axes.get_ylim()[1], 1.3))
        if axes.get_ylim()[1] < 10 * axes.get_ylim()[0]:
            axes.yaxis.set_minor_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))
