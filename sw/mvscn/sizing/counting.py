"""Counting the cycles of an exact core on a table of keys, without building the core.

A retrieval reads the link banks for its vote, and then compares the blocks that the vote lets through. This module
counts both for each probe, with the votes of 8 blocks packed in a byte.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvscn.bit_arrays import ONES, Bits, Symbols
from mvscn.blocks import BlockShape
from mvscn.depths import QUEUE_DEPTH, job_depth

Integers = NDArray[np.int64]
Packed = NDArray[np.uint8]

# These two stand for several queues and stages together. They are fitted to the simulation, and
# tests/cosim/test_size_exact.py checks the count against it.
QUEUED_TURNS = QUEUE_DEPTH * 3 // 2  # turns with candidates that can wait for the comparison
REFUND_CYCLES = 13  # until a place that was freed in a queue can serve the comparison again

_ROUGH_PROBES = 200
_BATCHES = 20  # the probes are split into this many batches, whose spread gives the error of the mean


class Probe(NamedTuple):
    value: int
    erased: int
    source: int | None = None  # the key that it was made from


class Work(NamedTuple):
    """What each probe asks of the core's two stages."""

    voting: Integers  # cycles
    comparing: Integers  # cycles
    queued: Integers  # turns that pass from one stage to the other


class Cycles(NamedTuple):
    mean: float  # of a streamed retrieval
    margin: float  # twice the standard error that comes from the choice of probes


def streamed(shape: BlockShape, work: Work) -> Cycles:
    """Return the cycles of probes that follow each other. Voting and comparing overlap as far as the queues allow."""
    jobs = job_depth(shape)
    queued = work.queued.cumsum()
    # A probe's last turn can enter the queue once the turn QUEUED_TURNS before it has left. That turn belongs to the
    # probe `owners`, and leaves `early` cycles before that probe's comparison ends.
    leaving = queued - QUEUED_TURNS
    owners = np.searchsorted(queued, leaving)
    early = (queued[owners] - leaving) / work.queued[owners] * work.comparing[owners]
    voted = 0.0
    compared = [0.0] * len(queued)
    for probe, (voting, comparing, turns, owner, lead) in enumerate(np.stack([*work, owners, early], axis=1).tolist()):
        begun = max(voted, compared[probe - jobs] + REFUND_CYCLES if probe >= jobs else 0)
        voted = begun + voting
        if owner < probe and leaving[probe] > 0:
            voted = max(voted, compared[int(owner)] - lead + REFUND_CYCLES)
        first_turn = begun + voting / turns
        compared[probe] = max(max(compared[probe - 1], first_turn) + comparing, voted + comparing / turns)
        if owner == probe:
            voted = max(voted, compared[probe] - lead)
    gaps = np.diff(compared)
    batches = [batch.mean() for batch in np.array_split(gaps, _BATCHES)]
    return Cycles(float(gaps.mean()), float(2 * np.std(batches, ddof=1) / _BATCHES**0.5))


class CycleCounter:
    """Counts cycles on one table and its probes. Cores with the same clusters are best counted in a row.

    `keys` are in the order of their slots. So are their `masks`, if they have any.
    """

    def __init__(self, keys: Sequence[int], probes: Sequence[Probe], masks: Sequence[int] = ()) -> None:
        self._given = (keys, probes, masks)
        self._keys = lru_cache(1)(Bits(keys).symbols)
        self._masks = lru_cache(1)(Bits(masks).symbols)
        self._values = lru_cache(1)(Bits([probe.value for probe in probes]).symbols)
        self._erased = lru_cache(1)(Bits([probe.erased for probe in probes]).symbols)
        self._vote: tuple[object, ...] = ()
        self._candidates: Packed = np.zeros((0, 0), np.uint8)

    def cycles(self, shape: BlockShape) -> Cycles:
        return streamed(shape, self.work(shape))

    def least_cycles(self, shape: BlockShape) -> float:
        """Return a quick lower bound of the mean of `cycles`, from a few probes. It is very seldom too high."""
        rough = self._rough.cycles(shape)
        return max(rough.mean - 2 * rough.margin, shape.turns)

    @cached_property
    def _rough(self) -> "CycleCounter":
        keys, probes, masks = self._given
        return CycleCounter(keys, Random(0).sample(probes, min(_ROUGH_PROBES, len(probes))), masks)

    def work(self, shape: BlockShape) -> Work:
        erased = ONES[self._erased(shape.clusters, shape.nodes)].astype(np.int64)
        voters = _voters(shape, erased)
        reads = (voters & (erased == 0)).any(axis=0) + np.where(voters & (erased > 0), 1 << erased, 0).sum(axis=0)
        vote = (shape.clusters, shape.nodes, shape.block, shape.blocks, shape.wrong, voters.tobytes())
        if vote != self._vote:  # a fold seldom changes who votes
            self._vote = vote
            self._candidates = self._find_candidates(shape, voters)
        candidates = _by_turn(shape, self._candidates)
        empty_end = candidates[:, -1] == 0  # an empty turn is dropped, unless it is the last
        return Work(
            voting=shape.turns * np.maximum(reads, 1),
            comparing=candidates.sum(axis=1) * shape.block_rows + empty_end,
            queued=np.count_nonzero(candidates, axis=1) + empty_end,
        )

    def _find_candidates(self, shape: BlockShape, voters: NDArray[np.bool_]) -> Packed:
        """Return, for each probe, the blocks that miss at most W votes."""
        keys = self._keys(shape.clusters, shape.nodes)
        masks = self._masks(shape.clusters, shape.nodes)
        values = self._values(shape.clusters, shape.nodes)
        erased = self._erased(shape.clusters, shape.nodes)
        every_block = np.packbits(np.ones(shape.blocks, np.bool_))
        within = np.tile(every_block, (shape.wrong + 1, voters.shape[1], 1))  # [k]: the blocks with at most k misses
        for cluster, voting in enumerate(voters):
            if not voting.any():
                continue
            links = _links(shape, keys[cluster], masks[cluster])
            votes = np.tile(every_block, (len(voting), 1))
            votes[voting] = _votes(links, values[cluster, voting], erased[cluster, voting])
            for misses in range(shape.wrong, 0, -1):
                within[misses] &= votes
                within[misses] |= within[misses - 1]
            within[0] &= votes
        candidates: Packed = within[-1]
        return candidates


def _links(shape: BlockShape, symbols: Symbols, masks: Symbols) -> Packed:
    """Return one bank: for each node, the blocks that it is linked to. A masked symbol links every node it covers."""
    links = np.zeros((shape.nodes, shape.blocks), np.bool_)
    blocks = np.arange(len(symbols)) // shape.block
    links[symbols, blocks] = True
    bank = np.packbits(links, axis=1)
    nodes = np.arange(shape.nodes)
    for mask in np.unique(masks[masks > 0]).tolist():
        slots = np.flatnonzero(masks == mask)
        lowest, rows = np.unique(nodes & ~mask, return_inverse=True)  # of the nodes that one symbol covers
        links = np.zeros((len(lowest), shape.blocks), np.bool_)
        links[rows[symbols[slots]], blocks[slots]] = True
        bank |= np.packbits(links, axis=1)[rows]
    return bank


def _by_turn(shape: BlockShape, candidates: Packed) -> Integers:
    """Count each probe's candidates in each turn. A turn may end within a byte."""
    last_blocks = np.minimum(np.arange(1, shape.turns + 1) * shape.lanes, shape.blocks) - 1
    byte, bit = np.divmod(last_blocks, 8)
    beyond = ONES[candidates[:, byte] & (0x7F >> bit).astype(np.uint8)]
    so_far = ONES[candidates].cumsum(axis=1, dtype=np.int32)[:, byte] - beyond
    counts: Integers = np.diff(so_far, axis=1, prepend=0).astype(np.int64)
    return counts


def _voters(shape: BlockShape, erased: Integers) -> NDArray[np.bool_]:
    """Say which clusters of each probe vote, from their counts of erased bits: see `BlockShape.gain_limits`."""
    voters: NDArray[np.bool_] = erased == 0
    gains = voters.sum(axis=0) * shape.gain(0)
    for bits, limit in shape.gain_limits.items():
        voters |= (erased == bits) & (gains <= limit)
        gains = gains + (erased == bits).sum(axis=0) * shape.gain(bits)
    return voters


def _votes(links: Packed, values: Symbols, masks: Symbols) -> Packed:
    """Return, for each probe, the OR of the rows of one bank whose nodes agree with its known bits."""
    votes: Packed = links[values & ~masks]
    subset = masks.copy()
    while (unread := np.flatnonzero(subset)).size:  # steps through the nonempty subsets of each mask
        votes[unread] |= links[values[unread] & ~masks[unread] | subset[unread]]
        subset[unread] = subset[unread] - 1 & masks[unread]
    return votes
