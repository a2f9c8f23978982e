"""Counting the cycles of an exact core on a table of keys, without building the core.

A retrieval reads the link banks for its vote, and then compares the blocks that the vote lets through. This module
counts both for each probe, with the votes of 8 blocks packed in a byte.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvscn.blocks import BlockShape

Integers = NDArray[np.int64]
Packed = NDArray[np.uint8]

_ONES = np.array([bin(number).count("1") for number in range(4096)], np.uint8)  # of a byte or a symbol


class Probe(NamedTuple):
    value: int
    erased: int
    source: int | None = None  # the key that it was made from


class Work(NamedTuple):
    """The cycles that each probe spends in the core's two stages."""

    voting: Integers
    comparing: Integers

    @property
    def cycles(self) -> float:
        """The mean of a streamed retrieval. The stages overlap, so the slower one sets the pace."""
        return float(max(self.voting.mean(), self.comparing.mean()))

    @property
    def margin(self) -> float:
        """Twice the standard error of `cycles`, as far as the choice of probes causes it."""
        slower = max(self, key=np.mean)
        return float(2 * slower.std() / len(slower) ** 0.5)


class Bits:
    """Numbers of any width, to be cut into symbols in several ways."""

    def __init__(self, numbers: Sequence[int]) -> None:
        size = max(numbers, default=0).bit_length() // 8 + 1
        data = b"".join([number.to_bytes(size, "little") for number in numbers])
        self._bytes = np.frombuffer(data, np.uint8).reshape(len(numbers), size).T.copy()

    def symbols(self, clusters: int, nodes: int) -> NDArray[np.uint16]:
        """Return a row for each cluster, the most significant first."""
        bits = (nodes - 1).bit_length()
        rows = np.zeros((clusters, self._bytes.shape[1]), np.uint16)
        for cluster in range(clusters):
            first, shift = divmod((clusters - 1 - cluster) * bits, 8)
            window = np.zeros(rows.shape[1], np.uint32)
            for place, byte in enumerate(self._bytes[first : first + 3]):
                window |= byte.astype(np.uint32) << 8 * place
            rows[cluster] = window >> shift & (1 << bits) - 1
        return rows


class CycleCounter:
    """Keys in the order of their slots, and probes. Counting is quickest if cores of one shape follow each other."""

    def __init__(self, keys: Sequence[int], probes: Sequence[Probe]) -> None:
        self._keys = lru_cache(1)(Bits(keys).symbols)
        self._values = lru_cache(1)(Bits([probe.value for probe in probes]).symbols)
        self._masks = lru_cache(1)(Bits([probe.erased for probe in probes]).symbols)
        self._candidates: dict[tuple[int, ...], Integers] = {}

    def work(self, shape: BlockShape) -> Work:
        erased = _ONES[self._masks(shape.clusters, shape.nodes)].astype(np.int64)
        voters = _voters(shape, erased)
        reads = (voters & (erased == 0)).any(axis=0) + np.where(voters & (erased > 0), 1 << erased, 0).sum(axis=0)
        vote = (shape.clusters, shape.nodes, shape.block, shape.blocks, shape.wrong, hash(voters.tobytes()))
        if vote not in self._candidates:  # a fold seldom changes who votes
            self._candidates[vote] = self._count_candidates(shape, voters)
        return Work(shape.turns * np.maximum(reads, 1), np.maximum(self._candidates[vote] * shape.block_rows, 1))

    def _count_candidates(self, shape: BlockShape, voters: NDArray[np.bool_]) -> Integers:
        """Return, for each probe, how many blocks miss at most W votes."""
        keys, values, masks = (cut(shape.clusters, shape.nodes) for cut in (self._keys, self._values, self._masks))
        every_block = np.packbits(np.ones(shape.blocks, np.bool_))
        within = np.tile(every_block, (shape.wrong + 1, voters.shape[1], 1))  # [k]: the blocks with at most k misses
        blocks = np.arange(keys.shape[1]) // shape.block
        for cluster, voting in enumerate(voters):
            if not voting.any():
                continue
            links = np.zeros((shape.nodes, shape.blocks), np.bool_)
            links[keys[cluster], blocks] = True
            votes = np.tile(every_block, (len(voting), 1))
            votes[voting] = _votes(np.packbits(links, axis=1), values[cluster, voting], masks[cluster, voting])
            for misses in range(shape.wrong, 0, -1):
                within[misses] &= votes
                within[misses] |= within[misses - 1]
            within[0] &= votes
        counts: Integers = _ONES[within[-1]].sum(axis=1, dtype=np.int64)
        return counts


def _voters(shape: BlockShape, erased: Integers) -> NDArray[np.bool_]:
    """Say which clusters of each probe vote, from their counts of erased bits: see `BlockShape.gain_limits`."""
    voters: NDArray[np.bool_] = erased == 0
    gains = voters.sum(axis=0) * shape.gain(0)
    for bits, limit in shape.gain_limits.items():
        voters |= (erased == bits) & (gains <= limit)
        gains = gains + (erased == bits).sum(axis=0) * shape.gain(bits)
    return voters


def _votes(links: Packed, values: NDArray[np.uint16], masks: NDArray[np.uint16]) -> Packed:
    """Return, for each probe, the OR of the rows of one bank whose nodes agree with its known bits."""
    votes = links[values & ~masks]
    subset = masks.copy()
    while (unread := np.flatnonzero(subset)).size:  # steps through the nonempty subsets of each mask
        votes[unread] |= links[values[unread] & ~masks[unread] | subset[unread]]
        subset[unread] = subset[unread] - 1 & masks[unread]
    return votes
