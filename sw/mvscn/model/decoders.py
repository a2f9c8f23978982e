"""The definition of each decoder: one record, and the plain code that decodes one probe with it.

`decoder.py` decodes many probes at once. It takes each decoder's facts and its `update` rule from here, and has quicker
forms of `votes` and `choose`. The tests hold the two equal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from mvscn.config import Config

Nodes = NDArray[np.bool_]  # (..., clusters, nodes): which nodes are active
Numbers = NDArray[np.integer[Any]]
Weights = NDArray[np.uint8]  # (clusters, nodes, clusters, nodes): first the node whose row it is


class Decoding(NamedTuple):
    """What became of one probe."""

    status: str
    active: Nodes  # at the end, after IV's choice
    row_reads: list[int]  # for each iteration run, the most voting nodes in any one cluster
    before_choice: Nodes  # after the last iteration; in I, II and III it equals `active`
    voters: list[Nodes]  # for each iteration run, the nodes that voted in it

    @property
    def iterations(self) -> int:
        return len(self.row_reads)


def winners_take_all(config: "Config", active: Nodes, votes: Numbers, silent: Nodes) -> Nodes:
    """A node is active if its score, γ·v plus its votes, is the highest in its cluster and at least σ."""
    scores = 2 * votes + active * votes.dtype.type(config.gamma_halves)  # in halves, so that they are whole
    winners: Nodes = (scores == highest(scores)[..., None]) & (scores >= 2 * config.sigma)
    return winners


def unanimous(config: "Config", active: Nodes, votes: Numbers, silent: Nodes) -> Nodes:
    """A node stays active if it has a vote from every other cluster that is not silent."""
    heard = (~silent).astype(votes.dtype)
    others = heard.sum(axis=-2, keepdims=True, dtype=votes.dtype) - heard
    supported: Nodes = active & (votes == others)
    return supported


@dataclass(frozen=True)
class Decoder:
    """All that tells one architecture from another.

    update              the next active nodes, from the present ones, the votes that each node got, and the clusters
                        that did not vote, as (clusters, 1). The arrays may have a first axis of probes
    reads_weights       a link's vote is its weight; otherwise it is 1 if the weight is 1 or more
    one_vote_a_cluster  a cluster gives a node the largest of its voters' votes; otherwise it gives their sum
    only_removes        no node ever becomes active. So an erased cluster starts with all its nodes active, and an
                        iteration in which a cluster was silent does not end the decoding
    chooses             after the last iteration, `choose` leaves one node in each cluster
    """

    update: Callable[["Config", Nodes, Numbers, Nodes], Nodes]
    reads_weights: bool = False
    one_vote_a_cluster: bool = False
    only_removes: bool = False
    chooses: bool = False

    def decode(
        self, config: "Config", weights: Weights, symbols: Sequence[int], erased: Sequence[int], limit: int = 0
    ) -> Decoding:
        """Decode one probe. `erased` masks bits of each symbol; a `limit` of 0 is the configured one."""
        active, silent = self.start(config, np.array(symbols), np.array(erased))
        voters = []
        for _ in range(limit or config.iterations):
            voters.append(active & ~silent)
            following = self.update(config, active, self.votes(weights, voters[-1]), silent)
            if np.array_equal(following, active) and not (self.only_removes and silent.any()):
                break
            active = following
            silent = np.zeros_like(silent)
        chosen = choose(weights, active) if self.chooses and active.any(axis=1).all() else active
        counts = chosen.sum(axis=1)
        status = "not_found" if counts.min() == 0 else "ambiguous" if counts.max() > 1 else "found"
        return Decoding(status, chosen, [int(each.sum(axis=1).max()) for each in voters], active, voters)

    def start(self, config: "Config", symbols: Numbers, erased: Numbers) -> tuple[Nodes, Nodes]:
        """Return the nodes that are active before the first iteration, and the clusters that are silent in it."""
        active = local_decoding(config, symbols, erased)
        silent = (erased[..., None] == (1 << config.symbol_bits) - 1) & (not config.erased_vote)
        return active if self.only_removes else active & ~silent, silent

    def votes(self, weights: Weights, voters: Nodes) -> Numbers:
        """Return the votes that each node gets. A node's row is 0 toward its own cluster."""
        total = np.zeros(voters.shape, np.int64)
        for cluster, nodes in enumerate(voters):
            rows = weights[cluster, nodes] if self.reads_weights else weights[cluster, nodes] >= 1
            total += rows.max(axis=0, initial=0) if self.one_vote_a_cluster else rows.sum(axis=0, dtype=np.int64)
        return total


DECODERS = {
    "I": Decoder(winners_take_all, reads_weights=True),
    "II": Decoder(winners_take_all),
    "III": Decoder(unanimous, one_vote_a_cluster=True, only_removes=True),
    "IV": Decoder(winners_take_all, one_vote_a_cluster=True, chooses=True),
}


def local_decoding(config: "Config", symbols: Numbers, erased: Numbers) -> Nodes:
    """Return the nodes whose numbers agree with the bits of their cluster's symbol that are not erased."""
    masks = erased.astype(np.int16)[..., None]
    active: Nodes = np.arange(config.nodes, dtype=np.int16) | masks == symbols.astype(np.int16)[..., None] | masks
    return active


def choose(weights: Weights, active: Nodes) -> Nodes:
    """IV's choice: keep the best active node of cluster 0, then of cluster 1, and so on."""
    active = active.copy()
    for cluster in np.flatnonzero(active.sum(axis=1) > 1):
        nodes = np.flatnonzero(active[cluster])
        merits = [
            _merit(np.delete(weights[cluster, node], cluster, 0), np.delete(active, cluster, 0)) for node in nodes
        ]
        active[cluster] = False
        active[cluster, nodes[merits.index(max(merits))]] = True  # of equals, the lowest number
    return active


def _merit(row: NDArray[np.uint8], active: Nodes) -> tuple[int, int]:
    """Rank a node by its weights to the other clusters, and their active nodes. Higher is better."""
    strongest = (row * active).max(axis=1).tolist()
    usage = int(row.sum(axis=1).max())
    return -strongest.count(0), sum(map(lg, strongest)) - (len(row) - 1) * lg(usage)


def lg(number: int) -> int:
    """About 4·log2: four times the place of the top bit, plus the two bits below it. lg(0) is 0."""
    top = max(number.bit_length() - 1, 0)
    return 4 * top + (number << 2 >> top & 3)


def highest(numbers: Numbers) -> Numbers:
    """Return the maximum along the last axis. numpy is slow along a short last axis, so it is moved first."""
    best: Numbers = np.ascontiguousarray(numbers.reshape(-1, numbers.shape[-1]).T).max(axis=0)
    return best.reshape(numbers.shape[:-1])
