"""`mvscn figures`."""

from contextlib import closing

import click

from mvscn.experiments.intervals import Estimate
from mvscn.experiments.trials import MAX_TRIALS, Experiment, run_experiment
from mvscn.formats.files import check_directory, make_directory, together
from mvscn_cosim import tools
from mvscn_cosim.commands.options import options, progress
from mvscn_cosim.commands.sweep import jobs_option
from mvscn_cosim.reports.tables import write_csv
from mvscn_cosim.research.curves import plot_curves
from mvscn_cosim.research.figures import FIGURES
from mvscn_cosim.research.on_hardware import batches, hardware_point, measure_batch
from mvscn_cosim.research.sweep import OCCASIONAL_COLUMNS, table_row
from mvscn_cosim.research.workers import run_tasks

_TRIALS = click.IntRange(1, MAX_TRIALS)


@click.command(short_help="Draw the paper's figures 2 to 9, and six more.")
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the PNG and CSV files.")
@click.option(
    "--only",
    multiple=True,
    type=click.Choice([figure.name for figure in FIGURES]),
    metavar="NAME",
    help="Just this figure, such as fig8; may be repeated.",
)
@click.option("--trials", type=_TRIALS, default=40_000, show_default=True, metavar="N", help="Retrievals per point.")
@click.option(
    "--backend",
    type=click.Choice(["model", "verilator"], case_sensitive=False),
    default="model",
    show_default=True,
    help="With verilator, add points measured on the Verilog.",
)
@click.option(
    "--hardware-trials",
    type=_TRIALS,
    default=1000,
    show_default=True,
    metavar="N",
    help="The most retrievals per point on the Verilog.",
)
@options("seed")
@jobs_option
def figures(
    output: str,
    only: tuple[str, ...],
    trials: int,
    backend: str,
    hardware_trials: int,
    seed: int | None,
    jobs: int | None,
) -> None:
    """Write each figure as PNG and CSV.

    The paper's are fig2 to fig9. The others are wrong_symbols, churn, resolve, iv_density, iv_delete and
    iv_equal_memory.

    \b
    Example:
      mvscn figures -o figures --only fig8
    """
    check_directory(output)
    if backend == "verilator":
        tools.require(tools.verilator, tools.compiler)
    plans = [(figure, figure.experiments(trials, seed or 0)) for figure in FIGURES if not only or figure.name in only]
    points = list(dict.fromkeys(experiment for _, experiments in plans for experiment in experiments))
    # The slow figures come last, so start there.
    with closing(run_tasks(run_experiment, points[::-1], jobs)) as results:
        modelled = dict(progress(results, len(points), "Model"))

    shortened = {point: hardware_point(point, hardware_trials) for point in points}
    measured: dict[Experiment, Estimate] = {}
    if backend != "model":
        cores = batches(list(shortened.values()), backend)
        with closing(run_tasks(measure_batch, cores, jobs)) as batch_results:
            for batch, estimates in progress(batch_results, len(cores), "Verilog"):
                measured.update(zip(batch.experiments, estimates, strict=True))

    folder = make_directory(output)
    with together():
        for figure, experiments in plans:
            rows = [table_row(each, modelled[each]) | {"backend": "model"} for each in experiments]
            marks = [
                table_row(each, measured[each]) | {"backend": backend}
                for each in (shortened[point] for point in experiments)
                if each in measured
            ]
            unused = [name for name in OCCASIONAL_COLUMNS if not any(row[name] for row in rows)]
            table = [{name: row[name] for name in row if name not in unused} for row in rows + marks]
            write_csv(folder / f"{figure.name}.csv", table)
            picture = folder / f"{figure.name}.png"
            plot_curves(picture, figure.title, rows, figure.across, figure.apart, marks, figure.panels)
    for figure, _ in plans:
        click.echo(folder / f"{figure.name}.png")
