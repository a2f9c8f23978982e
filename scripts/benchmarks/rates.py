"""Retrievals a second, as tables and a plot, from what `routes` and `comparison` have measured (2 seconds)."""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.comparison import plot, programs
from benchmarks.comparison.designs import CAM, SCAN, Design, designs
from benchmarks.comparison.loads import RANDOM_KEYS, WORDS
from benchmarks.comparison.plot import figure
from benchmarks.comparison.results import EXACT_CORE, HASHING, Result, saved_results
from mvscn_cosim.reports.tables import markdown

CAPTIONS = {
    "Spots": "{:,} spot barcodes\nreal reads, up to 1 base wrong",
    "Beads": "{:,} bead barcodes\nreal reads, up to 1 base wrong",
    "Guides": "{:,} CRISPR guides\nreal reads, up to 1 base wrong",
    "Small tags": "{:,} AprilTag codes\n3 bits wrong",
    WORDS: "{:,} words in any order\n4 of 8 letters erased",
    RANDOM_KEYS: "{:,} random keys\n4 of 8 symbols erased",
}
BARS = {EXACT_CORE: plot.EXACT_CORE, HASHING: plot.HASHING, CAM: plot.CAM, programs.FAISS: plot.FAISS}
BARS |= dict.fromkeys((programs.NEIGHBOURS, programs.MULTI_INDEX), plot.OWN_PROGRAM)


def circuit(result: Result, core: Design, every: Sequence[Design]) -> tuple[float, list[object]]:
    """Return a circuit's rate, and its cells. A rival that is not routed gets the best clock of any that is."""
    rivals = [each for each in every if each.design in (CAM, SCAN) and each.mhz]
    same = (each for each in rivals if (each.design, each.brams) == (result.design, result.brams))
    routed = core if result.design == EXACT_CORE else next(same, None)
    mhz = routed.clock if routed else core.clock if result.design == HASHING else max(each.clock for each in rivals)
    name = result.design + ("" if routed else ", by count" if result.design == HASHING else ", not routed")
    rate = mhz / result.cycles
    return rate, [name, f"{routed.luts:,}" if routed else "", result.brams, f"{mhz:.0f}", f"{result.cycles:.2f}"]


def main(folder: Path) -> None:
    every = designs(folder)
    results = saved_results(folder)
    shapes = []
    chips = []
    software = []
    bars = dict[str, dict[str, float]]()
    for core in (design for design in every if design.table and design.mhz):
        own = [result for result in results if result.core == core.name]
        config = core.codec.config
        sizes = config.value_bits, config.wrong, config.clusters, config.nodes, config.block, config.fold
        shapes.append([core.name, f"{own[0].keys:,}", *sizes])
        rates = {result.design: result.million_a_second for result in own}
        for result in (result for result in own if result.cycles):
            rates[result.design], cells = circuit(result, core, every)
            lead = "" if result.design == EXACT_CORE else figure(rates[EXACT_CORE] / rates[result.design])
            chips.append([core.name, *cells, figure(rates[result.design]), lead])
        lead = figure(rates[EXACT_CORE] / max(result.million_a_second for result in own))
        shown = (figure(rates[name]) if name in rates else "" for name in (EXACT_CORE, *programs.NAMES))
        software.append([core.name, *shown, lead])
        # Of two programs that share a bar, the quicker comes last. Of two cores for one table, the first is drawn.
        drawn = {BARS[name]: rates[name] for name in sorted(rates, key=rates.__getitem__) if name in BARS}
        bars.setdefault(CAPTIONS[core.table].format(own[0].keys), drawn)
    plot.plot_rates(folder / "rates.png", bars)
    header = ("Core", "Design", "LUTs", "Block RAMs", "MHz", "Cycles", "Million a second", "Core's lead")
    print(markdown(("Core", "Keys", "Value bits", "W", "c", "l", "B", "Fold"), shapes), end="\n\n")
    print(markdown(header, chips), end="\n\n")
    print(markdown(("Core", "Exact core", *programs.NAMES, "Core's lead"), software))
