"""Retrievals a second as bars: a group for each table, and a bar for each design."""

from collections.abc import Mapping
from pathlib import Path

from mvscn_cosim.reports.style import ARCH_COLOURS, OTHER_COLOURS, plot

EXACT_CORE = "mvscn's exact core on an ECP5-85F, without a link to a host"
HASHING = "a hashing circuit at the same clock (counted, not built)"
CAM = "a CAM in as many block RAMs"
OWN_PROGRAM = "a C program on one processor core"
FAISS = "faiss on one processor core"
_COLOURS = {
    EXACT_CORE: ARCH_COLOURS["exact"],
    HASHING: OTHER_COLOURS[1],
    CAM: OTHER_COLOURS[0],
    OWN_PROGRAM: OTHER_COLOURS[3],
    FAISS: OTHER_COLOURS[4],
}


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 9.95 else f"{number:.2g}"


def plot_rates(path: Path, tables: Mapping[str, Mapping[str, float]]) -> None:
    """`tables` has, by the caption of each table, the million retrievals a second of each design."""
    bars = sum(len(rates) + 1 for rates in tables.values())
    with plot(path, "Retrievals a second, on the same keys and probes", size=(9, 1.6 + bars / 4.5)) as (axes,):
        place = 0
        middles = []
        for given in tables.values():
            rates = {design: given[design] for design in _COLOURS if design in given}
            places = range(place, place + len(rates))
            drawn = axes.barh(places, list(rates.values()), 0.9, color=[_COLOURS[design] for design in rates])
            axes.bar_label(drawn, [figure(rate) for rate in rates.values()], padding=3, size=9)
            middles.append((places[0] + places[-1]) / 2)
            place += len(rates) + 1
        axes.set_yticks(middles, list(tables))
        axes.set(xlabel="Million retrievals a second (more is better)", ylim=(place - 1, -1))
        axes.grid(visible=False, axis="y")
        axes.tick_params(axis="y", length=0)
        for design, colour in _COLOURS.items():
            if any(design in rates for rates in tables.values()):
                axes.plot([], [], "s", ms=9, color=colour, label=design)
        axes.figure.legend(loc="outside lower center", ncols=2)
