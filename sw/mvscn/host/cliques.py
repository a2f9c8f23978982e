"""Finding the cliques that fit a probe, and ranking them."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

import numpy as np

from mvscn.config import Config
from mvscn.host.weights import Row
from mvscn.wire.checks import check_symbols

Clique = tuple[int, ...]  # a symbol for every cluster, checks included

PROBE_LIMIT = 4096  # the candidates at which `match` and `resolve` stop
STEPS_PER_CANDIDATE = 16  # a search also stops after trying this many nodes for each candidate allowed


class Found(NamedTuple):
    cliques: list[Clique]
    stopped: bool


class _Node(NamedTuple):
    weights: list[bytes]  # [cluster][node]
    linked: int  # bit i·l + j is set if node j of cluster i is linked to this one, or is this one
    usage: int


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


class Graph:
    """A network as the search sees it. `row(cluster, node)` is asked once for each node that matters."""

    def __init__(self, config: Config, row: Callable[[int, int], Row]) -> None:
        self.config = config
        self._row = row
        self._nodes: dict[int, _Node] = {}
        self._clusters = [((1 << config.nodes) - 1) << config.nodes * i for i in range(config.total_clusters)]

    def search(self, symbols: Sequence[int], erased: Sequence[int], limit: int) -> Found:
        """Return the cliques that fit a probe of `config.clusters` symbols and whose checks are linked too."""
        config, nodes = self.config, np.arange(self.config.nodes)
        fits = np.ones((config.total_clusters, config.nodes), bool)
        fits[: config.clusters] = (nodes ^ np.array(symbols)[:, None]) & ~np.array(erased)[:, None] == 0
        allowed = int.from_bytes(np.packbits(fits, bitorder="little").tobytes(), "little")
        cliques: list[Clique] = []
        for step, clique in enumerate(self._extend(allowed, self._clusters[: config.clusters])):
            if step == limit * STEPS_PER_CANDIDATE + config.total_nodes or (clique and len(cliques) == limit):
                return Found(cliques, stopped=True)
            if clique:
                cliques.append(clique)
        return Found(cliques, stopped=False)

    def ranked(self, cliques: list[Clique]) -> list[Clique]:
        """Return the cliques likeliest first: by Π weight / Π usage^(c−2), exactly, and then lowest message first."""
        if len(cliques) < 2:
            return cliques
        return sorted(cliques, key=lambda clique: (-self._likelihood(clique), clique))

    def _likelihood(self, clique: Clique) -> Fraction:
        nodes = [self._node(i * self.config.nodes + symbol) for i, symbol in enumerate(clique)]
        weights = prod([nodes[i].weights[j][clique[j]] for i, j in self.config.pairs])
        return Fraction(weights, prod([node.usage for node in nodes]) ** (len(nodes) - 2))

    def _extend(self, allowed: int, undecided: list[int]) -> Iterator[Clique | None]:
        """Try each allowed node of the tightest undecided cluster. Each node tried yields its clique, or None."""
        cluster = min(undecided, key=lambda mask: (allowed & mask).bit_count())
        rest = [mask for mask in undecided if mask != cluster]
        for index in _bits(allowed & cluster):
            narrowed = allowed & self._node(index).linked
            if not all(narrowed & mask for mask in self._clusters):
                yield None
            elif rest:
                yield None
                yield from self._extend(narrowed, rest)
            else:
                yield self._checked(narrowed)

    def _checked(self, allowed: int) -> Clique | None:
        """Return the one message that `allowed` has left, with its checks, if they are linked."""
        config = self.config
        symbols = [((allowed & mask).bit_length() - 1) % config.nodes for mask in self._clusters[: config.clusters]]
        checks = check_symbols(config, symbols) if config.checks else []
        for cluster, symbol in enumerate(checks, config.clusters):
            index = cluster * config.nodes + symbol
            if not allowed >> index & 1:
                return None
            allowed &= self._node(index).linked
        return (*symbols, *checks)

    def _node(self, index: int) -> _Node:
        if index not in self._nodes:
            row = self._row(*divmod(index, self.config.nodes))
            linked = int.from_bytes(np.packbits(row > 0, bitorder="little").tobytes(), "little") | 1 << index
            self._nodes[index] = _Node([bytes(part) for part in row], linked, int(row.sum(axis=1).max()))
        return self._nodes[index]
