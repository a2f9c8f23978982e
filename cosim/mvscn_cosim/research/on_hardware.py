"""The points of an error-rate curve, measured on the simulated core."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from random import Random
from typing import NamedTuple

from mvscn.config import Config, is_power_of_two, share_of
from mvscn.experiments.intervals import Estimate, Tally
from mvscn.experiments.trials import Experiment
from mvscn.formats.codecs import Numbers
from mvscn.host.engine import Engine
from mvscn.workloads.generator import generate
from mvscn.workloads.operations import Operation
from mvscn_cosim.backends import simulate
from mvscn_cosim.research.sweep import OCCASIONAL_COLUMNS, describe

NETWORKS = 25  # over which the retrievals of a figure's point are spread


class Batch(NamedTuple):
    """The experiments that one build of the core can run: each command carries its own iteration limit."""

    config: Config
    backend: str
    experiments: list[Experiment]


def hardware_point(experiment: Experiment, most_trials: int) -> Experiment:
    """Return the shorter experiment that stands for a figure's point on the Verilog.

    Networks differ far more than the retrievals from one do, above all in Architecture I. So the trials are spread
    over many networks. Each point draws its own, or an unlucky draw would shift a whole curve.
    """
    trials = min(experiment.trials, most_trials)
    conditions = {name: value for name, value in describe(experiment).items() if name not in OCCASIONAL_COLUMNS}
    seed = Random(str(conditions)).getrandbits(32)
    recipe = replace(experiment.recipe, queries=-(-trials // NETWORKS), seed=seed)
    return replace(experiment, trials=trials, recipe=recipe)


def batches(experiments: Sequence[Experiment], backend: str) -> list[Batch]:
    """Group the experiments by core, leaving out those that no core can run."""
    groups: dict[Config, Batch] = {}
    for experiment in dict.fromkeys(experiments):
        if is_power_of_two(experiment.config.nodes) and experiment.ties == "error":  # no core breaks ties at random
            config = replace(experiment.config, iterations=Config().iterations)
            groups.setdefault(config, Batch(config, backend, [])).experiments.append(experiment)
    return sorted(groups.values(), key=lambda batch: -len(batch.experiments))


def measure_batch(batch: Batch) -> list[Estimate]:
    codec = Numbers(batch.config)
    with closing(simulate(batch.config, batch.backend)) as core:
        return [measure_point(experiment, Engine(codec, core, experiment.resolve)) for experiment in batch.experiments]


def measure_point(experiment: Experiment, engine: Engine, add_faults: Callable[[], object] = lambda: None) -> Estimate:
    """Run an experiment through `engine`. `add_faults` is called between filling each network and probing it."""
    recipe, codec, tally = experiment.recipe, engine.codec, Tally()
    stored, deleted, added = recipe.counts(codec.config.nodes)
    seeds = Random(recipe.seed)
    for done in range(0, experiment.trials, recipe.queries):
        one = replace(recipe, queries=min(recipe.queries, experiment.trials - done), seed=seeds.getrandbits(63))
        steps = generate(codec, one, updates=share_of(stored, experiment.churn))
        operations = [Operation("clear"), *(step._replace(limit=experiment.config.iterations) for step in steps)]
        list(engine.run(operations[: -one.queries]))
        add_faults()
        probes = operations[-one.queries :]
        answers = zip(probes, engine.run(probes), strict=True)
        outcomes = Counter(
            (result.message == codec.native(asked.other or 0), result.guessed) for asked, result in answers
        )
        tally.add(sum(count for (right, _), count in outcomes.items() if not right), one.queries)
        if any(guessed is not None for _, guessed in outcomes):
            tally.add_guesses(outcomes[True, True] + outcomes[False, True], outcomes[False, True])
    return tally.estimate(stored - deleted + added)
