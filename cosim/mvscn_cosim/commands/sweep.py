"""`mvscn sweep`."""

import re
import textwrap
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from mvscn.config import EXACT
from mvscn.errors import InputError, MvscnError
from mvscn.experiments.rules import RuleFile
from mvscn.experiments.sources import KeyPool
from mvscn.experiments.trials import MAX_TRIALS, Experiment, run_experiment
from mvscn.formats.files import check_writable, replacing, source_name, together
from mvscn.model.decoders import DECODERS
from mvscn_cosim.commands.keys import column_options, load_keys
from mvscn_cosim.commands.options import (
    CODING,
    DECODING,
    RECIPE,
    given,
    note,
    one_standard_output,
    options,
    progress,
    spare_input,
)
from mvscn_cosim.reports.style import plot_format
from mvscn_cosim.reports.tables import aligned, write_csv
from mvscn_cosim.research.curves import AXIS_LABELS, Row, plot_curves, settings_text
from mvscn_cosim.research.sweep import describe, finished_points, fixed_options, grid, read_table, table_row
from mvscn_cosim.research.workers import run_tasks

_SWEPT = (*DECODING, "checks", "compact", "capacity", "wrong", "ties", "resolve", *RECIPE, "churn", "faults")

jobs_option = click.option(
    "--jobs", "-j", type=click.IntRange(1, 1024), metavar="N", help="Local processes.  [default: all cores]"
)


@click.command(short_help="Measure the error rate over a grid of options.")
@click.argument("source", metavar="[KEYS]", required=False)
@click.option(
    "--rule",
    "rule_names",
    multiple=True,
    metavar="FILE.py:NAME",
    help="Measure your own decoding function as one more --arch; may be repeated.",
)
@options(*_SWEPT, several=True)
@options(*CODING)
@column_options
@click.option(
    "--trials",
    type=click.IntRange(1, MAX_TRIALS),
    default=10_000,
    show_default=True,
    metavar="N",
    help="Retrievals per point.",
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
    source: str | None,
    rule_names: tuple[str, ...],
    trials: int,
    csv_file: str | None,
    resume: bool,
    plot: str | None,
    **values: Any,
) -> None:
    """Measure the message error rate (MER), with a 95% interval, at every combination of comma-separated values.

    Each network's messages are random, or are drawn from the file KEYS. The same seed gives the same numbers on any
    number of workers. To go on after an interruption, give the same command again.

    A rule is a function NAME(weights, active). It gets the (c, l, c, l) weights and, for n probes, the (n, c, l)
    booleans of the nodes that fit each probe. It returns the (n, c, l) booleans of the nodes that end active.

    --arch exact is a plain list of keys. By default its capacity holds the messages, and --wrong equals --corrupt.
    Each architecture or rule takes only the options that it has.

    \b
    Examples:
      mvscn sweep --arch II,III --max-weight 1,3 --delete 0,0.2,0.4,0.6 --csv mer.csv --plot mer.png
      mvscn sweep --arch II,IV --rule rule.py:decode --density 0.2,0.3,0.4
      mvscn sweep words.txt --codec letters --arch II,IV --messages 100,300 --erase 2 --max-weight 63
    """
    stdout_taken = one_standard_output(csv=csv_file, plot=plot)
    if csv_file is not None:
        check_writable(csv_file)
    if plot is not None:
        plot_format(plot)
    rules = _read_rules(rule_names)
    for read in (source, *(rule.path for rule in rules)):
        spare_input(read, csv=csv_file, plot=plot)
    if rules:
        values["arch"] = [*(values["arch"] or ()), *rules]
    choices = given(values, _SWEPT)
    experiments = grid(choices | {"trials": [trials]}, _read_keys(source, choices, values))
    varied = [name for name in choices if len(choices[name]) > 1]
    journal = None if csv_file == "-" else csv_file

    rows = _resumed(journal, experiments, resume) if journal else {}
    left = [experiment for experiment in experiments if experiment not in rows]

    def finished() -> dict[Experiment, Row]:
        return {each: rows[each] for each in experiments if each in rows}

    try:
        with closing(run_tasks(run_experiment, left, values["jobs"], values["dask"])) as results:
            for experiment, estimate in progress(results, len(left), "Sweeping"):
                rows[experiment] = table_row(experiment, estimate)
                if journal:
                    write_csv(journal, list(finished().values()))
    except (KeyboardInterrupt, MvscnError) as error:
        if journal and rows:
            if isinstance(error, KeyboardInterrupt):
                note("")  # end the line that has the ^C
            if kept := len(list(finished_points(read_table(journal), experiments))):
                note(f"{kept} of {len(experiments)} points are in {source_name(journal)}; repeat the command to go on")
        elif rows:
            _show(_labelled(finished(), rules), varied, stdout_taken)
        raise

    table = _labelled(finished(), rules)
    with together():
        if csv_file is not None:
            write_csv(csv_file, list(finished().values()))
        if plot is not None:
            numeric = [name for name in AXIS_LABELS if name in varied]
            across = max(numeric, key=lambda name: len(choices[name]), default="density")
            _plot(plot, table, across, varied, source)
    _show(table, varied, stdout_taken)


def _read_rules(names: tuple[str, ...]) -> list[RuleFile]:
    """Read each FILE.py:NAME. As other options do, it takes a list: a.py:one,two or a.py:one,b.py:two."""
    spelled = []
    for text in names:
        for item in re.split(r",(?=[^,]*:\w+(?:,|$))", text) if text.count(":") > 1 else [text]:
            path, colon, functions = item.rpartition(":")
            spelled += [f"{path}{colon}{name.strip()}" for name in functions.split(",")]
    rules = list(dict.fromkeys(map(RuleFile.read, spelled)))
    for rule in rules:
        if rule.name in (*DECODERS, EXACT):
            raise InputError(f"the rule {rule} has the name of an architecture; rename the function")
    return rules


def _read_keys(source: str | None, choices: dict[str, list[Any]], values: dict[str, Any]) -> KeyPool | None:
    if source is None:
        if unused := [name for name in (*CODING, "column", "skip_invalid") if values[name]]:
            raise InputError(f"--{unused[0].replace('_', '-')} describes a file of keys; give one, or leave it out")
        return None
    largest = {name: max(choices[name]) for name in ("clusters", "nodes") if name in choices}
    keys = load_keys(source, given(values, CODING) | largest, values)
    return KeyPool.of(keys.codec, keys.pool or [])


def _labelled(rows: dict[Experiment, Row], rules: list[RuleFile]) -> list[Row]:
    """Return the rows as they are shown: rules that share a name are told apart by their files."""
    shared = {name for name, count in Counter(rule.name for rule in rules).items() if count > 1}
    return [row | {"arch": str(each.rule)} if row["arch"] in shared else row for each, row in rows.items()]


def _plot(path: str, table: list[Row], across: str, varied: list[str], source: str | None) -> None:
    if lacking := sorted({row["arch"] for row in table if row[across] is None}):
        note(f"the plot leaves out arch {', '.join(lacking)}, for which there is no --{across.replace('_', '-')}")
    rows = [row for row in table if row[across] is not None]
    fixed = {name: value for name, value in fixed_options(rows).items() if name not in ("rule", "keys")}
    trials = fixed.pop("trials")
    # A line may break between two options, but not within one.
    phrases = [phrase.replace(" ", "\N{NO-BREAK SPACE}") for phrase in settings_text(list(fixed), fixed)]
    conditions = textwrap.fill(f"Held fixed: {', '.join(phrases)}", 105, break_on_hyphens=False)
    keys = "" if source is None else f" on keys from {source_name(source)}"
    plot_curves(path, f"Message error rate{keys}, {trials:,} retrievals a point\n{conditions}", rows, across, varied)


def _resumed(journal: str, experiments: list[Experiment], resume: bool) -> dict[Experiment, Row]:
    """Return the rows that need not be measured again. Keep a copy of a table whose other points would be lost."""
    old, name = read_table(journal), source_name(journal)
    rows = {each: table_row(each, found) for each, found in finished_points(old, experiments)} if resume else {}
    if rows:
        note(f"{len(rows)} of {len(experiments)} points are in {name}; --no-resume would redo them")
    digests = {(row["arch"], row["rule"]) for row in map(describe, experiments) if row["rule"]}
    measured = {(row.get("arch"), row.get("rule")) for row in old}
    for changed in sorted({arch for arch, _ in digests - measured} & {arch for arch, _ in measured - digests}):
        note(f"the file of the rule {changed} has changed, so its points are measured again")
    if resume and len(old) > len(rows):
        with replacing(f"{journal}.bak", binary=True) as copy:
            copy.write(Path(journal).read_bytes())
        note(f"{name} has points that are not in this sweep; they are kept in {name}.bak")
    return rows


def _show(table: list[Row], varied: list[str], stdout_taken: bool) -> None:
    lines = [
        [*(row[name] for name in varied), *(f"{row[name]:.3g}" for name in ("mer", "low", "high"))] for row in table
    ]
    click.echo(aligned([[*varied, "mer", "low", "high"], *lines], left=len(varied)), err=stdout_taken)
