"""Decoding many probes of one network at once. The tests hold it equal to the model, probe for probe."""

import numpy as np
from numpy.typing import NDArray

from mvscn.config import Config

Symbols = NDArray[np.int64]  # (..., clusters)
Active = NDArray[np.bool_]  # (clusters, nodes, probes): probes last, so that a cluster's maximum is over whole rows

_CHUNK_CELLS = 2**16  # nodes × probes decoded together, so that the scores stay in cache
_LEAST_CHUNK = 128


class BatchDecoder:
    """`weights` is the (c·l, c·l) matrix of `model.Network`: a row has what one node gives to the others."""

    def __init__(self, config: Config, weights: NDArray[np.uint8]) -> None:
        self.config = config
        clusters, nodes = config.total_clusters, config.nodes
        if config.arch == "III":
            self._linked = np.minimum(weights, 1).reshape(clusters, nodes, -1)
            self._linked *= 255
        else:
            # Scores are in halves. The largest is below 2**24, so float32 holds every one exactly.
            self._matrix = np.multiply(weights if config.arch == "I" else weights > 0, 2, dtype=np.float32).T
            np.fill_diagonal(self._matrix, config.gamma_halves)

    def decode(self, symbols: Symbols, erased: Symbols) -> Active:
        """Return the active nodes after the last iteration, for (probes, clusters) symbols and masks of erased bits."""
        config = self.config
        values, masks = (np.ascontiguousarray(each.T, np.int16)[:, None] for each in (symbols, erased))
        nodes = np.arange(config.nodes, dtype=np.int16)[:, None]
        active: Active = nodes | masks == values | masks
        silent = (masks == (1 << config.symbol_bits) - 1) & (not config.erased_vote)
        if config.arch == "III":
            iterate, chunk = (
                self._eliminate,
                16 * max(_CHUNK_CELLS // config.total_nodes // config.total_clusters * 4, 8),
            )
        else:
            iterate, chunk = self._compete, max(_CHUNK_CELLS // config.total_nodes, _LEAST_CHUNK)
        for first in range(0, len(symbols), chunk):
            part = np.s_[..., first : first + chunk]
            active[part] = iterate(active[part], silent[part])
        return active

    def _compete(self, active: Active, silent: Active) -> Active:
        """I and II: one matrix product an iteration. A settled probe stays as it is, so all run alike."""
        config = self.config
        active = active & ~silent
        state, scores = np.empty(active.shape, np.float32), np.empty(active.shape, np.float32)
        for iteration in range(config.iterations):
            state[...] = active.view(np.uint8)
            np.matmul(self._matrix, state.reshape(config.total_nodes, -1), out=scores.reshape(config.total_nodes, -1))
            best = scores.max(axis=1, keepdims=True)
            previous, active = active, scores >= np.maximum(best, 2 * config.sigma, out=best)
            if iteration > 3 and np.array_equal(active, previous):
                break
        return active

    def _eliminate(self, active: Active, silent: Active) -> Active:
        """III: eight probes a byte, so that AND and OR do the work of the product."""
        config, probes = self.config, active.shape[-1]
        state = np.packbits(active, axis=-1).transpose(2, 0, 1).copy()  # (bytes, clusters, nodes)
        excused = np.packbits(silent, axis=-1).transpose(2, 0, 1)
        own = np.repeat(np.eye(config.total_clusters, dtype=np.uint8) * 255, config.nodes, axis=1)
        reached, term = (np.empty((len(state), *own.shape), np.uint8) for _ in range(2))
        for iteration in range(config.iterations):
            reached[...] = own | excused if iteration == 0 else own
            for node in range(config.nodes):
                reached |= np.bitwise_and(state[:, :, node, None], self._linked[:, node], out=term)
            previous, state = state, state & np.bitwise_and.reduce(reached, axis=1).reshape(state.shape)
            if iteration > 0 and np.array_equal(state, previous):
                break
        return np.unpackbits(state.transpose(1, 2, 0).copy(), axis=-1, count=probes).view(np.bool_)
