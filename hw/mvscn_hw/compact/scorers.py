"""The global decoders. Each turns the words that the banks read for one slice into a verdict on its nodes."""

from collections.abc import Sequence

from myhdl import always, always_comb, block

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Beat, Verdict, planes
from mvscn_hw.compact.verdicts import Scored, follow, hold_scores, publish, take_winners
from mvscn_hw.parts.adders import adder_tree
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.wiring import (
    Block,
    Sig,
    bit,
    constant,
    like,
    named,
)
from mvscn_hw.parts.words import and_words, or_words

Words = Sequence[Sequence[Sig]]  # the planes of each bank


@block
def running_sum(aclk: Sig, restart: Sig, start: Sig, total: Sig, kept: Sig) -> Block:
    """Register one plane of the scores: `start` when a new slice begins, and `total` otherwise."""

    @always(aclk.posedge)
    def keep() -> None:
        if restart:
            kept.next = start
        else:
            kept.next = total

    return keep


@block
def collect(aclk: Sig, restart: Sig, linked: Sig, reached: Sig) -> Block:
    """Gather the nodes that are linked to at least one voter of a cluster."""

    @always(aclk.posedge)
    def keep() -> None:
        if restart:
            reached.next = linked
        else:
            reached.next = reached | linked

    return keep


@block
def collect_or_excuse(
    aclk: Sig, restart: Sig, target: Sig, silent: Sig, linked: Sig, reached: Sig, cluster: int
) -> Block:
    """Like `collect`, but give every node if the cluster is the target or is silent, since it then rules none out."""
    everyone = constant(2 ** len(reached) - 1, len(reached))

    @always(aclk.posedge)
    def keep() -> None:
        if target == cluster or silent[cluster]:
            reached.next = everyone
        elif restart:
            reached.next = linked
        else:
            reached.next = reached | linked

    return keep


def _bonus(previous: Sig, geometry: CompactGeometry) -> list[list[Sig]]:
    """Return γ·v as columns for `adder_tree`. Column k holds `previous` if bit k of γ is 1."""
    gamma = int(geometry.config.gamma)
    return [[previous] * (gamma >> k & 1) for k in range(geometry.score_bits)]


@module
def sum_scorer(
    aclk: Sig,
    aresetn: Sig,
    beat: In[Beat],
    words: In[Words],
    previous: In[Sig],
    deep: In[Sig],
    silent: In[Sig],
    verdict: Out[Verdict],
    geometry: CompactGeometry,
) -> Block:
    """Architectures I and II: a node's score is γ·v plus the votes of all active nodes. The highest scores win.

    v is 1 if the node was active before, and γ is a constant. A vote is the link's weight in I, and 1 in II.
    """
    stages = geometry.scorer
    stages.require(count=1)
    if geometry.decoder.reads_weights:
        columns = [list(column) for column in zip(*words, strict=True)]
        links = []
    else:
        columns = [planes(geometry, len(words))]
        links = [or_words(word, linked) for word, linked in zip(words, columns[0], strict=True)]
    votes = planes(geometry, geometry.most_votes.bit_length())
    counted = like(votes)
    kept = planes(geometry, geometry.score_bits)  # γ·v plus the votes of the earlier rows
    totals = like(kept)
    zero = constant(0, geometry.lanes)
    starts = [column[0] if column else zero for column in _bonus(previous, geometry)]
    counted_beat = like(beat)
    counted_previous = like(previous)
    scored = Scored(geometry)
    return named(
        linked=links,
        votes=adder_tree(columns, votes),
        count=stages.carry(aclk, votes, counted, "count", "count"),
        adder=adder_tree([[plane, *counted[k : k + 1]] for k, plane in enumerate(kept)], totals),
        # After a slice's last row, `previous` is already the next slice's.
        keep=[running_sum(aclk, counted_beat.last_row, *each) for each in zip(starts, totals, kept, strict=True)],
        counted=follow(aclk, aresetn, beat, counted_beat, geometry, "count", "count"),
        previous=stages.carry(aclk, previous, counted_previous, "count", "count"),
        hold=hold_scores(aclk, aresetn, deep, counted_beat, counted_previous, totals, scored, geometry),
        winners=take_winners(aclk, aresetn, scored, verdict, geometry),
    )


@module
def sum_of_max_scorer(
    aclk: Sig,
    aresetn: Sig,
    beat: In[Beat],
    words: In[Words],
    previous: In[Sig],
    deep: In[Sig],
    silent: In[Sig],
    verdict: Out[Verdict],
    geometry: CompactGeometry,
) -> Block:
    """Architecture IV: a node gets one vote from each cluster with an active node linked to it. The most votes win.

    A node that was active before gets γ more, which is a constant.
    """
    stages = geometry.scorer
    stages.require(collect=1)
    linked = planes(geometry, len(words))
    reached = like(linked)
    collected_beat = like(beat)
    collected_previous = like(previous)
    columns = _bonus(collected_previous, geometry)
    columns[0] += reached
    totals = planes(geometry, geometry.score_bits)
    scored = Scored(geometry)
    return named(
        linked=[or_words(word, plane) for word, plane in zip(words, linked, strict=True)],
        collect=[collect(aclk, collected_beat.last_row, *each) for each in zip(linked, reached, strict=True)],
        collected=follow(aclk, aresetn, beat, collected_beat, geometry, "collect", "collect"),
        collected_previous=stages.carry(aclk, previous, collected_previous, "collect", "collect"),
        adder=adder_tree(columns, totals),
        count=stages.carry(aclk, totals, scored.planes, "count", "count"),
        scored=follow(aclk, aresetn, collected_beat, scored.beat, geometry, "count", "count"),
        scored_previous=stages.carry(aclk, collected_previous, scored.previous, "count", "count"),
        winners=take_winners(aclk, aresetn, scored, verdict, geometry),
    )


@module
def and_or_scorer(
    aclk: Sig,
    aresetn: Sig,
    beat: In[Beat],
    words: In[Words],
    previous: In[Sig],
    deep: In[Sig],
    silent: In[Sig],
    verdict: Out[Verdict],
    geometry: CompactGeometry,
) -> Block:
    """Architecture III: a node stays active if every other cluster that votes has an active node linked to it."""
    stages = geometry.scorer
    stages.require(collect=1)
    linked = planes(geometry, len(words))
    reached = like(linked)
    late = like(beat)
    outcome = record(winners=like(previous), previous=like(previous), fresh=bit())

    @always_comb
    def begin_cluster() -> None:
        outcome.fresh.next = late.slice == 0

    return begin_cluster, named(
        linked=[or_words(word, plane) for word, plane in zip(words, linked, strict=True)],
        collect=[
            collect_or_excuse(aclk, late.last_row, beat.target, silent, linked[i], reached[i], i)
            for i in range(geometry.clusters)
        ],
        beat=follow(aclk, aresetn, beat, late, geometry, "collect", "collect"),
        previous=stages.carry(aclk, previous, outcome.previous, "collect", "collect"),
        winners=and_words([outcome.previous, *reached], outcome.winners),
        publish=publish(aclk, aresetn, late, outcome, verdict, geometry),
    )
