"""Filling a group of networks at once."""

from itertools import permutations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.experiments.sources import Symbols

_CHUNK_LINKS = 2**21  # links handled together


class Networks:
    """`count` networks of one configuration, all empty at first. Messages come as (networks, messages, clusters)."""

    def __init__(self, config: Config, count: int) -> None:
        self.config, self.count = config, count
        self._first, self._second = np.array(config.pairs).T
        self._weights = np.zeros(count * len(config.pairs) * config.nodes**2, np.uint8)
        self._offsets = np.arange(count * len(config.pairs)).reshape(count, 1, -1) * config.nodes**2
        self._chunk = max(_CHUNK_LINKS // self._offsets.size, 1)

    def store(self, messages: Symbols) -> None:
        self._change(messages, +1)

    def delete(self, messages: Symbols) -> None:
        self._change(messages, -1)

    def replace(self, old: Symbols, new: Symbols) -> None:
        """Delete one message of each network, and store another. Both come as (networks, clusters)."""
        weights, top = self._weights, self.config.max_weight
        links = self._links(old[:, None])
        before = weights[links]
        weights[links] = before - ((before > 0) & (before < top if self.config.sticky else True))
        links = self._links(new[:, None])
        weights[links] += weights[links] < top

    def matrix(self, network: int) -> NDArray[np.uint8]:
        """Return one network's weights as `model.Network` keeps them."""
        clusters, nodes = self.config.total_clusters, self.config.nodes
        blocks = self._weights.reshape(self.count, -1, nodes, nodes)[network]
        matrix = np.zeros((clusters, nodes, clusters, nodes), np.uint8)
        matrix[self._first, :, self._second] = blocks
        matrix[self._second, :, self._first] = blocks.transpose(0, 2, 1)
        return matrix.reshape(clusters * nodes, -1)

    def _links(self, messages: Symbols) -> NDArray[np.int64]:
        links: NDArray[np.int64] = (
            self._offsets + messages[..., self._first] * self.config.nodes + messages[..., self._second]
        )
        return links

    def _change(self, messages: Symbols, step: int) -> None:
        """Counters that only rise, or only fall, end the same in any order; so each is changed once, by its count."""
        top = self.config.max_weight
        for first in range(0, messages.shape[1], self._chunk):
            links, times = np.unique(self._links(messages[:, first : first + self._chunk]), return_counts=True)
            before = self._weights[links]
            if self.config.sticky:
                times[before == top] = 0
            self._weights[links] = np.clip(before + step * times, 0, top)


def with_faults(config: Config, weights: NDArray[np.uint8], share: float, rng: Generator) -> NDArray[np.uint8]:
    """Return a network's links as the decoder reads them once each bit of the link banks has flipped with this chance.

    The banks keep a link twice, once in each direction, and the two copies fail independently.
    """
    clusters, nodes = config.total_clusters, config.nodes
    links = np.minimum(weights, 2**config.link_bits - 1).reshape(clusters, nodes, clusters, nodes)
    for source, target in permutations(range(clusters), 2):
        for bit in range(config.link_bits):
            links[source, :, target] ^= (rng.random((nodes, nodes)) < share).view(np.uint8) << bit
    flipped: NDArray[np.uint8] = links.reshape(weights.shape)
    return flipped
