"""One point of an error-rate curve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from mvscn.config import Config, share_of, whole
from mvscn.errors import InputError, quoted
from mvscn.experiments.intervals import Estimate, Tally
from mvscn.experiments.judge import Judge, Turn
from mvscn.experiments.lists import Lists
from mvscn.experiments.networks import Networks
from mvscn.experiments.rules import Rule
from mvscn.experiments.sources import Chances, KeyPool, Source, Symbols
from mvscn.workloads.generator import MAX_COUNT, Recipe, flips_bits

MAX_TRIALS = 10**9
LEAST_NETWORKS = 40  # unless there are fewer trials
_GROUP_CELLS = 2**22  # weights and message symbols of the networks filled together
_TURN_CELLS = 2**22  # nodes × probes that go to one network in one turn
_BATCH_CELLS = 2**19  # nodes × probes of short turns that are judged together


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Store, delete, add and churn, then retrieve: `trials` times in all, at most `recipe.queries` from a network.

    ties     'error', or 'random' to draw one active node of each cluster at the end (exact: one of the matches)
    churn    updates for each message first stored
    resolve  answer with the likeliest clique, as `Memory(resolve=True)` does
    faults   the share of the stored bits that flip before the retrievals; see `with_faults`
    rule     decodes in place of the config's architecture
    keys     the messages to draw from; by default they are random

    The exact core has no model of faults and no rule, and `resolve` changes nothing there.
    """

    config: Config
    recipe: Recipe
    trials: int = 10_000
    churn: float = 0.0
    ties: str = "error"
    resolve: bool = False
    faults: float = 0.0
    rule: Rule | None = None
    keys: KeyPool | None = None

    def __post_init__(self) -> None:
        whole("trials", self.trials, 1, MAX_TRIALS)
        whole("queries", self.recipe.queries, 1, MAX_COUNT)
        if self.ties not in ("error", "random"):
            raise InputError(f"ties must be error or random, not {quoted(self.ties)}")
        if not 0 <= self.faults <= 1:
            raise InputError(f"faults must be a share from 0 to 1, such as 0.01, not {quoted(self.faults)}")
        if self.config.exact and (self.faults or self.rule):
            raise InputError(f"{'faults' if self.faults else 'a rule'} is for I, II, III and IV, not for arch exact")
        if self.rule is not None and not callable(self.rule):
            raise InputError(f"a rule is a function of the weights and the active nodes, not {quoted(self.rule)}")
        check_churn(self.churn, self.recipe.counts(self.config.nodes, self.available)[0])

    @property
    def available(self) -> int | None:
        """How many keys there are to draw from."""
        return None if self.keys is None else len(self.keys.keys)


def check_churn(churn: float, stored: int) -> None:
    if not 0 <= churn * max(stored, 1) <= MAX_COUNT:
        raise InputError(f"churn must be 0 or more and give at most {MAX_COUNT:,} updates, not {quoted(churn)}")


def run_experiment(
    experiment: Experiment, source: Source | None = None, least_networks: int = LEAST_NETWORKS
) -> Estimate:
    """Measure the MER. The same experiment always gives the same numbers, in memory that does not grow with trials."""
    config, recipe, trials = experiment.config, experiment.recipe, experiment.trials
    source = source or (Source(config) if experiment.keys is None else experiment.keys.source(config))
    stored, deleted, added = recipe.counts(config.nodes, source.size)
    recipe.check_damage(source.codec)
    if recipe.corrupt and flips_bits(source.codec):
        raise InputError("an experiment corrupts whole symbols; to flip bits, use mvscn workload and mvscn run")
    drawn = source.size if experiment.churn and source.size else stored + added
    total = max(-(-trials // recipe.queries), min(trials, least_networks))
    group = min(max(_GROUP_CELLS // (len(config.pairs) * config.nodes**2 + drawn * config.total_clusters), 1), 100)
    tally = Tally()
    for first in range(0, total, group):
        rng, coin, strikes = np.random.default_rng([recipe.seed, first]).spawn(3)
        count = min(group, total - first)
        guessing = coin if experiment.ties == "random" else None
        networks = Lists(config, count, guessing) if config.exact else Networks(config, count)
        live = _fill(experiment, networks, source.draw(rng, count, drawn), source, rng)
        judge = networks if isinstance(networks, Lists) else Judge(experiment, networks.matrices(), coin, strikes)
        shares = [trials // total + (index < trials % total) for index in range(first, first + count)]
        errors = np.zeros(count, np.int64)
        for turns in _batches(shares, config.total_nodes):
            seen, wanted, chances = _draw_probes(rng, source, live, turns, recipe.corrupt)
            right, guessed = judge.verdicts(turns, wanted, *source.damaged(wanted, chances, recipe.erase))
            errors += np.bincount(seen[~right], minlength=count)
            if guessed is not None:
                tally.add_guesses(int(guessed.sum()), int((guessed & ~right).sum()))
        for wrong, share in zip(errors.tolist(), shares, strict=True):
            tally.add(wrong, share)
    return tally.estimate(stored - deleted + added)


def _fill(
    experiment: Experiment, networks: Networks | Lists, messages: Symbols, source: Source, rng: Generator
) -> Symbols:
    """Store, delete, add and churn, and return the messages that are left in each network.

    `messages` are in random order, so the first may be the deleted ones.
    """
    stored, deleted, added = experiment.recipe.counts(experiment.config.nodes, source.size)
    networks.store(messages[:, :stored])
    networks.delete(messages[:, :deleted])
    networks.store(messages[:, stored : stored + added])
    live = messages[:, deleted : stored + added]
    if experiment.churn:
        spare = np.concatenate([messages[:, :deleted], messages[:, stored + added :]], axis=1)
        for _ in range(share_of(stored, experiment.churn)):
            networks.replace(*_update(rng, source, live, spare if source.size else spare[:, :0]))
    return live


def _batches(shares: list[int], nodes: int) -> Iterator[list[Turn]]:
    """Cut each network's share of the probes into turns, and gather short turns so that they are judged together."""
    longest = _TURN_CELLS // nodes
    turns: list[Turn] = []
    probes = 0
    for network, share in enumerate(shares):
        for done in range(0, share, longest):
            turns.append(Turn(network, min(longest, share - done)))
            probes += turns[-1].probes
            if probes * nodes >= _BATCH_CELLS:
                yield turns
                turns, probes = [], 0
    if turns:
        yield turns


def _draw_probes(
    rng: Generator, source: Source, live: Symbols, turns: list[Turn], corrupt: int
) -> tuple[Symbols, Symbols, Chances]:
    """Return each probe's network, its message, and the chances that damage it.

    They are drawn turn by turn, in the order that has given each seed its numbers since the first release.
    """
    draws = [(rng.integers(live.shape[1], size=probes), *source.chances(rng, probes, corrupt)) for _, probes in turns]
    places, order, steps = map(np.concatenate, zip(*draws, strict=True))
    seen = np.repeat(*np.array(turns).T)
    return seen, live[seen, places], Chances(order, steps)


def _update(rng: Generator, source: Source, live: Symbols, spare: Symbols) -> tuple[Symbols, Symbols]:
    """Replace a random `live` message of each network by a `spare` one, or else a new one. Return the old and new."""
    rows = np.arange(len(live))
    place = rows, rng.integers(live.shape[1], size=len(live))
    old = live[place]
    if spare.size:
        other = rows, rng.integers(spare.shape[1], size=len(live))
        live[place], spare[other] = spare[other], old
    else:
        live[place] = source.draw(rng, len(live), 1)[:, 0]
    return old, live[place]
