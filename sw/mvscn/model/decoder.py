"""`Network.retrieve` for many probes at once. Each probe has its own weights and its own iteration limit."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.wire.protocol import STATUSES

Nodes = NDArray[np.bool_]  # (..., clusters, nodes): which nodes are active
Numbers = NDArray[np.integer[Any]]

_FOUND, _AMBIGUOUS, _NOT_FOUND = map(STATUSES.index, ("found", "ambiguous", "not_found"))
_MOST_CELLS = 2**22  # weights that are fetched together


class Decodings(NamedTuple):
    statuses: Numbers  # by their codes
    active: Nodes
    row_reads: list[list[int]]  # for each probe and iteration run, the most voting nodes in any one cluster


def decode(
    config: Config, networks: NDArray[np.uint8], seen: Numbers, symbols: Numbers, erased: Numbers, limits: Numbers
) -> Decodings:
    """Decode probe p on the weights `networks[seen[p]]`.

    `symbols` and their masks of `erased` bits are (probes, clusters). A limit of 0 is the configured one.
    """
    nodes, values, masks = (each.astype(np.int16) for each in (np.arange(config.nodes), symbols, erased))
    active = nodes | masks[..., None] == (values | masks)[..., None]
    silent = (masks == (1 << config.symbol_bits) - 1) & (not config.erased_vote)
    if config.arch != "III":
        active[silent] = False
    limits = np.where(limits, limits, config.iterations)
    reads, iterations = np.zeros((len(limits), limits.max()), np.int16), np.zeros(len(limits), np.int16)
    running, state = np.arange(len(limits)), active
    for iteration in range(1, int(limits.max()) + 1):
        voters = state & ~silent[..., None] if iteration == 1 else state
        counts = _count(voters)
        reads[running, iteration - 1], iterations[running] = counts.max(axis=1), iteration
        if config.arch == "III":
            following = state & _supported(config, networks, seen[running], voters, counts, silent)
        else:
            following = _winners(config, networks, seen[running], voters, counts)
        going = (following != state).any(axis=(1, 2))
        if config.arch == "III":
            going |= silent.any(axis=1)
        going &= limits[running] > iteration
        active[running] = following
        running, state = running[going], following[going]
        silent = np.zeros(state.shape[:2], np.bool_)
        if not len(running):
            break
    counts = _count(active)
    statuses = np.where(counts.all(axis=1), np.where(counts.max(axis=1) > 1, _AMBIGUOUS, _FOUND), _NOT_FOUND)
    row_reads = [each[:run] for each, run in zip(reads[:, :iteration].tolist(), iterations.tolist(), strict=True)]
    return Decodings(statuses, active, row_reads)


def _winners(config: Config, networks: NDArray[np.uint8], seen: Numbers, voters: Nodes, counts: Numbers) -> Nodes:
    """Architectures I and II: the best-scored nodes of each cluster. Scores are kept in halves, so are exact."""
    votes = _votes(config, networks, seen, voters, counts.sum(axis=1, keepdims=True)).reshape(voters.shape)
    scores = np.multiply(votes, 2, dtype=np.int32) + np.multiply(voters, config.gamma_halves, dtype=np.int32)
    winners: Nodes = scores >= np.maximum(_highest(scores), 2 * config.sigma)
    return winners


def _supported(
    config: Config, networks: NDArray[np.uint8], seen: Numbers, voters: Nodes, counts: Numbers, silent: Nodes
) -> Nodes:
    """Architecture III: the nodes linked to a voter in every other cluster that votes."""
    own = np.eye(config.total_clusters, dtype=np.bool_).repeat(config.nodes, axis=1)
    reached = (_votes(config, networks, seen, voters, counts) > 0) | own | silent[..., None]
    return np.reshape(reached.all(axis=1), voters.shape)


def _highest(scores: Numbers) -> Numbers:
    """Return each cluster's best score, as (probes, clusters, 1). numpy is slow along a short last axis."""
    best: Numbers = np.ascontiguousarray(scores.transpose(2, 0, 1)).max(axis=0)
    return best[..., None]


def _count(nodes: Nodes) -> Numbers:
    """Return how many nodes of each cluster are set."""
    probes, clusters, size = nodes.shape
    return np.bincount(np.flatnonzero(nodes) // size, minlength=probes * clusters).reshape(probes, clusters)


def _votes(config: Config, networks: NDArray[np.uint8], seen: Numbers, voters: Nodes, groups: Numbers) -> Numbers:
    """Return (probes, groups, all nodes): the weights to each node, summed over each group of voters.

    `groups` says how many of a probe's voters, in order, each group has. But in I, a weight counts 1 at most.
    """
    size, lengths = config.total_nodes, groups.ravel()
    if len(seen) > 1 and lengths.sum() * size > _MOST_CELLS:
        halves = zip(*(np.array_split(each, 2) for each in (seen, voters, groups)), strict=True)
        return np.concatenate([_votes(config, networks, *half) for half in halves])
    probes, nodes = np.divmod(np.flatnonzero(voters), size)
    rows = networks.reshape(-1, size).take(seen[probes] * size + nodes, axis=0)
    # numpy sums groups of rows slowly, so each 64-bit word carries several sums, of a width that none can overflow.
    lane = np.min_scalar_type(int(lengths.max()) * (config.max_weight if config.arch == "I" else 1))
    lanes, sums = (np.zeros((count, -(-size // 8) * 8), lane) for count in (len(rows), len(lengths)))
    lanes[:, :size] = rows if config.arch == "I" else rows > 0
    filled = np.flatnonzero(lengths)
    sums.view(np.uint64)[filled] = np.add.reduceat(lanes.view(np.uint64), (lengths.cumsum() - lengths)[filled])
    return sums[:, :size].reshape(*groups.shape, size)
