"""One point of an error-rate curve."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config, share_of, whole
from mvscn.errors import InputError, quoted
from mvscn.experiments.intervals import Estimate, Tally
from mvscn.experiments.lists import Lists
from mvscn.experiments.networks import Networks, with_faults
from mvscn.experiments.sources import Source, Symbols
from mvscn.host.cliques import PROBE_LIMIT, Graph
from mvscn.host.weights import Row
from mvscn.model.decoder import count_active, decode
from mvscn.wire.protocol import EXACT_FAMILY, PAPER_FAMILY, Family, family_of
from mvscn.workloads.generator import MAX_COUNT, Recipe

MAX_TRIALS = 10**9
LEAST_NETWORKS = 40  # unless there are fewer trials
_GROUP_CELLS = 2**22  # weights and message symbols of the networks filled together
_PROBE_CELLS = 2**22  # nodes × probes judged together
_MEMORIES: dict[Family, type[Networks] | type[Lists]] = {PAPER_FAMILY: Networks, EXACT_FAMILY: Lists}


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Store, delete, add and churn, then retrieve: `trials` times in all, at most `recipe.queries` from a network.

    ties     'error', or 'random' to draw one active node of each cluster after the last iteration
    churn    updates for each message first stored
    resolve  answer with the likeliest clique, as `Memory(resolve=True)` does
    faults   the share of the link banks' bits that flip before the retrievals; `resolve` reads the counters instead

    The exact core has no ties to break and no model of faults, and `resolve` changes nothing there.
    """

    config: Config
    recipe: Recipe
    trials: int = 10_000
    churn: float = 0.0
    ties: str = "error"
    resolve: bool = False
    faults: float = 0.0

    def __post_init__(self) -> None:
        whole("trials", self.trials, 1, MAX_TRIALS)
        whole("queries", self.recipe.queries, 1, MAX_COUNT)
        if self.ties not in ("error", "random"):
            raise InputError(f"ties must be error or random, not {quoted(self.ties)}")
        if not 0 <= self.faults <= 1:
            raise InputError(f"faults must be a share from 0 to 1, such as 0.01, not {self.faults}")
        if self.config.exact and (self.faults or self.ties != "error"):
            raise InputError(f"{'faults' if self.faults else 'ties'} is an option of I, II and III, not of arch exact")
        check_churn(self.churn, self.recipe.counts(self.config.nodes)[0])


def check_churn(churn: float, stored: int) -> None:
    if not 0 <= churn * max(stored, 1) <= MAX_COUNT:
        raise InputError(f"churn must be 0 or more and give at most {MAX_COUNT:,} updates, not {churn}")


def run_experiment(
    experiment: Experiment, source: Source | None = None, least_networks: int = LEAST_NETWORKS
) -> Estimate:
    """Measure the MER. The same experiment always gives the same numbers, in memory that does not grow with trials."""
    config, recipe, trials = experiment.config, experiment.recipe, experiment.trials
    source = source or Source(config)
    stored, deleted, added = recipe.counts(config.nodes, source.size)
    erase, corrupt = recipe.damage(source.codec.width)
    drawn = source.size if experiment.churn and source.size else stored + added
    total = max(-(-trials // recipe.queries), min(trials, least_networks))
    group = min(max(_GROUP_CELLS // (len(config.pairs) * config.nodes**2 + drawn * config.total_clusters), 1), 100)
    chunk, tally = _PROBE_CELLS // config.total_nodes, Tally()
    for first in range(0, total, group):
        rng, coin, strikes = np.random.default_rng([recipe.seed, first]).spawn(3)
        networks = _MEMORIES[family_of(config)](config, min(group, total - first))
        messages = source.draw(rng, networks.count, drawn)  # in random order, so the first may be the deleted ones
        networks.store(messages[:, :stored])
        networks.delete(messages[:, :deleted])
        networks.store(messages[:, stored : stored + added])
        live = messages[:, deleted : stored + added]
        if experiment.churn:
            spare = np.concatenate([messages[:, :deleted], messages[:, stored + added :]], axis=1)
            for _ in range(share_of(stored, experiment.churn)):
                networks.replace(*_update(rng, source, live, spare if source.size else spare[:, :0]))
        for index in range(networks.count):
            judge = (
                partial(networks.errors, index)
                if isinstance(networks, Lists)
                else Judge(experiment, networks.matrix(index), coin, strikes).errors
            )
            count, errors = trials // total + (first + index < trials % total), 0
            for done in range(0, count, chunk):
                wanted = live[index, rng.integers(live.shape[1], size=min(chunk, count - done))]
                errors += judge(wanted, *source.damage(rng, wanted, erase, corrupt))
            tally.add(errors, count)
    return tally.estimate(stored - deleted + added)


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


def _row(weights: NDArray[np.uint8], nodes: int, cluster: int, node: int) -> Row:
    row: Row = weights[cluster * nodes + node].reshape(-1, nodes)
    return row


class Judge:
    """Counts the retrievals from one network that do not end `found` with the wanted message."""

    def __init__(self, experiment: Experiment, weights: NDArray[np.uint8], coin: Generator, strikes: Generator) -> None:
        self._experiment, self._coin = experiment, coin
        links = with_faults(experiment.config, weights, experiment.faults, strikes) if experiment.faults else weights
        self._links = links[None]
        self._graph = Graph(experiment.config, partial(_row, weights, experiment.config.nodes))

    def errors(self, wanted: Symbols, symbols: Symbols, erased: Symbols) -> int:
        clusters = self._experiment.config.clusters
        zeros = np.zeros(len(wanted), np.int64)
        active = decode(self._experiment.config, self._links, zeros, symbols, erased, zeros).active
        counts = count_active(active).T
        right = np.take_along_axis(active, wanted[..., None], axis=2)[:, :clusters, 0].min(axis=1)
        right &= counts.all(axis=0)
        if self._experiment.ties == "random":
            right &= (self._coin.random((clusters, len(wanted))) * counts[:clusters] < 1).all(axis=0)
        else:
            right &= (counts[:clusters] == 1).all(axis=0)
        if self._experiment.resolve:
            probes = zip(symbols[:, :clusters].tolist(), erased[:, :clusters].tolist(), strict=True)
            for index, (known, masks) in enumerate(probes):
                cliques, stopped = self._graph.search(known, masks, PROBE_LIMIT)
                if cliques and not stopped:
                    right[index] = self._graph.ranked(cliques)[0] == tuple(wanted[index].tolist())
        return int(len(right) - right.sum())
