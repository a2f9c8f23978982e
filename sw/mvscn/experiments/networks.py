"""Filling a group of networks at once."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.experiments.batch import Symbols
from mvscn.experiments.sources import Source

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

    def churn(self, rng: Generator, source: Source, live: Symbols, spare: Symbols, updates: int) -> None:
        """Replace a random message of `live`, `updates` times: by a `spare` one, or a new one if there is none."""
        rows, weights, top = np.arange(self.count), self._weights, self.config.max_weight
        for _ in range(updates):
            place = rows, rng.integers(live.shape[1], size=self.count)
            old = live[place]
            if spare.size:
                other = rows, rng.integers(spare.shape[1], size=self.count)
                live[place], spare[other] = spare[other], old
            else:
                live[place] = source.draw(rng, self.count, 1)[:, 0]
            links = self._links(old[:, None])
            before = weights[links]
            weights[links] = before - ((before > 0) & (before < top if self.config.sticky else True))
            links = self._links(live[place][:, None])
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
