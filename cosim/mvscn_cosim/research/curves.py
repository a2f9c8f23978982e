"""Plotting error rates against one option, with a curve for each combination of the others."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from mvscn.config import EXACT
from mvscn.formats.files import StrPath
from mvscn.formats.settings import spell_setting
from mvscn_cosim.reports.style import ARCH_COLOURS, ARCH_MARKERS, DASHES, OTHER_COLOURS, plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = dict[str, Any]  # as `sweep.table_row` gives it
Rows = Sequence[Row]

AXIS_LABELS = {
    "density": "Density d (share of links set)",
    "messages": "Stored (messages)",
    "delete": "Deleted (share of messages)",
    "add": "Added (share of messages)",
    "churn": "Churn (updates a message)",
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
_RULE_COLOURS = (*OTHER_COLOURS[1:], OTHER_COLOURS[0])
_RULE_MARKERS = "X*h<>"
_SHORT = {"max_weight": "wMAX", "nodes": "l", "clusters": "c", "iterations": "it", "density": "d", "messages": "M"}
_RING: dict[str, Any] = {"marker": "o", "ms": 12, "mfc": "none", "mew": 0.8, "linestyle": ""}
_UPPER_BOUND: dict[str, Any] = {"marker": "v", "ms": 7, "mfc": "none", "linestyle": ""}
_KEY_COLOUR = OTHER_COLOURS[0]


def damaged_keys(faults: Any, bits: int) -> Any:
    """The share of keys with a flipped bit, for one share of faults or an array of them."""
    return 1 - (1 - faults) ** bits


def settings_text(names: Sequence[str], row: Row) -> list[str]:
    """Return a phrase for each of these options of `row`, but for switches that are off and options that it lacks."""
    phrases = []
    for name in names:
        shown = _SHORT.get(name, name.replace("_", "-"))
        if row[name] is True:
            phrases.append(shown)
        elif row[name] is not None and row[name] is not False:
            phrases.append(f"{shown} = {spell_setting(row[name])}")
    return phrases


def plot_curves(
    path: StrPath,
    title: str,
    rows: Rows,
    across: str,
    apart: Sequence[str],
    hardware: Rows = (),
    panels: Sequence[str] = (),
) -> None:
    """Draw MER on a log scale with its intervals: a colour for each architecture or rule, a dash for each `apart`.

    Each combination of the options `panels` has a panel of its own. A point without errors is drawn as an arrowhead
    at its upper bound, and `hardware` points as rings. Against faults, a further line shows the share of keys that
    they would damage in a table without protection.
    """
    apart = [name for name in apart if name not in ("arch", across)]
    groups, rings = _grouped(rows, panels), _grouped(hardware, panels)
    columns = len(groups) if len(groups) <= 3 else 2
    lines = -(-len(groups) // columns)
    size = (9 if columns == 1 else 11, 5.2 if lines == 1 else 3.8 * lines)
    with plot(path, title, lines, columns, size, share_y=True) as all_axes:
        for axes, (values, group) in zip(all_axes, groups.items(), strict=False):
            _draw_curves(axes, group, across, apart)
            _draw_rings(axes, rings[values], across)
            ticks = sorted({row[across] for row in group})
            if across == "faults":
                _draw_damaged_keys(axes, group, ticks[0], ticks[-1])
            if all(isinstance(tick, int) for tick in ticks) and len(ticks) <= 12:
                axes.set_xticks(ticks)
            axes.set(yscale="log", xlabel=AXIS_LABELS[across])
            axes.set_title(", ".join(settings_text(panels, group[0])), fontsize=10)
        for axes in all_axes[::columns]:
            axes.set_ylabel("MER (share of retrievals; bars: 95% interval)")
        axes = all_axes[columns - 1]  # the panels share their scale, and this one has the legend beside it
        axes.set_ylim(top=min(axes.get_ylim()[1], 1.3))
        if axes.get_ylim()[1] < 10 * axes.get_ylim()[0]:
            axes.yaxis.set_minor_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        if any(not row["mer"] for row in rows):
            axes.plot([], [], color=_KEY_COLOUR, label="no errors: upper bound", **_UPPER_BOUND)
        if hardware:
            axes.plot([], [], color=_KEY_COLOUR, label="measured on the Verilog", **_RING)
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))


def _grouped(rows: Rows, names: Sequence[str]) -> defaultdict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in names)].append(row)
    return groups


def _draw_intervals(axes: "Axes", rows: Rows, across: str, colour: str, **look: Any) -> None:
    places, lows, highs = ([row[name] for row in rows if row["mer"]] for name in (across, "low", "high"))
    axes.vlines(places, lows, highs, colour, **look)


def _draw_curves(axes: "Axes", rows: Rows, across: str, apart: Sequence[str]) -> None:
    named = dict.fromkeys(row["arch"] for row in rows)
    rules = [name for name in named if name not in ARCH_COLOURS]
    archs, variants = [*sorted(named.keys() - rules), *rules], list(_grouped(rows, apart))
    colours = ARCH_COLOURS | dict(zip(rules, cycle(_RULE_COLOURS)))
    markers = ARCH_MARKERS | dict(zip(rules, cycle(_RULE_MARKERS)))
    for order, arch in enumerate(archs):
        colour = colours[arch]
        # Later curves are thinner, so that one that coincides with them still shows.
        later = (len(archs) - 1 - order) * min(1, 2 / max(len(archs) - 1, 1))
        for values, points in _grouped([row for row in rows if row["arch"] == arch], apart).items():
            variant = variants.index(values)
            points.sort(key=lambda row: row[across])
            axes.plot(
                [row[across] for row in points],
                [row["mer"] or float("nan") for row in points],
                color=colour,
                label=", ".join([_legend_name(arch, points[0]), *settings_text(apart, points[0])]),
                linestyle=DASHES[variant % len(DASHES)],
                marker=markers[arch] if len(archs) > 1 else _MARKERS[variant // 2 % len(_MARKERS)],
                mfc="white" if variant % 2 else colour,
                lw=1.3 + 0.9 * later,
                ms=4.5 + 2 * later,
            )
            _draw_intervals(axes, points, across, colour, lw=1)
            faultless = [row for row in points if not row["mer"]]
            bounds = [row["high"] for row in faultless]
            axes.plot([row[across] for row in faultless], bounds, color=colour, **_UPPER_BOUND)


def _legend_name(arch: str, row: Row) -> str:
    if arch not in ARCH_COLOURS:
        return f"rule {arch}".replace("$", r"\$")
    return "exact (a plain list that guesses)" if arch == EXACT and row["ties"] == "random" else arch


def _draw_rings(axes: "Axes", rows: Rows, across: str) -> None:
    for row in rows:
        colour = ARCH_COLOURS[row["arch"]]
        axes.plot(row[across], row["mer"] or float("nan"), color=colour, **_RING)
        _draw_intervals(axes, [row], across, colour, lw=4, alpha=0.2)


def _draw_damaged_keys(axes: "Axes", rows: Rows, lowest: float, highest: float) -> None:
    shares = np.linspace(lowest, highest, 101)
    shares = shares[shares > 0]  # a log scale has no place for 0
    widths = sorted({row["clusters"] * (row["nodes"] - 1).bit_length() for row in rows})
    for bits, dashes in zip(widths, cycle(DASHES)):
        label = f"damaged keys in a table, {bits} bits each"
        axes.plot(shares, damaged_keys(shares, bits), color=_KEY_COLOUR, ls=dashes, lw=1, label=label)
