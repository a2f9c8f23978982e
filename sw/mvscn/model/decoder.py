"""The batched form of `decoders.py`: many probes at once, each with its own weights and its own iteration limit."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.model.decoders import DECODERS, Nodes, Numbers, highest
from mvscn.wire.protocol import STATUSES

_FOUND, _AMBIGUOUS, _NOT_FOUND = map(STATUSES.index, ("found", "ambiguous", "not_found"))
_CHUNK_CELLS = 2**18  # probes × clusters × all nodes that are decoded together, so that their votes stay in cache
_LEAST_ITERATED = 16  # probes that are iterated together, however large the network
_MISSING_LINK = 2**14  # more than any two likelihoods of IV's choice differ by


class Decodings(NamedTuple):
    """What became of each probe. See `decoders.Decoding`."""

    statuses: Numbers  # by their codes
    active: Nodes
    before_choice: Nodes
    iterations: Numbers
    row_reads: Numbers  # (probes, the highest limit); 0 for an iteration that was not run


def decode(
    config: Config, networks: NDArray[np.uint8], seen: Numbers, symbols: Numbers, erased: Numbers, limits: Numbers
) -> Decodings:
    """Decode probe p on the weights `networks[seen[p]]`, a matrix as `Network` keeps it.

    `symbols` and their masks of `erased` bits are (probes, clusters). A limit of 0 is the configured one.
    """
    decoder = DECODERS[config.arch]
    rows = networks.reshape(-1, config.total_nodes)
    first_rows = seen * config.total_nodes
    limits = np.where(limits, limits, config.iterations)
    active, silent = decoder.start(config, symbols, erased)
    iterations = np.zeros(len(limits), np.int16)
    row_reads = np.zeros((len(limits), int(limits.max())), np.int16)
    chunk = max(_CHUNK_CELLS // (config.total_clusters * config.total_nodes), 1)

    def iterate(part: Numbers, iteration: int) -> Numbers:
        """Run one iteration of these probes, and return those that go on."""
        state = active[part]
        unheard = silent[part] & (iteration == 1)
        voters = state & ~unheard if iteration == 1 else state
        votes, row_reads[part, iteration - 1] = _votes(config, rows, first_rows[part], voters)
        active[part] = following = decoder.update(config, state, votes, unheard)
        going = (following != state).any(axis=(1, 2))
        if decoder.only_removes and iteration == 1:
            going |= unheard.any(axis=(1, 2))
        remaining: Numbers = part[going & (limits[part] > iteration)]
        return remaining

    running: Numbers = np.arange(len(limits))
    iteration = 0
    while len(running):
        iteration += 1
        iterations[running] = iteration
        parts = np.array_split(running, -(-len(running) // max(chunk, _LEAST_ITERATED)))
        running = np.concatenate([iterate(part, iteration) for part in parts])

    counts = count_active(active)
    filled = counts.all(axis=1)
    tied = filled & (highest(counts) > 1)
    chosen = active
    if decoder.chooses:
        chosen = active.copy()
        undecided = np.flatnonzero(tied)
        for at in range(0, len(undecided), chunk):
            part = undecided[at : at + chunk]
            chosen[part] = _choose(rows, first_rows[part], active[part], counts[part])
    statuses = np.where(filled, np.where(tied & (not decoder.chooses), _AMBIGUOUS, _FOUND), _NOT_FOUND)
    return Decodings(statuses, chosen, active, iterations, row_reads)


def count_active(nodes: Nodes) -> Numbers:
    """Return how many nodes of each cluster are set, as (probes, clusters)."""
    probes, clusters, size = nodes.shape
    return np.bincount(np.flatnonzero(nodes) // size, minlength=probes * clusters).reshape(probes, clusters)


def _votes(config: Config, rows: NDArray[np.uint8], first_rows: Numbers, voters: Nodes) -> tuple[Numbers, Numbers]:
    """Return `Decoder.votes` for each probe, and the most voters in any one of its clusters.

    The first voters of all clusters are taken together, then the second voters of those that have two, and so on.
    """
    decoder = DECODERS[config.arch]
    probes, clusters, nodes = voters.shape
    places = np.flatnonzero(voters)
    if not len(places):
        return np.zeros(voters.shape, np.int16), np.zeros(probes, np.int16)
    owners = places // config.total_nodes
    addresses = (first_rows - np.arange(probes) * config.total_nodes)[owners] + places
    counts = np.bincount(places // nodes, minlength=probes * clusters)
    firsts = counts.cumsum() - counts
    most_voters = highest(counts.reshape(probes, clusters))
    rounds = int(most_voters.max())
    largest = (255 if decoder.reads_weights else 1) * (1 if decoder.one_vote_a_cluster else rounds) * clusters
    combine = np.maximum if decoder.one_vote_a_cluster else np.add

    def cast(by: Numbers, lane: np.dtype[Any]) -> Numbers:
        weights = rows.take(addresses.take(by), axis=0)
        return (weights if decoder.reads_weights else np.not_equal(weights, 0).view(np.uint8)).astype(lane, copy=False)

    # A cluster without a voter takes any row, and is then cleared.
    by_cluster = cast(np.minimum(firsts, len(places) - 1), np.min_scalar_type(largest))
    by_cluster[np.flatnonzero(counts == 0)] = 0
    groups = np.flatnonzero(counts > 1)
    for place in range(1, rounds):
        groups = groups[counts[groups] > place]
        by_cluster[groups] = combine(by_cluster.take(groups, axis=0), cast(firsts[groups] + place, by_cluster.dtype))
    votes = np.einsum("pcn->pn", by_cluster.reshape(probes, clusters, -1))
    fits_short = 2 * largest + config.gamma_halves < 2**15
    return votes.astype(np.int16 if fits_short else np.int32).reshape(voters.shape), most_voters


def _choose(rows: NDArray[np.uint8], first_rows: Numbers, active: Nodes, counts: Numbers) -> Nodes:
    """Do `decoders.choose` for each probe, in place.

    A node's own cluster is not left out here. It adds one missing link to every node, which changes no ranking.
    """
    _, clusters, size = active.shape
    for cluster in np.flatnonzero((counts > 1).any(axis=0)):
        tied = np.flatnonzero(counts[:, cluster] > 1)
        places, nodes = np.nonzero(active[tied, cluster])
        probes = tied[places]
        own = rows.take(first_rows[probes] + cluster * size + nodes, axis=0).reshape(-1, clusters, size)
        strongest = highest(own * active[probes])
        usage = highest(np.einsum("tcn->tc", own, dtype=np.int32))
        likelihood = _lg(strongest).sum(axis=1) - (clusters - 2) * _lg(usage)
        merits = np.full((len(tied), size), np.iinfo(np.int64).min)
        merits[places, nodes] = likelihood - _MISSING_LINK * (strongest == 0).sum(axis=1)
        active[tied, cluster] = np.arange(size) == merits.argmax(axis=1)[:, None]
    return active


def _lg(numbers: Numbers) -> Numbers:
    """Do `decoders.lg`. In a float32, bits 30 to 23 are the top bit's place plus 127, and the next bits follow."""
    logarithms: Numbers = (np.maximum(numbers, 1).astype(np.float32).view(np.int32) >> 21) - 4 * 127
    return logarithms
