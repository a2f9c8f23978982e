"""In a core without masks: merges the matches of a job's rows into one result."""

from collections.abc import Sequence

from myhdl import always, always_comb, block

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Matches, Result, RowRead
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.sets import at_least, encode
from mvscn_hw.parts.wiring import Block, Sig, bit, index_bits, like, named, register, vector
from mvscn_hw.parts.words import and_words, concatenate, masked_register, or_words, resize


@block
def merge_row(aclk: Sig, words: Sequence[Sig], keep: Sig, merged: Sig, conjunction: bool) -> Block:
    """AND or OR the words that `keep` marks. Stages: merge_mask, merge_groups; the last level has no register."""
    combine = and_words if conjunction else or_words
    fill = 2 ** len(merged) - 1 if conjunction else 0
    size = 4 if len(words) <= 16 else 8  # 4 words fit one LUT a bit; larger groups keep the last level short
    kept = [like(merged) for _ in words]
    groups = [kept[low : low + size] for low in range(0, len(kept), size)]
    partial = [like(merged) for _ in groups]
    held = like(partial)
    return named(
        mask=[masked_register(aclk, word, keep, k, kept[k], fill) for k, word in enumerate(words)],
        group=[combine(group, partial[k]) for k, group in enumerate(groups)],
        hold=[register(aclk, partial[k], held[k]) for k in range(len(groups))],
        row=combine(held, merged),
    )


@block
def count_matches(aclk: Sig, matches: Matches, some: Sig, several: Sig, slot: Sig, geometry: ExactGeometry) -> Block:
    """Say whether a row has matches, whether it has several, and the slot of a lone one; all after merge_groups."""
    pipeline = geometry.pipeline
    row = like(matches.only("chosen", "number"))
    padded = vector(max(len(row.chosen), 2))
    place = vector(index_bits(len(padded)))
    counted = record(some=some, several=several, slot=slot)
    now = like(counted)

    @always_comb
    def look() -> None:
        now.some.next = row.chosen != 0

    return look, named(
        row=pipeline.carry(aclk, matches.only("chosen", "number"), row, "merge_mask", "merge_mask"),
        pad=resize(row.chosen, padded),
        several=at_least(padded, now.several, 2),
        place=encode(padded, place),
        slot=concatenate(row.number, place, len(row.chosen).bit_length() - 1, now.slot),
        hold=pipeline.carry(aclk, now, counted, "merge_groups", "merge_groups"),
    )


@module
def merge(
    aclk: Sig, aresetn: Sig, beat: In[RowRead], matches: In[Matches], result: Out[Result], geometry: ExactGeometry
) -> Block:
    """Merge a job's matches by AND and OR, and give the result with its last row.

    beat  in   straight from the row picker; this module delays it until its `matches` arrive
    A bit on which the AND and the OR differ is one on which the matches disagree.
    For a delete it also finds `result_unshared`: the clusters in which no other key of the match's block has the same
    node. Only those links are cut, so no link needs a counter.
    Stages: merge_mask, merge_groups, merge_rows.
    """
    pipeline = geometry.pipeline
    pipeline.require(merge_mask=1, merge_groups=1, merge_rows=1)
    others = like(matches.chosen)
    block_done_now = bit()
    ends_job = bit()
    distances = ("wrong", "close") if geometry.config.margin > 1 else ("wrong",)

    # One row, after the stage merge_groups.
    all_ones = like(result.all_ones)
    any_ones = like(result.any_ones)
    unshared = like(result.unshared)
    some = bit()
    several = bit()
    slot = like(result.slot)
    restart = bit()
    first = bit()
    block_done = bit()
    new_block = bit()
    settled = bit()  # the match's block has ended, so later rows must not change `result.unshared`

    @always_comb
    def describe() -> None:
        others.next = ~matches.chosen
        block_done_now.next = beat.valid and beat.ends_block
        ends_job.next = beat.valid and beat.ends_job

    @always(aclk.posedge)
    def merge_rows() -> None:
        if restart:
            result.all_ones.next = all_ones
            result.any_ones.next = any_ones
            result.found.next = some
            result.several.next = several
        else:
            result.all_ones.next = result.all_ones & all_ones
            result.any_ones.next = result.any_ones | any_ones
            result.found.next = result.found or some
            result.several.next = result.several or several or (result.found and some)
        if some:
            result.slot.next = slot

    @always(aclk.posedge)
    def merge_block() -> None:
        if first or (new_block and not settled):
            result.unshared.next = unshared
        elif not settled:
            result.unshared.next = result.unshared & unshared
        new_block.next = block_done
        if first:
            settled.next = block_done and some
        elif block_done and (some or result.found):
            settled.next = True

    return (
        describe,
        merge_rows,
        merge_block,
        named(
            all=merge_row(aclk, matches.keys, matches.chosen, all_ones, conjunction=True),
            any=merge_row(aclk, matches.keys, matches.chosen, any_ones, conjunction=False),
            unshared=merge_row(aclk, matches.differing, others, unshared, conjunction=True),
            count=count_matches(aclk, matches, some, several, slot, geometry),
            restart=pipeline.carry(aclk, matches.restart, restart, "merge_mask", "merge_groups"),
            distances=pipeline.carry(
                aclk, matches.only(*distances), result.only(*distances), "merge_mask", "merge_rows"
            ),
            first=pipeline.carry(aclk, beat.first, first, "row_address", "merge_groups"),
            block_done=pipeline.carry(aclk, block_done_now, block_done, "row_address", "merge_groups"),
            header=pipeline.carry(aclk, beat.header(), result.header(), "row_address", "merge_rows"),
            valid=pipeline.carry_valid(aclk, aresetn, ends_job, result.valid, "row_address", "merge_rows"),
        ),
    )
