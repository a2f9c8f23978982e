"""Filling a group of networks at once."""

from itertools import permutations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.experiments.sources import Symbols
from mvscn.model.decoders import Numbers

_CHUNK_LINKS = 2**21  # links handled together
_CACHED_LINKS = 2**15  # as many as stay in the processor's cache


class Networks:
    """`count` networks of one configuration, all empty at first. Messages come as (networks, messages, clusters)."""

    def __init__(self, config: Config, count: int) -> None:
        self.config, self.count = config, count
        pairs: NDArray[np.int64] = np.array(config.pairs)
        self._first, self._second = pairs[:, 0], pairs[:, 1]
        self._weights = np.zeros(count * len(config.pairs) * config.nodes**2, np.uint8)
        self._offsets = np.arange(count * len(config.pairs)).reshape(count, -1, 1) * config.nodes**2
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

    def matrices(self) -> NDArray[np.uint8]:
        """Return each network's weights as `model.Network` keeps them."""
        clusters, nodes = self.config.total_clusters, self.config.nodes
        pairs = self._weights.reshape(self.count, -1, nodes, nodes)
        matrices = np.zeros((self.count, clusters, nodes, clusters, nodes), np.uint8)
        for pair, (first, second) in enumerate(self.config.pairs):
            matrices[:, first, :, second] = pairs[:, pair]
            matrices[:, second, :, first] = pairs[:, pair].transpose(0, 2, 1)
        return matrices.reshape(self.count, clusters * nodes, -1)

    def matrix(self, network: int) -> NDArray[np.uint8]:
        matrix: NDArray[np.uint8] = self.matrices()[network]
        return matrix

    def _links(self, messages: Symbols) -> NDArray[np.int64]:
        """Return where each link lies among the weights of the first networks, as (networks, pairs, messages)."""
        symbols = np.ascontiguousarray(messages.transpose(0, 2, 1))
        links: NDArray[np.int64] = np.take(symbols * self.config.nodes, self._first, axis=1)
        links += symbols.take(self._second, axis=1)
        links += self._offsets[: len(messages)]
        return links

    def _change(self, messages: Symbols, step: int) -> None:
        """Counters that only rise, or only fall, end the same in any order; so each is changed once, by its count."""
        for first in range(0, messages.shape[1], self._chunk):
            part = messages[:, first : first + self._chunk]
            if 16 * part.shape[1] < self.config.nodes**2:  # few links change, so find those
                links, times = np.unique(self._links(part), return_counts=True)
                self._weights[links] = self._moved(self._weights[links], step * times)
                continue
            weights = self._weights.reshape(self.count, -1)
            together = max(_CACHED_LINKS // weights.shape[1], 1)
            for start in range(0, self.count, together):
                some = weights[start : start + together].reshape(-1)
                times = np.bincount(self._links(part[start : start + together]).ravel(), minlength=len(some))
                some[:] = self._moved(some, step * times.astype(np.int32))

    def _moved(self, weights: NDArray[np.uint8], changes: Numbers) -> Numbers:
        top = self.config.max_weight
        if self.config.sticky:
            changes[weights == top] = 0
        changes += weights
        moved: Numbers = changes.clip(0, top, out=changes)
        return moved


def with_faults(
    config: Config, weights: NDArray[np.uint8], share: float, rng: Generator, on_counters: bool = False
) -> NDArray[np.uint8]:
    """Return a network's links as the decoder reads them, once each stored bit has flipped with this chance.

    A parallel core's decoder reads the link banks, and a compact core's reads the counters themselves. Both keep a link
    twice, once in each direction, and the two copies fail independently.
    """
    bits = config.weight_bits if on_counters else config.link_bits
    clusters, nodes = config.total_clusters, config.nodes
    links = np.minimum(weights, 2**bits - 1).reshape(clusters, nodes, clusters, nodes)
    for source, target in permutations(range(clusters), 2):
        for bit in range(bits):
            links[source, :, target] ^= (rng.random((nodes, nodes)) < share).view(np.uint8) << bit
    flipped: NDArray[np.uint8] = links.reshape(weights.shape)
    return flipped
