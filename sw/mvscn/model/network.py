"""The reference model of I to IV: every operation, in numpy.

It works on the symbols of all clusters, check clusters included, and shares no decoding code with the hardware.
"""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.model.decoders import DECODERS, Decoding


class Network:
    """A multiple-valued sparse clustered network.

    `weights[i * l + a, j * l + b]` joins node a of cluster i to node b of cluster j. It is symmetric.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        # What a store and a delete make of each weight. A table is much quicker than arithmetic on a few links.
        weights = range(config.max_weight + 1)
        self._raised = np.array([min(weight + 1, config.max_weight) for weight in weights], np.uint8)
        self._lowered = np.array([max(weight - 1, 0) for weight in weights], np.uint8)
        if config.sticky:
            self._lowered[config.max_weight] = config.max_weight
        self.clear()

    def clear(self) -> str:
        self.weights = np.zeros((self.config.total_nodes,) * 2, np.uint8)
        return "ok"

    def links(self, message: Sequence[int]) -> NDArray[np.uint8]:
        """Return the weights of a message's links, in the order of `Config.pairs`."""
        return self.weights.take(self._places(message)[: len(self.config.pairs)])

    def set_links(self, message: Sequence[int], weights: NDArray[np.uint8]) -> None:
        self.weights.put(self._places(message), np.tile(weights, 2))

    def store(self, message: Sequence[int]) -> str:
        return "overflow" if self.config.max_weight in self._change(message, self._raised) else "ok"

    def delete(self, message: Sequence[int]) -> str:
        return "underflow" if 0 in self._change(message, self._lowered) else "ok"

    def contains(self, message: Sequence[int]) -> str:
        return "not_found" if 0 in self.links(message).tobytes() else "found"

    def discard(self, message: Sequence[int]) -> str:
        return self.delete(message) if self.contains(message) == "found" else "not_found"

    def retrieve(self, symbols: Sequence[int], erased: Sequence[int], limit: int = 0) -> Decoding:
        """Decode one probe. `erased` masks bits of each symbol; a `limit` of 0 is the configured one."""
        config = self.config
        weights = self.weights.reshape((config.total_clusters, config.nodes) * 2)
        return DECODERS[config.arch].decode(config, weights, symbols, erased, limit)

    def _places(self, message: Sequence[int]) -> NDArray[np.int64]:
        return _link_places(tuple(message), self.config.nodes)

    def _change(self, message: Sequence[int], table: NDArray[np.uint8]) -> bytes:
        """Replace each of a message's weights by its entry in `table`, and return the old ones."""
        places = self._places(message)
        before = self.weights.take(places)
        self.weights.put(places, table.take(before))
        return before.tobytes()


@cache
def _link_ends(clusters: int) -> NDArray[np.int64]:
    """Return the cluster that each link leaves, and the one it reaches: in the order of `Config.pairs`, both ways."""
    pairs = np.array(np.triu_indices(clusters, 1))
    return np.concatenate([pairs, pairs[::-1]], axis=1)


@lru_cache(1024)
def _link_places(message: tuple[int, ...], size: int) -> NDArray[np.int64]:
    """Return where a message's links lie in the flattened weights of clusters of `size` nodes."""
    ends = np.array([cluster * size + int(symbol) for cluster, symbol in enumerate(message)])[_link_ends(len(message))]
    places: NDArray[np.int64] = ends[0] * (len(message) * size) + ends[1]
    return places
