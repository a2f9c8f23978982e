"""A grid of experiments, its table, and going on from a table that is partly filled."""

import csv
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

from mvscn.config import EXACT, NOT_EXACT, ONLY_EXACT, Config, density_of
from mvscn.errors import InputError
from mvscn.experiments.intervals import Estimate
from mvscn.experiments.trials import Experiment
from mvscn.formats.files import StrPath
from mvscn.formats.lines import read_lines
from mvscn.formats.settings import DEFAULTS
from mvscn.sizing.shapes import exact_settings
from mvscn.workloads.generator import Recipe
from mvscn_cosim.reports.tables import cell

MAX_POINTS = 10_000
CONFIG_COLUMNS = (
    "arch",
    "max_weight",
    "nodes",
    "iterations",
    "clusters",
    "gamma",
    "sigma",
    "sticky",
    "erased_vote",
    "checks",
)
_OWN = ("trials", "churn", "ties", "resolve", "faults")
_NOT_EXACT = (*NOT_EXACT, "ties", "faults")
_LAST_COLUMNS = {"faults": "0.0", "capacity": "", "wrong": ""}  # with what they are in a table that lacks them


def experiment_of(**values: Any) -> Experiment:
    """Return the checked experiment for options of the network, of a workload and of `Experiment` itself.

    Unless told otherwise, an exact core holds all messages, and allows for as many wrong symbols as a probe has.
    """
    config = Config(**{name: value for name, value in values.items() if name in DEFAULTS})
    recipe = Recipe(**{name: value for name, value in values.items() if name not in DEFAULTS and name not in _OWN})
    recipe.damage(config.clusters)
    if config.exact:
        told = {name: values[name] for name in ONLY_EXACT if name in values}
        fitted: dict[str, Any] = exact_settings(told, recipe.most_held(config.nodes), recipe.corrupt, 0)
        config = replace(config, **fitted)
    return Experiment(config=config, recipe=recipe, **{name: values[name] for name in _OWN if name in values})


def grid(choices: Mapping[str, Sequence[Any]]) -> list[Experiment]:
    """Return an experiment for every combination; the last option changes fastest.

    Where both the exact core and others are among them, each takes only the options that it has.
    """
    if (count := prod(map(len, choices.values()))) > MAX_POINTS:
        raise InputError(f"this sweep has {count:,} points, and the limit is {MAX_POINTS:,}")
    mixed = len({arch == EXACT for arch in choices.get("arch", ())}) > 1
    experiments = []
    for values in product(*choices.values()):
        point = dict(zip(choices, values, strict=True))
        foreign = _foreign(point["arch"]) if mixed else ()
        experiments.append(experiment_of(**{name: value for name, value in point.items() if name not in foreign}))
    return list(dict.fromkeys(experiments))


def _foreign(arch: str) -> tuple[str, ...]:
    return _NOT_EXACT if arch == EXACT else ONLY_EXACT


def describe(experiment: Experiment) -> dict[str, Any]:
    """Return the columns that say what was measured. An option that the architecture lacks is None."""
    config, recipe = experiment.config, experiment.recipe
    messages = recipe.counts(config.nodes)[0]
    columns = {
        **{name: getattr(config, name) for name in CONFIG_COLUMNS},
        "messages": messages,
        "density": round(density_of(messages, config.nodes), 4) if recipe.density is None else recipe.density,
        "delete": float(recipe.delete),
        "add": float(recipe.add),
        "churn": float(experiment.churn),
        "erase": recipe.damage(config.clusters)[0],
        "corrupt": recipe.corrupt,
        "ties": experiment.ties,
        "resolve": experiment.resolve,
        "queries": recipe.queries,
        "seed": recipe.seed,
        "trials": experiment.trials,
        "faults": float(experiment.faults),
        "capacity": config.capacity,
        "wrong": config.wrong,
    }
    return {name: None if name in _foreign(config.arch) else value for name, value in columns.items()}


def rounded(estimate: Estimate) -> Estimate:
    """Return the figures as a table keeps them, so that a resumed sweep writes the same file."""
    mer, low, high, error = (float(f"{value:.6g}") for value in estimate[:4])
    return estimate._replace(mer=mer, low=low, high=high, standard_error=error)


def table_row(experiment: Experiment, estimate: Estimate) -> dict[str, Any]:
    row = describe(experiment) | rounded(estimate)._asdict()
    return {name: row[name] for name in sorted(row, key=_LAST_COLUMNS.__contains__)}


def fixed_options(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Return the options that have one value in all the rows that have them."""
    columns = {name: {row[name] for row in rows} - {None} for name in rows[0] if name not in Estimate._fields}
    return {name: values.pop() for name, values in columns.items() if len(values) == 1}


def read_table(path: StrPath) -> list[dict[str, str]]:
    """Return the rows of a sweep's table. Any other file has none."""
    try:
        rows = list(csv.DictReader(text for _, text in read_lines(path))) if os.path.isfile(path) else []
    except (InputError, csv.Error):
        return []
    return [row for row in rows if "mer" in row]


def finished_points(
    rows: list[dict[str, str]], experiments: Sequence[Experiment]
) -> Iterator[tuple[Experiment, Estimate]]:
    """Yield those of `experiments` that `rows` hold."""
    wanted = {tuple(map(cell, describe(experiment).values())): experiment for experiment in experiments}
    columns = list(describe(experiments[0]))
    for row in rows:
        if experiment := wanted.get(tuple(row.get(name, _LAST_COLUMNS.get(name)) or "" for name in columns)):
            try:
                mer, low, high, error, errors, networks = (float(row[name]) for name in Estimate._fields)
                yield experiment, Estimate(mer, low, high, error, int(errors), int(networks))
            except (KeyError, TypeError, ValueError, OverflowError):
                continue  # a damaged row is measured again
