"""The reference model: every operation and all three decoders, in numpy.

It works on the symbols of all clusters, check clusters included, and shares no decoding code with the hardware.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvscn.config import Config

Nodes = NDArray[np.bool_]  # (clusters, nodes): which nodes are active


class Decoding(NamedTuple):
    status: str
    active: Nodes
    row_reads: list[int]  # for each iteration run, the most voting nodes in any one cluster

    @property
    def iterations(self) -> int:
        return len(self.row_reads)


class Network:
    """A multiple-valued sparse clustered network.

    `weights[i * l + a, j * l + b]` joins node a of cluster i to node b of cluster j. It is symmetric.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self._first_node = np.arange(config.total_clusters) * config.nodes
        self._left, self._right = np.array(config.pairs).T
        self.clear()

    def clear(self) -> str:
        self.weights = np.zeros((self.config.total_nodes,) * 2, np.uint8)
        return "ok"

    def links(self, message: Sequence[int]) -> NDArray[np.uint8]:
        """Return the weights of a message's links, in the order of `Config.pairs`."""
        nodes = self._first_node + message
        links: NDArray[np.uint8] = self.weights[nodes[self._left], nodes[self._right]]
        return links

    def set_links(self, message: Sequence[int], weights: NDArray[np.uint8]) -> None:
        nodes = self._first_node + message
        left, right = nodes[self._left], nodes[self._right]
        self.weights[left, right] = self.weights[right, left] = weights

    def store(self, message: Sequence[int]) -> str:
        weights = self.links(message)
        room = weights < self.config.max_weight
        self.set_links(message, weights + room)
        return "ok" if room.all() else "overflow"

    def delete(self, message: Sequence[int]) -> str:
        weights = self.links(message)
        lowered = weights > 0
        if self.config.sticky:
            lowered &= weights < self.config.max_weight
        self.set_links(message, weights - lowered)
        return "ok" if weights.all() else "underflow"

    def contains(self, message: Sequence[int]) -> str:
        return "found" if self.links(message).all() else "not_found"

    def discard(self, message: Sequence[int]) -> str:
        return self.delete(message) if self.links(message).all() else "not_found"

    def retrieve(self, symbols: Sequence[int], erased: Sequence[int], limit: int = 0) -> Decoding:
        """Decode a probe. `erased` masks bits of each symbol; a `limit` of 0 is the configured one."""
        config = self.config
        masks = np.array(erased)[:, None]
        active = (np.arange(config.nodes) ^ np.array(symbols)[:, None]) & ~masks == 0
        silent = (masks[:, 0] == (1 << config.symbol_bits) - 1) & (not config.erased_vote)
        if config.arch != "III":
            active[silent] = False
        row_reads = []
        for _ in range(limit or config.iterations):
            voters = active & ~silent[:, None]
            row_reads.append(int(voters.sum(axis=1).max()))
            following = active & self._supported(voters, silent) if config.arch == "III" else self._winners(voters)
            settled = np.array_equal(following, active) and not (config.arch == "III" and silent.any())
            active = following
            if settled:
                break
            silent[:] = False
        counts = active.sum(axis=1)
        status = "not_found" if counts.min() == 0 else "ambiguous" if counts.max() > 1 else "found"
        return Decoding(status, active, row_reads)

    def _winners(self, voters: Nodes) -> Nodes:
        """Architectures I and II: the best-scored nodes of each cluster. Scores are kept in halves, so are exact."""
        config = self.config
        rows = self.weights[voters.ravel()]
        if config.arch == "II":
            np.minimum(rows, 1, out=rows)
        scores = 2 * rows.sum(axis=0, dtype=np.int64).reshape(voters.shape) + config.gamma_halves * voters
        winners: Nodes = scores >= np.maximum(scores.max(axis=1, keepdims=True), 2 * config.sigma)
        return winners

    def _supported(self, voters: Nodes, silent: NDArray[np.bool_]) -> Nodes:
        """Architecture III: the nodes linked to a voter in every other cluster that votes."""
        by_cluster = self.weights.reshape(*voters.shape, *voters.shape)
        supported = np.ones_like(voters)
        for cluster in np.flatnonzero(~silent):
            reached = by_cluster[cluster, voters[cluster]].any(axis=0)
            reached[cluster] = True
            supported &= reached
        return supported
