"""Raises or lowers the links of a key, in rounds in which every cluster has one partner."""

from myhdl import always, block, intbv

from mvscn.wire.protocol import join
from mvscn_hw.exact.counters import counter_lane
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Lesson, Round
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import (
    Block,
    Sig,
    bit,
    constant,
    delay,
    field,
    gather,
    index_bits,
    like,
    mux,
    named,
    register,
    scatter,
    vector,
)


def tournament(clusters: int) -> list[list[tuple[int, int]]]:
    """Return the pairs of each round of a round-robin tournament. Of an odd number of clusters, one rests."""
    rounds = clusters - 1 + clusters % 2
    return [
        [((turn + k) % rounds, (turn - k) % rounds if k else rounds) for k in range(clusters % 2, (rounds + 1) // 2)]
        for turn in range(rounds)
    ]


@block
def counters(
    aclk: Sig, aresetn: Sig, valid: Sig, turn: Sig, lesson: Lesson, rewrite: Round, geometry: ExactGeometry
) -> Block:
    """Count the links of each round, a lane for each pair, and tell both banks of a pair what their link now is."""
    rounds, clusters, lanes = tournament(geometry.clusters), range(geometry.clusters), range(geometry.lanes)
    symbols = [vector(geometry.config.symbol_bits) for _ in clusters]
    ends = [[like(symbols[0]) for _ in range(2)] for _ in lanes]
    results, linked, late_turn = [vector(1) for _ in lanes], [vector(1) for _ in clusters], like(turn)

    def result_for(cluster: int, pairs: list[tuple[int, int]]) -> Sig:
        return results[next((lane for lane in lanes if cluster in pairs[lane]), 0)]

    return named(
        symbols=scatter(rewrite.key, symbols),
        node=[
            mux(gather([symbols[pairs[lane][end]] for pairs in rounds]), turn, ends[lane][end])
            for lane in lanes
            for end in range(2)
        ],
        lane=[
            counter_lane(aclk, aresetn, valid, gather([*ends[lane], turn]), results[lane], lesson, geometry)
            for lane in lanes
        ],
        turn=delay(aclk, turn, late_turn, 5),
        link=[mux(gather([result_for(k, pairs) for pairs in rounds]), late_turn, linked[k]) for k in clusters],
        linked=field(gather(linked), rewrite.linked, 0),
    )


@module
def learner(aclk: Sig, aresetn: Sig, lesson: Lesson, rewrite: Round, geometry: ExactGeometry) -> Block:
    """Go through a round a cycle. At wMAX = 1 there are no counters, and a link once made is never lowered."""
    clusters, last_turn = range(geometry.clusters), geometry.rounds - 1
    partners = [
        [next((sum(pair) - k for pair in pairs if k in pair), k) for k in clusters]
        for pairs in tournament(geometry.clusters)
    ]
    bits, link_count, everyone = len(rewrite.partners), geometry.clusters, (1 << geometry.clusters) - 1
    pages = join((join(reversed(each), index_bits(geometry.clusters)) for each in reversed(partners)), bits)
    valid, late_valid, turn = bit(), bit(), vector(index_bits(geometry.rounds))
    late_turn, paired = like(turn), vector(bits)

    @always(aclk.posedge)
    def count() -> None:
        if not lesson.busy:
            rewrite.key.next = lesson.key
        if valid and turn != last_turn:
            turn.next = turn + 1
        else:
            turn.next = 0
        valid.next = (lesson.start or (valid and turn != last_turn)) and aresetn
        rewrite.valid.next = late_valid and aresetn
        lesson.busy.next = (lesson.start or (lesson.busy and not (rewrite.valid and not late_valid))) and aresetn

    @always(aclk.posedge)
    def always_link() -> None:
        rewrite.linked.next = intbv(everyone)[link_count:]

    parts = named(
        valid=delay(aclk, valid, late_valid, 2, aresetn),
        turn=delay(aclk, turn, late_turn, 2),
        partners=mux(constant(pages, bits * len(partners)), late_turn, paired),
        paired=register(aclk, paired, rewrite.partners),
    )
    if not geometry.lanes:
        return count, always_link, parts
    return count, parts, named(counters=counters(aclk, aresetn, valid, turn, lesson, rewrite, geometry))
