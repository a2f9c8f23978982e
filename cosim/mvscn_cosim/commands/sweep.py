"""`mvscn sweep`."""

import textwrap
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from mvscn.experiments.trials import MAX_TRIALS, Experiment, run_experiment
from mvscn.formats.files import check_writable, replacing, source_name
from mvscn_cosim.commands.options import DECODING, RECIPE, given, note, one_standard_output, options, progress
from mvscn_cosim.reports.style import plot_format
from mvscn_cosim.reports.tables import aligned, write_csv
from mvscn_cosim.research.curves import AXIS_LABELS, plot_curves, settings_text
from mvscn_cosim.research.sweep import finished_points, fixed_options, grid, read_table, table_row
from mvscn_cosim.research.workers import run_tasks

_SWEPT = (*DECODING, "checks", "capacity", "wrong", "ties", "resolve", *RECIPE, "churn", "faults")

jobs_option = click.option(
    "--jobs", "-j", type=click.IntRange(1, 1024), metavar="N", help="Local processes.  [default: all cores]"
)


@click.command(short_help="Measure the error rate over a grid of options.")
@options(*_SWEPT, several=True)
@click.option(
    "--trials",
    type=click.IntRange(1, MAX_TRIALS),
    default=10_000,
    show_default=True,
    metavar="N",
    help="Retrievals a point.",
)
@click.option("--csv", "csv_file", metavar="FILE", help="Write a row for each point, as soon as it is finished.")
@click.option(
    "--resume/--no-resume",
    default=True,
    help="Keep the points of this sweep that the CSV file already has.  [default: resume]",
)
@click.option("--plot", metavar="FILE", help="Plot MER against the option with the most values.")
@jobs_option
@click.option("--dask", metavar="ADDRESS", help="Run the points on this Dask scheduler instead.")
def sweep(
    trials: int, csv_file: str | None, resume: bool, plot: str | None, jobs: int | None, dask: str | None, **values: Any
) -> None:
    """Measure the MER, with a 95% interval, at every combination of comma-separated values.

    The same seed gives the same numbers on any number of workers. To go on after an interruption, give the same
    command again.

    Arch exact is a plain list of keys. By default its capacity holds the messages, and --wrong follows --corrupt.
    Beside I, II or III, each architecture takes only the options that it has.

    \b
    Example:
      mvscn sweep --arch II,III --max-weight 1,3 --delete 0,0.2,0.4,0.6 --csv mer.csv --plot mer.png
    """
    choices = given(values, _SWEPT)
    experiments, varied = grid(choices | {"trials": [trials]}), [name for name in choices if len(choices[name]) > 1]
    stdout_taken = one_standard_output(csv=csv_file, plot=plot)
    if csv_file is not None:
        check_writable(csv_file)
    if plot is not None:
        plot_format(plot)
    journal = None if csv_file == "-" else csv_file

    rows = _resumed(journal, experiments, resume) if journal else {}
    left = [experiment for experiment in experiments if experiment not in rows]
    try:
        with closing(run_tasks(run_experiment, left, jobs, dask)) as results:
            for experiment, estimate in progress(results, len(left), "Sweeping"):
                rows[experiment] = table_row(experiment, estimate)
                if journal:
                    write_csv(journal, [rows[each] for each in experiments if each in rows])
    except KeyboardInterrupt:
        if journal and rows:
            note(
                f"\n{len(rows)} of {len(experiments)} points are in {source_name(journal)}; repeat the command to go on"
            )
        elif rows:
            _show([rows[each] for each in experiments if each in rows], varied, stdout_taken)
        raise

    table = [rows[experiment] for experiment in experiments]
    if csv_file is not None:
        write_csv(csv_file, table)
    if plot is not None:
        numeric = [name for name in AXIS_LABELS if name in varied]
        across = max(numeric, key=lambda name: len(choices[name]), default="density")
        _plot(plot, table, across, varied)
    _show(table, varied, stdout_taken)


def _plot(path: str, table: list[dict[str, Any]], across: str, varied: list[str]) -> None:
    if lacking := sorted({row["arch"] for row in table if row[across] is None}):
        note(f"the plot leaves out arch {', '.join(lacking)}, for which there is no --{across.replace('_', '-')}")
    rows = [row for row in table if row[across] is not None]
    fixed = fixed_options(rows)
    trials = fixed.pop("trials")
    # A line may break between two options, but not within one.
    phrases = [phrase.replace(" ", "\N{NO-BREAK SPACE}") for phrase in settings_text(list(fixed), fixed)]
    conditions = textwrap.fill(f"Held fixed: {', '.join(phrases)}", 105, break_on_hyphens=False)
    plot_curves(path, f"Message error rate, {trials:,} retrievals a point\n{conditions}", rows, across, varied)


def _resumed(journal: str, experiments: list[Experiment], resume: bool) -> dict[Experiment, dict[str, Any]]:
    """Return the rows that need not be measured again. Keep a copy of a table whose other points would be lost."""
    old, name = read_table(journal), source_name(journal)
    rows = {each: table_row(each, found) for each, found in finished_points(old, experiments)} if resume else {}
    if rows:
        note(f"{len(rows)} of {len(experiments)} points are in {name}; --no-resume would redo them")
    if resume and len(old) > len(rows):
        with replacing(f"{journal}.bak", binary=True) as copy:
            copy.write(Path(journal).read_bytes())
        note(f"{name} has points that are not in this sweep; they are kept in {name}.bak")
    return rows


def _show(table: list[dict[str, Any]], varied: list[str], stdout_taken: bool) -> None:
    lines = [
        [*(row[name] for name in varied), *(f"{row[name]:.3g}" for name in ("mer", "low", "high"))] for row in table
    ]
    click.echo(aligned([[*varied, "mer", "low", "high"], *lines], left=len(varied)), err=stdout_taken)
