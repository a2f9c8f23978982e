"""Summaries of the verdicts: whether to iterate again, how many rows that takes, and the fields of the response."""

from myhdl import always, always_comb, block, intbv

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Conclusion, Phase, Recall, Totals, Verdict
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import Record
from mvscn_hw.parts.sets import at_least, encode, population
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, vector, wire


class Tally(Record):
    """A summary of one slice's verdict. The fields mean the same as in `Totals`."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.size = vector(geometry.lane_bits + 1)
        self.ones = vector(geometry.lane_bits)
        self.zeros = vector(geometry.lane_bits)
        self.changed = bit()


@block
def tally_slice(verdict: Verdict, tally: Tally) -> Block:
    """Count one slice's winners, encode their numbers, and say whether they differ from the nodes active before."""

    @always_comb
    def compare() -> None:
        tally.changed.next = verdict.winners != verdict.previous

    return compare, named(
        size=population(verdict.winners, tally.size),
        ones=encode(verdict.winners, tally.ones, 1),
        zeros=encode(verdict.winners, tally.zeros, 0),
    )


@block
def merge_slices(
    aclk: Sig, aresetn: Sig, verdict: Verdict, tally: Tally, totals: Totals, geometry: CompactGeometry
) -> Block:
    """Add up the tallies of a cluster's slices, starting again at each fresh slice."""
    geometry.summary.require(merge=1)
    lane_bits = geometry.lane_bits
    bits = geometry.config.symbol_bits
    had_nodes = bit()  # an earlier slice of this cluster had active nodes before this iteration

    @always(aclk.posedge)
    def merge() -> None:
        size = intbv(0)[bits + 1 :]
        ones = intbv(0)[bits:]
        zeros = intbv(0)[bits:]
        size[lane_bits + 1 :] = tally.size
        ones[lane_bits:] = tally.ones
        zeros[lane_bits:] = tally.zeros
        if tally.ones[0] or tally.zeros[0]:  # the slice has a winner
            ones[bits:lane_bits] = verdict.slice
            zeros[bits:lane_bits] = ~verdict.slice
        had_before = bool(had_nodes and verdict.slice != 0)
        if verdict.valid:
            had_nodes.next = had_before or verdict.previous != 0
            if verdict.fresh:
                totals.size.next = size
                totals.ones.next = ones
                totals.zeros.next = zeros
                totals.changed.next = tally.changed or had_before
            else:
                totals.size.next = totals.size + size
                totals.ones.next = totals.ones | ones
                totals.zeros.next = totals.zeros | zeros
                totals.changed.next = totals.changed or tally.changed
        totals.target.next = verdict.target
        totals.last_target.next = verdict.last_target
        totals.valid.next = verdict.valid and verdict.last_slice and aresetn

    @always_comb
    def notice_tie() -> None:
        totals.several.next = totals.size >> 1 != 0

    return merge, notice_tie


@module
def cluster_totals(
    aclk: Sig, aresetn: Sig, verdict: In[Verdict], totals: Out[Totals], geometry: CompactGeometry
) -> Block:
    """Summarise each cluster's verdicts: how many nodes are active, their numbers' bits, and whether any changed.

    This takes two cycles in a folded core, and is combinational otherwise.
    """
    stages = geometry.summary
    tally = Tally(geometry)
    if not geometry.folded:
        stages.require(tally=0, merge=0)
        place = verdict.only("valid", "target", "last_target")
        return named(
            tally=tally_slice(verdict, totals.only(*tally.fields())),
            several=at_least(verdict.winners, totals.several, 2),
            place=wire(place, totals.only(*place.fields())),
        )
    late = like(verdict)
    late_tally = like(tally)
    return named(
        tally=tally_slice(verdict, tally),
        late_tally=stages.carry(aclk, tally, late_tally, "tally", "tally"),
        valid=stages.carry_valid(aclk, aresetn, verdict.valid, late.valid, "tally", "tally"),
        late=stages.carry(aclk, verdict.without("winners"), late.without("winners"), "tally", "tally"),
        merge=merge_slices(aclk, aresetn, late, late_tally, totals, geometry),
    )


@block
def symbol_words(aclk: Sig, phase: Phase, totals: Totals, agreed: Sig, unsure: Sig, cluster: int) -> Block:
    """Keep one cluster's part of the response's two fields. IV's choice changes `agreed`, but not `unsure`."""

    @always(aclk.posedge)
    def keep() -> None:
        if phase.idle:
            agreed.next = 0
            unsure.next = 0
        elif totals.valid and totals.target == cluster:
            agreed.next = ~totals.zeros
            if not phase.choosing:
                unsure.next = totals.ones ^ ~totals.zeros

    return keep


@module
def summary(
    aclk: Sig,
    phase: In[Phase],
    silent: In[Sig],
    totals: In[Totals],
    conclusion: Out[Conclusion],
    recall: Out[Recall],
    geometry: CompactGeometry,
) -> Block:
    """Combine the clusters' totals into the result of one iteration.

    silent  in  the clusters that have no vote. Architecture III treats an iteration with any such cluster as a change
    """
    bits = geometry.config.symbol_bits
    agreed = [vector(bits) for _ in range(geometry.clusters)]
    unsure = like(agreed)
    changed = bit()
    needs_all_votes = geometry.decoder.only_removes

    @always_comb
    def conclude() -> None:
        conclusion.valid.next = totals.valid and totals.last_target
        conclusion.changed.next = changed or totals.changed
        conclusion.tied.next = recall.tied or totals.several

    @always(aclk.posedge)
    def remember() -> None:
        if __debug__:
            assert not totals.valid or totals.several == (totals.size > 1), "the size and the tie disagree"
            assert not totals.valid or totals.several == (totals.ones & totals.zeros != 0), "a tie with no unsure bit"
        if phase.began:
            changed.next = needs_all_votes and silent != 0
            recall.tied.next = False
            recall.empty.next = False
        elif totals.valid:
            changed.next = conclusion.changed
            recall.tied.next = conclusion.tied
            recall.empty.next = recall.empty or not (totals.ones[0] or totals.zeros[0])

    parts = named(
        cluster=[symbol_words(aclk, phase, totals, agreed[i], unsure[i], i) for i in range(geometry.clusters)],
        agreed=wire(gather(agreed[::-1]), recall.agreed),
        unsure=wire(gather(unsure[::-1]), recall.unsure),
    )
    return conclude, remember, parts
