"""Decoding the probes of an experiment, and telling which answers are right."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.experiments.networks import with_faults
from mvscn.experiments.rules import apply_rule
from mvscn.experiments.sources import Symbols
from mvscn.host.cliques import PROBE_LIMIT, Graph
from mvscn.host.weights import Row
from mvscn.model.decoder import count_active, decode
from mvscn.model.decoders import DECODERS, Nodes, local_decoding

if TYPE_CHECKING:
    from mvscn.experiments.trials import Experiment

Flags = NDArray[np.bool_]  # one for each probe


class Turn(NamedTuple):
    """Some probes in a row that go to one network."""

    network: int
    probes: int


def spans(turns: Sequence[Turn]) -> Iterator[tuple[int, slice]]:
    """Yield each turn's network, and where its probes lie among those of all turns."""
    start = 0
    for network, probes in turns:
        yield network, slice(start, start + probes)
        start += probes


class Judge:
    """Judges retrievals from some networks. `weights` is one matrix as `model.Network` keeps it, or a stack of them.

    `coin` breaks ties, and `strikes` places the faults.
    """

    def __init__(
        self, experiment: "Experiment", weights: NDArray[np.uint8], coin: Generator, strikes: Generator
    ) -> None:
        self._experiment, self._coin = experiment, coin
        self._config = config = experiment.config
        self._counters = self._links = weights.reshape(-1, config.total_nodes, config.total_nodes)
        if experiment.faults:
            on_counters = config.compact or experiment.rule is not None
            flipped = (with_faults(config, each, experiment.faults, strikes, on_counters) for each in self._counters)
            self._links = np.stack(list(flipped))
            if on_counters and experiment.resolve:  # the host reads each link from the row of its lower cluster
                self._counters = np.triu(self._links) + np.triu(self._links).transpose(0, 2, 1)
        self._graph: tuple[int, Graph] | None = None  # of the network that was searched last

    def errors(self, wanted: Symbols, symbols: Symbols, erased: Symbols) -> int:
        """Count the retrievals from the first network that do not end `found` with the wanted message."""
        right, _ = self.verdicts([Turn(0, len(wanted))], wanted, symbols, erased)
        return len(right) - int(right.sum())

    def verdicts(
        self, turns: Sequence[Turn], wanted: Symbols, symbols: Symbols, erased: Symbols
    ) -> tuple[Flags, Flags | None]:
        """Return which retrievals end `found` with the wanted message; and, for IV, which it guessed."""
        config, clusters = self._config, self._config.clusters
        active, guessed = self._decode(turns, symbols, erased)
        counts = count_active(active).T.copy()
        places = wanted + config.nodes * np.arange(wanted.size).reshape(wanted.shape)
        right = counts.min(axis=0) > 0
        right &= active.take(places.T[:clusters]).all(axis=0)
        if self._experiment.ties == "random":
            tosses = np.concatenate([self._coin.random((clusters, turn.probes)) for turn in turns], axis=1)
            right &= (tosses * counts[:clusters] < 1).all(axis=0)
        else:
            right &= (counts[:clusters] == 1).all(axis=0)
        if self._experiment.resolve:
            for network, span in spans(turns):
                self._resolve(network, right[span], wanted[span], symbols[span], erased[span])
        return right, guessed

    def _decode(self, turns: Sequence[Turn], symbols: Symbols, erased: Symbols) -> tuple[Nodes, Flags | None]:
        config, rule = self._config, self._experiment.rule
        if rule is not None:
            active = local_decoding(config, symbols, erased)
            weights = self._links.reshape(-1, *active.shape[1:] * 2)
            for network, span in spans(turns):
                active[span] = apply_rule(rule, weights[network], active[span])
            return active, None
        seen = np.repeat(*np.array(turns).T)
        decoded = decode(config, self._links, seen, symbols, erased, np.zeros_like(seen))
        if not DECODERS[config.arch].chooses:
            return decoded.active, None
        return decoded.active, np.asarray(
            (decoded.active != decoded.before_choice)[:, : config.clusters].any(axis=(1, 2))
        )

    def _resolve(self, network: int, right: Flags, wanted: Symbols, symbols: Symbols, erased: Symbols) -> None:
        """Judge anew, in `right`, each retrieval for which the host's search finds a likeliest clique."""
        config = self._config
        if self._graph is None or self._graph[0] != network:
            self._graph = network, Graph(config, partial(_row, self._counters[network], config.nodes))
        _, graph = self._graph
        probes = zip(symbols[:, : config.clusters].tolist(), erased[:, : config.clusters].tolist(), strict=True)
        for index, (known, masks) in enumerate(probes):
            cliques, stopped = graph.search(known, masks, PROBE_LIMIT)
            if cliques and not stopped:
                right[index] = graph.ranked(cliques)[0] == tuple(wanted[index].tolist())


def _row(weights: NDArray[np.uint8], nodes: int, cluster: int, node: int) -> Row:
    row: Row = weights[cluster * nodes + node].reshape(-1, nodes)
    return row
