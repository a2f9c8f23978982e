"""`scripts/soak`."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing

import click

from mvscn import MvscnError
from mvscn_cosim.reports.tables import markdown
from mvscn_cosim.research.workers import run_tasks
from soaking.corners import CORNERS
from soaking.runs import Run, soak
from soaking.shapes import FIRST_COMPACT, LARGEST, bus_of, is_exact, shape

RUN_LENGTHS = {"stream": 50_000, "axi-lite": 5_000}  # a command takes some ten accesses to the registers
EXACT_RUNS = 5  # for each of a paper's core: its blocks have more ways to meet
LARGEST_RUN = 2000  # a probe of such a core can take 60,000 cycles
SECONDS_BETWEEN_NOTES = 5


def plan(seed: int, shapes: list[int], operations: int, first: int) -> Iterator[Run]:
    """Share the operations out. The shapes take turns, so that each is built once, and all are tried early.

    A lone shape gets its runs whole, so that `--only` repeats a run exactly.
    """
    if len(shapes) > 1:
        shapes = [number for number in shapes for _ in range(EXACT_RUNS if is_exact(number) else 1)]
    weight = sum(RUN_LENGTHS[bus_of(number)] for number in shapes)
    scale, turn = min(operations / weight, 1), first
    while operations:
        for number in shapes:
            if count := min(math.ceil(RUN_LENGTHS[bus_of(number)] * scale), operations):
                yield Run(seed, number, turn, count)
                operations -= count
                turn += 1


@click.command(context_settings={"show_default": True})
@click.option("--operations", type=click.IntRange(1, 10**10), default=1_000_000, help="Commands to check, in all.")
@click.option(
    "--shapes", type=click.IntRange(1, 10_000), default=30, help="Cores to build; 30 have every arch on both buses."
)
@click.option("--seed", type=click.IntRange(0), default=0, help="It decides the cores and the traffic.")
@click.option("--largest", is_flag=True, help="Add a run on each of the largest exact cores, loaded nearly full.")
@click.option("--compact", is_flag=True, help="Build compact cores in place of parallel and exact ones.")
@click.option("--jobs", type=click.IntRange(1), help="Processes.  [default: one for each processor]")
@click.option(
    "--only",
    type=(click.IntRange(-len(LARGEST)), click.IntRange(0)),
    metavar="SHAPE RUN",
    help="Repeat from this run of one shape.",
)
def main(
    operations: int,
    shapes: int,
    seed: int,
    largest: bool,
    compact: bool,
    jobs: int | None,
    only: tuple[int, int] | None,
) -> None:
    """Run random traffic through random cores on Verilator, with stalls and resets, and check every response."""
    first = FIRST_COMPACT if compact else 0
    runs = list(
        plan(seed, [only[0]] if only else list(range(first, first + shapes)), operations, only[1] if only else 0)
    )
    runs += [Run(seed, -1 - number, 0, LARGEST_RUN) for number in range(len(LARGEST)) if largest]
    operations = sum(run.operations for run in runs)
    checked, corners, began, noted = Counter[tuple[str, str]](), Counter[str](), time.monotonic(), 0.0
    try:
        with closing(run_tasks(soak, runs, jobs)) as outcomes:
            for run, outcome in outcomes:
                core = shape(seed, run.shape)
                if outcome.failure:
                    raise click.ClickException(
                        f"{core}: {outcome.failure}\nTo repeat it:\n"
                        f"    scripts/soak --seed {seed} --only {run.shape} {run.number} --operations {run.operations}"
                    )
                checked[core.config.arch, core.bus] += outcome.checked
                corners += outcome.corners
                if (seconds := time.monotonic() - began) > noted + SECONDS_BETWEEN_NOTES:
                    click.echo(f"{checked.total():,} of {operations:,} operations in {seconds:.0f} s", err=True)
                    noted = seconds
    except MvscnError as error:
        raise click.ClickException(str(error)) from None
    cores = Counter(
        (core.config.arch, core.bus) for core in (shape(seed, each) for each in {run.shape for run in runs})
    )
    rows = [(*kind, cores[kind], f"{checked[kind]:,}") for kind in sorted(cores)]
    click.echo(markdown(("Arch", "Bus", "Shapes", "Operations"), rows) + "\n")
    counts = [(corner, f"{corners[corner]:,}", source) for corner, source in CORNERS.items()]
    click.echo(markdown(("Corner case", "Times", "Counted from"), counts) + "\n")
    click.echo(f"All {checked.total():,} responses equal the model's (seed {seed}, {time.monotonic() - began:.0f} s).")


if __name__ == "__main__":
    main(prog_name="scripts/soak")
