"""The order in which to store a table, so that the exact core retrieves quickly.

A retrieval compares every block that its vote lets through, so entries that are alike should share a block. Without
masks, sorting does that. With masks, one wide entry can make its block a candidate for most probes. So the entries are
first sorted by a decision tree on their bits, and then each block is filled with entries that the same probes reach.
"""

from collections.abc import Iterable
from random import Random

import numpy as np
from numpy.typing import NDArray

from mvscn.bit_arrays import ONES, Bits
from mvscn.config import Config
from mvscn.entry import Entry

MOST_GROUPED = 65_536  # entries; a larger table keeps the tree's order, since grouping it would take too long
_PROBES = 1024  # made-up probes, on which the blocks are judged
_WINDOW = 256  # a block's entries are chosen from the next so many in the tree's order


def load_order(entries: Iterable[Entry], config: Config) -> list[Entry]:
    """Return the entries in the order in which to store them. The order in which they are given does not matter."""
    ordered = tree_order(entries)
    if config.block == 1 or len(ordered) > MOST_GROUPED or not any(entry.mask for entry in ordered):
        return ordered
    return _grouped(ordered, config)


def tree_order(entries: Iterable[Entry]) -> list[Entry]:
    """Return an order that suits any shape, though less well than `load_order`. Without masks it is lowest first.

    The entries are split into those that have 0, a mask and 1 in one bit, and each part is split again. The bit is
    the one that the fewest of them mask, among those in which they differ; of equals, it is the highest.
    """
    ordered = sorted(entries)
    if not any(entry.mask for entry in ordered):
        return ordered
    width = max(entry.key | entry.mask for entry in ordered).bit_length()
    keys = Bits([entry.key for entry in ordered]).symbols(width, 2).astype(np.uint8)
    masks = Bits([entry.mask for entry in ordered]).symbols(width, 2).astype(np.uint8)
    digits = (2 * keys + masks).T.copy()  # a row for each entry: 0 for a zero, 1 for a masked bit, 2 for a one
    leaves = []
    parts = [np.arange(len(ordered))]
    while parts:
        part = parts.pop()
        if len(part) > 2:
            rows = digits[part]
            zeros = (rows == 0).sum(axis=0)
            ones = (rows == 2).sum(axis=0)
            merit = np.where(np.minimum(zeros, ones) > 0, zeros + ones, 0)
            if merit.any():
                column = rows[:, merit.argmax()]
                parts += [part[column == digit] for digit in (2, 1, 0)]
                continue
        leaves += part.tolist()
    return [ordered[index] for index in leaves]


def _grouped(entries: list[Entry], config: Config) -> list[Entry]:
    """Fill one block after another from a window that moves over the entries."""
    rng = Random(0)
    points = [each.key | rng.getrandbits(config.message_bits) & each.mask for each in rng.choices(entries, k=_PROBES)]
    probes = Bits(points).symbols(config.clusters, config.nodes)[:, None, :]
    keys = Bits([entry.key for entry in entries]).symbols(config.clusters, config.nodes)[:, :, None]
    masks = Bits([entry.mask for entry in entries]).symbols(config.clusters, config.nodes)[:, :, None]
    block = config.block_shape.block
    order: list[int] = []
    window = np.zeros(0, np.int64)
    votes = np.zeros((config.clusters, 0, _PROBES // 64), np.uint64)
    while len(order) < len(entries):
        new = np.arange(len(order) + len(window), min(len(order) + block + _WINDOW, len(entries)))
        agrees = probes & ~masks[:, new] == keys[:, new]
        window = np.concatenate([window, new])
        votes = np.concatenate([votes, np.packbits(agrees, axis=2).view(np.uint64)], axis=1)
        chosen = _fill_block(votes, min(block, len(window)))
        order += window[chosen].tolist()
        window = np.delete(window, chosen)
        votes = np.delete(votes, chosen, axis=1)
    return [entries[index] for index in order]


def _fill_block(votes: NDArray[np.uint64], size: int) -> list[int]:
    """Choose `size` entries, starting with the first. `votes[cluster, entry]` has a bit for each probe that agrees.

    The next entry is always the one that adds the fewest needless probes. A probe that lies in the entry is not
    needless, since it has to visit that entry in any block.
    """
    needed = _passing(votes)
    chosen = [0]
    linked = votes[:, :1]
    while len(chosen) < size:
        needless = _passing(votes | linked) - needed
        needless[chosen] = _PROBES + 1
        chosen.append(int(needless.argmin()))
        linked = linked | votes[:, chosen[-1:]]
    return chosen


def _passing(votes: NDArray[np.uint64]) -> NDArray[np.int64]:
    """Count, for each entry, the probes that get the vote of every cluster."""
    passing = np.bitwise_and.reduce(votes, axis=0)
    counts: NDArray[np.int64] = ONES.take(passing.view(np.uint16)).sum(axis=1, dtype=np.int64)
    return counts
