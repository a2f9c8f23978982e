"""A grid of experiments, its table, and going on from a table that is partly filled."""

import csv
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

from mvscn.config import EXACT, NOT_EXACT, ONLY_EXACT, RANGES, density_of
from mvscn.errors import InputError
from mvscn.experiments.intervals import Estimate
from mvscn.experiments.rules import RuleFile
from mvscn.experiments.sources import KeyPool
from mvscn.experiments.trials import Experiment
from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.files import StrPath
from mvscn.formats.lines import read_lines
from mvscn.formats.settings import DEFAULTS, select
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
_NOT_EXACT = (*NOT_EXACT, "faults")
_NOT_OF_RULES = ("iterations", "gamma", "sigma", "erased_vote", "compact")
OCCASIONAL_COLUMNS = ("compact", "rule", "keys", "guesses", "wrong_guesses")  # the paper's figures need none of them
_LAST_COLUMNS = ("faults", "capacity", "wrong", *OCCASIONAL_COLUMNS)
_AS_GOOD_AS_EMPTY = ("0.0", "false", "error")  # so that a table without the later columns can be resumed

Arch = str | RuleFile


def experiment_of(keys: KeyPool | None = None, /, **values: Any) -> Experiment:
    """Return the checked experiment for options of the network, of a workload and of `Experiment` itself.

    `arch` may be a rule. Unless told otherwise, an exact core holds all messages, and allows for as many wrong symbols
    as a probe has.
    """
    rule = values.pop("arch") if isinstance(values.get("arch"), RuleFile) else None
    if rule and (given := [name for name in _NOT_OF_RULES if name in values]):
        raise InputError(f"--{given[0].replace('_', '-')} does not reach a rule; leave it out, or add --arch II")
    settings = {name: value for name, value in values.items() if name in DEFAULTS}
    recipe = Recipe(**{name: value for name, value in values.items() if name not in DEFAULTS and name not in _OWN})
    codec = select(settings) if keys is None else keys.select(settings)
    recipe.check_damage(codec)
    config = codec.config
    if config.exact:
        keys = keys and keys.distinct
        told = {name: values[name] for name in ONLY_EXACT if name in values}
        if config.symbol_bits % codec.unit_bits == 0 and config.symbol_bits != codec.unit_bits:
            told["unit"] = codec.unit_bits  # so that W counts characters, as --corrupt does
        elif config.symbol_bits != codec.unit_bits:
            reach = recipe.corrupt * _clusters_of_a_character(codec)
            told.setdefault("wrong", min(reach, config.clusters - 1, RANGES["wrong"][1]))
        held = recipe.most_held(config.nodes, len(keys.keys) if keys else None)
        fitted: dict[str, Any] = exact_settings(told, held, recipe.corrupt, 0)
        config = replace(config, **fitted)
    own = {name: values[name] for name in _OWN if name in values}
    return Experiment(config=config, recipe=recipe, rule=rule, keys=keys, **own)


def _clusters_of_a_character(codec: Codec) -> int:
    """Return the most clusters that one wrong character can change."""
    bits, symbol_bits = codec.unit_bits, codec.config.symbol_bits
    return max((place * bits % symbol_bits + bits - 1) // symbol_bits + 1 for place in range(codec.width))


def grid(choices: Mapping[str, Sequence[Any]], keys: KeyPool | None = None) -> list[Experiment]:
    """Return an experiment for every combination; the last option changes fastest.

    Each architecture or rule takes only the options that it has. One that none of them has is refused.
    """
    if (count := prod(map(len, choices.values()))) > MAX_POINTS:
        raise InputError(f"this sweep has {count:,} points, and the limit is {MAX_POINTS:,}")
    archs = choices.get("arch", [DEFAULTS["arch"]])
    taken = {name for name in choices if any(name not in _foreign(arch) for arch in archs)}
    experiments = []
    for values in product(*choices.values()):
        point = dict(zip(choices, values, strict=True))
        foreign = taken.intersection(_foreign(point.get("arch", archs[0])))
        experiments.append(experiment_of(keys, **{name: value for name, value in point.items() if name not in foreign}))
    return list(dict.fromkeys(experiments))


def _foreign(arch: Arch) -> tuple[str, ...]:
    if isinstance(arch, RuleFile):
        return (*_NOT_OF_RULES, *ONLY_EXACT)
    return _NOT_EXACT if arch == EXACT else ONLY_EXACT


def describe(experiment: Experiment) -> dict[str, Any]:
    """Return the columns that say what was measured. An option that the architecture lacks is None."""
    config, recipe, keys = experiment.config, experiment.recipe, experiment.keys
    rule = experiment.rule if isinstance(experiment.rule, RuleFile) else None
    messages = recipe.counts(config.nodes, experiment.available)[0]
    erase = recipe.erase
    if erase is None and not (keys and keys.codec.padded):  # there it is half of each key's own length
        codec = keys.codec if keys else Numbers(config)
        erase = codec.width // 2 if codec.erasable else 0
    columns = {
        **{name: getattr(config, name) for name in CONFIG_COLUMNS},
        "arch": rule.name if rule else config.arch,
        "messages": messages,
        "density": round(density_of(messages, config.nodes), 4) if recipe.density is None else recipe.density,
        "delete": float(recipe.delete),
        "add": float(recipe.add),
        "churn": float(experiment.churn),
        "erase": erase,
        "corrupt": recipe.corrupt,
        "ties": experiment.ties,
        "resolve": experiment.resolve,
        "queries": recipe.queries,
        "seed": recipe.seed,
        "trials": experiment.trials,
        "faults": float(experiment.faults),
        "capacity": config.capacity,
        "wrong": config.wrong,
        "compact": config.compact,
        "rule": rule and rule.digest,
        "keys": keys and keys.digest,
    }
    return {name: None if name in _foreign(rule or config.arch) else value for name, value in columns.items()}


def rounded(estimate: Estimate) -> Estimate:
    """Return the figures as a table keeps them, so that a resumed sweep writes the same file."""
    mer, low, high, error = (float(f"{value:.6g}") for value in estimate[:4])
    return estimate._replace(mer=mer, low=low, high=high, standard_error=error)


def table_row(experiment: Experiment, estimate: Estimate) -> dict[str, Any]:
    row = describe(experiment) | rounded(estimate)._asdict()
    return {name: row[name] for name in (*(name for name in row if name not in _LAST_COLUMNS), *_LAST_COLUMNS)}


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
    columns = list(describe(experiments[0]))

    def conditions(row: Mapping[str, Any]) -> tuple[str, ...]:
        texts = (cell(row.get(name)) for name in columns)
        return tuple("" if text in _AS_GOOD_AS_EMPTY else text for text in texts)

    wanted = {conditions(describe(experiment)): experiment for experiment in experiments}
    for row in rows:
        if experiment := wanted.get(conditions(row)):
            try:
                mer, low, high, error, errors, networks = (float(row[name]) for name in Estimate._fields[:6])
                guesses = (int(row[name]) if row.get(name) else None for name in Estimate._fields[6:])
                yield experiment, Estimate(mer, low, high, error, int(errors), int(networks), *guesses)
            except (KeyError, TypeError, ValueError, OverflowError):
                continue  # a damaged row is measured again
