"""Architecture IV's last step: in each tied cluster in turn, keep only the node with the highest merit."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, modbv

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.merit import merit_bits, node_merit
from mvscn_hw.compact.signals import Beat, Choice, Phase, Recall, Totals, Verdict, Voter
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import lut_ram
from mvscn_hw.parts.records import record
from mvscn_hw.parts.sets import lowest_number
from mvscn_hw.parts.wiring import Block, NamedInt, Sig, bit, delay, gather, like, mux, named, register, vector

WAITING = NamedInt(0, "WAITING")  # for a tied cluster
STARTING = NamedInt(1, "STARTING")
WEIGHING = NamedInt(2, "WEIGHING")  # one pass for each tied node
RANKING = NamedInt(3, "RANKING")  # waiting for the last node's merit
KEEPING = NamedInt(4, "KEEPING")  # sending a verdict for each slice, with only the best node active
SETTLING = NamedInt(5, "SETTLING")  # waiting for those verdicts to reach the totals


@block
def best_node(aclk: Sig, restart: Sig, ranked: Sig, merit: Sig, node: Sig, best: Sig) -> Block:
    """Keep the node with the highest merit. Nodes arrive in rising order, so the lowest of equal ones stays."""
    best_merit = like(merit)
    has_best = bit()

    @always(aclk.posedge)
    def compare() -> None:
        if ranked and (merit > best_merit or not has_best):
            best_merit.next = merit
            best.next = node
        has_best.next = (has_best or ranked) and not restart

    return compare


@block
def overrule(
    aclk: Sig, keeping: Sig, cluster: Sig, best: Sig, scored: Verdict, verdict: Verdict, geometry: CompactGeometry
) -> Block:
    """Pass the scorer's verdicts on. While `keeping` is high, send verdicts that leave only `best` active instead."""
    lanes = geometry.lanes
    lane_bits = geometry.lane_bits
    symbol_bits = geometry.config.symbol_bits
    slice_bits = len(verdict.slice)
    last_slice = geometry.fold - 1
    number = like(verdict.slice)

    @always(aclk.posedge)
    def count() -> None:
        if keeping and number != last_slice:
            number.next = number + 1
        else:
            number.next = 0

    @always_comb
    def pick() -> None:
        node = modbv(0)[lane_bits + slice_bits :]
        lowest = modbv(1)[lanes:]
        node[symbol_bits:] = best
        verdict.valid.next = scored.valid or keeping
        verdict.previous.next = scored.previous
        verdict.last_target.next = scored.last_target and not keeping
        if keeping:
            verdict.target.next = cluster
            verdict.slice.next = number
            verdict.last_slice.next = number == last_slice
            verdict.fresh.next = number == 0
            if node[lane_bits + slice_bits : lane_bits] == number:
                verdict.winners.next = lowest << node[lane_bits:]
            else:
                verdict.winners.next = 0
        else:
            verdict.target.next = scored.target
            verdict.slice.next = scored.slice
            verdict.last_slice.next = scored.last_slice
            verdict.fresh.next = scored.fresh
            verdict.winners.next = scored.winners

    return count, pick


@module
def chooser(
    aclk: Sig,
    aresetn: Sig,
    phase: In[Phase],
    recall: In[Recall],
    totals: In[Totals],
    ends: In[Sig],
    voters: In[Sequence[Voter]],
    fetched: In[Beat],
    words: In[Sequence[Sequence[Sig]]],
    previous: In[Sig],
    scored: In[Verdict],
    verdict: Out[Verdict],
    choice: Out[Choice],
    geometry: CompactGeometry,
) -> Block:
    """Choose one node in each cluster that the iterations left with several. Do nothing if any cluster is empty.

    Each tied node gets one pass, which reads its weights and works out its merit. The highest merit wins.

    ends      in   this is the last beat of a pass
    fetched   in   the beat that `words` and `previous` belong to
    words     in   the word that each bank has read
    previous  in   the active nodes of that beat's slice
    scored    in   the scorer's verdicts
    verdict   out  the scorer's verdicts, and this module's own after each choice
    """
    stages = geometry.merit
    stages.require(compare=1)
    clusters = geometry.clusters
    state = vector(3)
    tied = vector(clusters)  # a bit for each cluster that has several active nodes
    first_tied = like(choice.cluster)
    size = like(totals.size)  # the number of active nodes in the chosen cluster
    left = like(totals.size)  # the nodes still to weigh, including the present one
    starting = bit()
    keeping = bit()
    weighed = record(ends=bit(), last=bit())  # a node's pass ends; that node is the cluster's last
    ranked = like(weighed)  # the same, delayed until the node's merit is ready
    nodes = gather([voter.node for voter in voters])
    late_nodes = like(nodes)
    node = like(voters[0].node)
    ranked_node = like(node)
    best = like(node)
    merit = vector(merit_bits(geometry))

    @always_comb
    def report() -> None:
        starting.next = state == STARTING
        keeping.next = state == KEEPING
        choice.weighing.next = state == WEIGHING
        choice.starts.next = state == STARTING or (state == WEIGHING and left != 1)
        weighed.ends.next = state == WEIGHING and ends
        weighed.last.next = left == 1
        choice.done.next = state == WAITING and (recall.empty or tied == 0)

    @always(aclk.posedge)
    def step() -> None:
        if totals.valid:
            tied.next[totals.target] = totals.several
        if state == WAITING:
            choice.cluster.next = first_tied
            if phase.choosing and not choice.done:
                state.next = STARTING
        elif state == STARTING:
            if __debug__:
                assert not aresetn or size > 1, "a tie of fewer than two nodes"
            left.next = size
            state.next = WEIGHING
        elif state == WEIGHING:
            if ends:
                left.next = left - 1
                if weighed.last:
                    state.next = RANKING
        elif state == RANKING:
            if ranked.ends and ranked.last:
                state.next = KEEPING
        elif state == KEEPING:
            if __debug__:
                assert not scored.valid, "the scorer and the chooser give a verdict at once"
            if verdict.last_slice:
                state.next = SETTLING
        elif state == SETTLING:
            if totals.valid:
                state.next = WAITING
        if not aresetn:
            state.next = WAITING

    to_compare = geometry.fetch.latency + stages.cycles(last="merit")
    parts = named(
        first_tied=lowest_number(tied, first_tied),
        sizes=lut_ram(aclk, totals.valid, totals.target, totals.size, choice.cluster, size, 2 ** len(choice.cluster)),
        ranked=delay(aclk, weighed.ends, ranked.ends, to_compare, aresetn),
        last=delay(aclk, weighed.last, ranked.last, to_compare),
        nodes=register(aclk, nodes, late_nodes),
        node=mux(late_nodes, choice.cluster, node),
        ranked_node=delay(aclk, node, ranked_node, to_compare - 1),
        merit=node_merit(aclk, fetched, words, previous, merit, geometry),
        best=best_node(aclk, starting, ranked.ends, merit, ranked_node, best),
        overrule=overrule(aclk, keeping, choice.cluster, best, scored, verdict, geometry),
    )
    return report, step, parts
