"""Global decoders I and II: score every node, and keep the best of each cluster.

They differ only in the width of a link. All numbers are kept as bit planes: a vector for each bit of the number, with
a lane for each node.
"""

from collections.abc import Sequence

from myhdl import always, always_comb, block, intbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.interfaces import Beat, Rows
from mvscn_hw.paper.retrieval.winners import winner_take_all
from mvscn_hw.parts.adders import adder_tree
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, mux, named, scatter, unused, vector, wire


class ScoreWidths:
    """The widths of the numbers that the decoder adds and compares."""

    def __init__(self, geometry: Geometry) -> None:
        config = geometry.config
        largest_link = min(config.max_weight, 2**config.link_bits - 1)
        largest_vote = (geometry.clusters - 1) * largest_link
        largest_score = int(config.gamma) + config.nodes * largest_vote
        self.vote_bits = largest_vote.bit_length()
        self.threshold = min(config.sigma, largest_score + 1)
        self.score_bits = max(largest_score, self.threshold).bit_length()
        self.tie_bits = config.gamma_halves % 2
        rank_bits = self.score_bits + self.tie_bits
        # Winner-take-all looks at two bits a cycle. Its first stage has time for three, as no node has dropped out yet.
        self.winner_stages = (2 + rank_bits % 2, *[2] * (rank_bits // 2 - 1))


def score_stages(geometry: Geometry) -> Pipeline:
    return Pipeline(add_votes=1, score=1, winners=len(ScoreWidths(geometry).winner_stages))


@block
def vote(reading: In[Sig], row: In[Sig], votes: Out[Sig], plane: int) -> Block:
    """One plane of a row's links, or 0 if its bank has read no active node."""
    low = plane * len(votes)
    high = low + len(votes)

    @always_comb
    def mask() -> None:
        if reading:
            votes.next = row[high:low]
        else:
            votes.next = 0

    return mask


@block
def accumulator(
    aclk: Sig, first: In[Sig], votes: In[Sig], active: In[Sig], scores: Out[Sig], geometry: Geometry
) -> Block:
    """Add a slice's `votes` to its `scores`, which start from γ for its `active` nodes.

    Each plane of `scores` rotates by a slice in each cycle, so that the adder is only as wide as one slice.
    """
    nodes = geometry.nodes
    lanes = geometry.lanes
    ring_bits = nodes + lanes
    gamma = int(geometry.config.gamma)
    planes = ScoreWidths(geometry).score_bits
    score_bits = len(scores)
    vote_bits = len(votes)

    @always(aclk.posedge)
    def accumulate() -> None:
        bonus = intbv(gamma)[planes:]
        addend = intbv(0)[vote_bits:]  # the planes of `votes` still to add; zeros follow them
        ring = intbv(0)[ring_bits:]
        base = intbv(0)[lanes:]
        carry = intbv(0)[lanes:]
        result = intbv(0)[score_bits:]
        addend[:] = votes
        for low in range(0, score_bits, nodes):  # a ripple-carry adder, a plane at a time
            ring[nodes:] = scores[low + nodes : low]
            if not first:
                base[:] = ring[lanes:]
            elif bonus[low // nodes]:
                base[:] = active
            else:
                base[:] = 0
            ring[ring_bits:nodes] = base ^ addend[lanes:] ^ carry
            carry[:] = (base & addend[lanes:]) | (carry & (base ^ addend[lanes:]))
            addend[:] = addend >> lanes
            result[low + nodes : low] = ring[ring_bits:lanes]
        scores.next = result

    return accumulate


@module
def cluster_scorer(
    aclk: Sig,
    first: In[Sig],
    turn: In[Sig],
    reading: In[Sequence[Sig]],
    rows: In[Sequence[Sig]],
    active: In[Sig],
    winners: Out[Sig],
    geometry: Geometry,
) -> Block:
    """Count the votes for each node of one cluster, add them up over an iteration, and find the `winners`.

    first          in  the iteration's first rows arrived in the cycle before
    turn, active   in  the number of the slice that `rows` hold, and this cluster's active nodes
    reading, rows  in  one for each other cluster
    """
    widths = ScoreWidths(geometry)
    stages = score_stages(geometry)
    stages.require(score=1, winners=len(widths.winner_stages))
    folded = geometry.config.fold > 1
    planes = range(geometry.config.link_bits)
    sources = range(len(rows))
    votes = [[vector(geometry.lanes) for _ in sources] for _ in planes]
    sums = [vector(geometry.lanes) for _ in range(widths.vote_bits)]
    counted = vector(widths.vote_bits * geometry.lanes)
    active_slice = vector(geometry.lanes)
    counted_slice = like(active_slice)
    scores = vector(widths.score_bits * geometry.nodes)
    parts = named(
        vote=[vote(reading[k], rows[k], votes[plane][k], plane) for plane in planes for k in sources],
        tree=adder_tree(votes, sums),
        count=stages.carry(aclk, gather(sums), counted, last="add_votes"),
        slice=mux(active, turn, active_slice) if folded else [wire(active, active_slice), unused(turn)],
        own=stages.carry(aclk, active_slice, counted_slice, last="add_votes"),
        score=accumulator(aclk, first, counted, counted_slice, scores, geometry),
    )
    ranks = scores
    if widths.tie_bits:  # a fraction in γ only breaks ties, so being active is one more bit below the score
        was_active = like(active)
        ranks = gather([was_active, scores])
        parts += named(tie=stages.carry(aclk, active, was_active, last="score"))
    threshold = widths.threshold << widths.tie_bits
    return parts + named(best=winner_take_all(aclk, ranks, winners, threshold, widths.winner_stages))


@module
def score_decoder(aclk: Sig, beat: In[Beat], rows: In[Rows], next_state: Out[Sig], geometry: Geometry) -> Block:
    """Score every node by the votes of the active ones, and keep the best of each cluster.

    After an iteration's final beat, `next_state` takes one cycle to add the votes, one to finish the scores, and
    about one for every two bits of a score to find the winners.
    """
    first = bit()
    reading = [bit() for _ in rows]
    active = [vector(geometry.nodes) for _ in rows]
    winners = [vector(geometry.nodes) for _ in rows]
    scorers = []
    for j, sources in enumerate(rows):
        readers = [reading[i] for i in sources]
        links = list(sources.values())
        scorers.append(cluster_scorer(aclk, first, beat.turn, readers, links, active[j], winners[j], geometry))
    return named(
        first=score_stages(geometry).carry(aclk, beat.first, first, last="add_votes"),
        reading=scatter(beat.reading, reading),
        active=scatter(beat.state, active),
        cluster=scorers,
        winners=wire(gather(winners), next_state),
    )
