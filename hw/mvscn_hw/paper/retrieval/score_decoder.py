"""Global decoders I and II: score every node, and keep the best of each cluster.

They differ only in the width of a link. All numbers are kept as planes: a vector for each bit, a lane for each node.
"""

from collections.abc import Sequence

from myhdl import always, always_comb, block, intbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.jobs import Beat
from mvscn_hw.paper.retrieval.winners import winner_take_all
from mvscn_hw.parts.adders import adder_tree
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, field, gather, mux, named, register, vector


@block
def ballot(reading: Sig, rows: Sig, votes: Sig, offset: int, plane: int, geometry: Geometry) -> Block:
    """One plane of the votes for each cluster j from cluster j + `offset`: 0 where that bank read no active node."""
    clusters, lanes, total, row_bits = geometry.clusters, geometry.lanes, len(votes), len(rows)
    first_lane, word_bits = plane * lanes, geometry.links.width

    @always_comb
    def cast() -> None:
        result = intbv(0)[total:]
        rest = intbv(0)[row_bits:]
        rest[:] = rows
        for low in range(0, total, lanes):
            if reading[(low // lanes + offset) % clusters]:
                result[low + lanes : low] = rest[first_lane + lanes : first_lane]
            rest[:] = rest >> word_bits
        votes.next = result

    return cast


@block
def tally(aclk: Sig, beat: Beat, sums: Sig, votes: Sig, own: Sig, cluster: int, geometry: Geometry) -> Block:
    """Register one cluster's share of a beat: the `votes` for a slice of its nodes, and which of them are active."""
    size, lanes, vote_total, sum_bits = geometry.nodes, geometry.lanes, len(votes), len(sums)
    first_lane, plane_bits = cluster * lanes, geometry.clusters * lanes
    active, active_slice = vector(size), vector(lanes)

    @always(aclk.posedge)
    def receive() -> None:
        mine = intbv(0)[vote_total:]
        rest = intbv(0)[sum_bits:]
        rest[:] = sums
        for low in range(0, vote_total, lanes):
            mine[low + lanes : low] = rest[first_lane + lanes : first_lane]
            rest[:] = rest >> plane_bits
        votes.next = mine
        own.next = active_slice

    return receive, named(active=field(beat.state, active, cluster * size), slice=mux(active, beat.turn, active_slice))


@module
def scorer(aclk: Sig, first: Sig, votes: Sig, own: Sig, scores: Sig, geometry: Geometry) -> Block:
    """Add up one cluster's votes over an iteration, starting from γ for its `own` active nodes. Latency: 1 cycle.

    Each plane's slices go round a ring, so that the adder is only as wide as one slice.
    """
    size, lanes, score_bits = geometry.nodes, geometry.lanes, geometry.score_bits
    gamma, ring_bits, total, vote_total = int(geometry.config.gamma), size + lanes, len(scores), len(votes)

    @always(aclk.posedge)
    def accumulate() -> None:
        bonus = intbv(gamma)[score_bits:]
        addend = intbv(0)[vote_total:]
        ring = intbv(0)[ring_bits:]
        base = intbv(0)[lanes:]
        carry = intbv(0)[lanes:]
        result = intbv(0)[total:]
        addend[:] = votes
        for low in range(0, total, size):
            ring[size:] = scores[low + size : low]
            if not first:
                base[:] = ring[lanes:]
            elif bonus[low // size]:
                base[:] = own
            else:
                base[:] = 0
            ring[ring_bits:size] = base ^ addend[lanes:] ^ carry
            carry[:] = (base & addend[lanes:]) | (carry & (base ^ addend[lanes:]))
            addend[:] = addend >> lanes
            result[low + size : low] = ring[ring_bits:lanes]
        scores.next = result

    return accumulate


@module
def score_decoder(aclk: Sig, beat: Beat, rows: Sequence[Sequence[Sig]], following: Sig, geometry: Geometry) -> Block:
    """Score every node by the votes of the active ones, and keep the best of each cluster.

    `following` has an iteration's next state 2 cycles after its final beat, plus those of `winner_take_all`.
    """
    clusters, size, planes = range(geometry.clusters), geometry.nodes, range(geometry.config.link_bits)
    width, first = geometry.clusters * geometry.lanes, bit()
    votes = [[vector(width) for _ in rows] for _ in planes]
    sum_planes = [vector(width) for _ in range(geometry.vote_bits)]
    scores, winners = [vector(geometry.score_bits * size) for _ in clusters], [vector(size) for _ in clusters]
    tallies = [vector(geometry.vote_bits * geometry.lanes) for _ in clusters]
    actives = [vector(geometry.lanes) for _ in clusters]
    sums, gathered = gather(sum_planes), [gather(row) for row in rows]
    parts = named(
        ballot=[
            ballot(beat.reading, gathered[k], votes[plane][k], k + 1, plane, geometry)
            for plane in planes
            for k in range(len(rows))
        ],
        tree=adder_tree(votes, sum_planes),
        first=register(aclk, beat.first, first),
        tally=[tally(aclk, beat, sums, tallies[j], actives[j], j, geometry) for j in clusters],
        scorer=[scorer(aclk, first, tallies[j], actives[j], scores[j], geometry) for j in clusters],
    )
    ranks = scores
    if geometry.tie_bits:  # a fraction in γ: being active is one more bit below the score
        was_active, own = vector(len(following)), [vector(size) for _ in clusters]
        ranks = [gather([own[j], scores[j]]) for j in clusters]
        parts += named(
            was_active=delay(aclk, beat.state, was_active, 2),
            own=[field(was_active, own[j], j * size) for j in clusters],
        )
    threshold = geometry.threshold << geometry.tie_bits
    return parts + named(
        contest=[winner_take_all(aclk, ranks[j], winners[j], threshold, geometry.contest) for j in clusters],
        winners=field(gather(winners), following, 0),
    )
