"""In a core with masks: finds the entries that fit, and among them the one with the highest priority."""

from collections.abc import Sequence

from myhdl import Constant, always, always_comb, block, concat

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import EntryRow, Refused, Result, RowRead, Stored
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import Record
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, index_bits, like, named, vector
from mvscn_hw.parts.words import and_words, any_in_groups, concatenate, resize


class Best(Record):
    """The best of some entries."""

    def __init__(self, geometry: ExactGeometry, place_bits: int) -> None:
        self.rank = vector(geometry.shape.priority_bits + 1)  # a 1 and then the priority; 0 if no entry fits
        self.tied = bit()  # another entry has the same rank
        self.key = vector(geometry.key_bits)
        self.mask = vector(geometry.key_bits)
        self.place = vector(place_bits)  # in the row, or in the table


@module
def entry_comparator(
    aclk: Sig,
    entry: In[Stored],
    present: In[Sig],
    refused: In[Refused],
    uncovered: Out[Sig],
    rank: Out[Sig],
    late_key: Out[Sig],
    late_mask: Out[Sig],
    geometry: ExactGeometry,
) -> Block:
    """Say whether one entry fits.

    uncovered            out  after the stage `compare`: the clusters in which one of its unmasked bits is ruled
                              out; all of them, if the slot is free
    rank                 out  after the stage `fit`: a 1 and then its priority if it fits, else 0
    late_key, late_mask  out  the entry, in the same cycle as its rank
    """
    pipeline = geometry.pipeline
    pipeline.require(compare=1, fit=1)
    every_cluster = constant(2**geometry.clusters - 1, geometry.clusters)
    wrong_bits = like(entry.key)
    wider_bits = like(entry.key)  # masked in the entry, but not in the one that is named
    uncovered_now = like(uncovered)
    wider_now = like(uncovered)
    wider = like(uncovered)
    priority = like(entry.priority)

    @always_comb
    def compare() -> None:
        wrong_bits.next = ~entry.mask & ((entry.key & refused.one) | (~entry.key & refused.zero))
        wider_bits.next = entry.mask & refused.masked

    @always(aclk.posedge)
    def hold() -> None:
        if present:
            uncovered.next = uncovered_now
        else:
            uncovered.next = every_cluster
        wider.next = wider_now
        priority.next = entry.priority

    @always(aclk.posedge)
    def fit() -> None:
        if uncovered == 0 and wider == 0:
            rank.next = concat("1", priority)
        else:
            rank.next = 0

    return (
        compare,
        hold,
        fit,
        named(
            uncovered=any_in_groups(wrong_bits, uncovered_now),
            wider=any_in_groups(wider_bits, wider_now),
            entry=pipeline.carry(aclk, [entry.key, entry.mask], [late_key, late_mask], "compare", "fit"),
        ),
    )


entry_comparator.title = lambda **_: "entry_comparator"


@block
def better(aclk: Sig, left: Best, right: Best, winner: Best) -> Block:
    """Register the one with the higher rank."""

    @always(aclk.posedge)
    def choose() -> None:
        if right.rank > left.rank:
            winner.rank.next = right.rank
            winner.tied.next = right.tied
            winner.key.next = right.key
            winner.mask.next = right.mask
            winner.place.next = right.place
        else:
            winner.rank.next = left.rank
            winner.tied.next = left.tied or right.rank == left.rank
            winner.key.next = left.key
            winner.mask.next = left.mask
            winner.place.next = left.place

    return choose


@block
def tournament(aclk: Sig, entries: Sequence[Best], winner: Best) -> Block:
    """Find the best of 2**n entries in n cycles, halving their number in each. There must be two at least."""
    if len(entries) == 2:
        return named(final=better(aclk, entries[0], entries[1], winner))
    winners = [like(winner) for _ in entries[::2]]
    return named(
        pair=[better(aclk, entries[2 * k], entries[2 * k + 1], best) for k, best in enumerate(winners)],
        then=tournament(aclk, winners, winner),
    )


@block
def best_of_job(aclk: Sig, first: Sig, of_row: Best, result: Result) -> Block:
    """Track the best entry in a job's rows, and turn it into the fields of the result. Stage: merge_rows."""
    priority_bits = len(result.priority)
    every_bit = constant(2 ** len(of_row.key) - 1, len(of_row.key))
    best = like(of_row)
    earlier = best.plus(rank=like(best.rank))

    @always_comb
    def restart() -> None:
        if first:
            earlier.rank.next = 0
        else:
            earlier.rank.next = best.rank

    @always_comb
    def describe() -> None:
        found = bool(best.rank[priority_bits])
        result.found.next = found
        result.several.next = found and best.tied
        result.slot.next = best.place
        result.priority.next = 0
        if not found:
            result.all_ones.next = every_bit
            result.any_ones.next = 0
        elif best.tied:
            result.all_ones.next = 0
            result.any_ones.next = 0
        else:
            result.all_ones.next = best.key
            result.any_ones.next = best.key | best.mask
            if not result.changes:
                result.priority.next = best.rank[priority_bits:]

    return restart, describe, named(keep=better(aclk, earlier, of_row, best))


@module
def ranking(
    aclk: Sig,
    aresetn: Sig,
    beat: In[RowRead],
    row: In[EntryRow],
    uncovered: Out[Sig],
    result: Out[Result],
    geometry: ExactGeometry,
) -> Block:
    """Compare all entries of a row at once, and give a job's best entry with its last row.

    beat       in   straight from the row picker; this module delays it until its `row` arrives
    uncovered  out  after the stage `fit`: the clusters in which no entry of the row covers the entry being changed
    Stages: compare, fit, rank, merge_rows. It takes a row every cycle.
    """
    pipeline = geometry.pipeline
    place_bits = len(row.entries).bit_length() - 1
    pipeline.require(rank=place_bits, merge_rows=1)
    best = Best(geometry, index_bits(len(row.entries)))
    entries = [
        like(best).plus(tied=Constant(False), place=constant(place, len(best.place)))
        for place in range(len(row.entries))
    ]
    uncovered_by_entry = [like(uncovered) for _ in entries]
    uncovered_now = like(uncovered)
    in_row = best if place_bits else entries[0]
    in_table = in_row.plus(place=like(result.slot))
    number = like(row.number)
    first = bit()
    ends_job = bit()

    @always_comb
    def describe() -> None:
        ends_job.next = beat.valid and beat.ends_job

    comparators = [
        entry_comparator(
            aclk, row.entries[k], row.present[k], row.refused, uncovered_by_entry[k], e.rank, e.key, e.mask, geometry
        )
        for k, e in enumerate(entries)
    ]
    parts = named(
        entry=comparators,
        uncovered=and_words(uncovered_by_entry, uncovered_now),
        hold=pipeline.carry(aclk, uncovered_now, uncovered, "fit", "fit"),
        number=pipeline.carry(aclk, row.number, number, "compare", "rank"),
        first=pipeline.carry(aclk, beat.first, first, "row_address", "rank"),
        job=best_of_job(aclk, first, in_table, result),
        wrong=pipeline.carry(aclk, beat.limit, result.wrong, "row_address", "merge_rows"),  # W is 0
        header=pipeline.carry(aclk, beat.header(), result.header(), "row_address", "merge_rows"),
        valid=pipeline.carry_valid(aclk, aresetn, ends_job, result.valid, "row_address", "merge_rows"),
    )
    if place_bits:
        parts += named(row=tournament(aclk, entries, in_row))
        parts += named(slot=concatenate(number, in_row.place, place_bits, in_table.place))
    else:
        parts += named(slot=resize(number, in_table.place))
    return describe, parts
