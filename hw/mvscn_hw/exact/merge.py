"""Merges the matches of a job's rows into one result."""

from collections.abc import Sequence

from myhdl import always, always_comb, block

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Matches, Result, RowRead
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.sets import at_least, encode
from mvscn_hw.parts.wiring import Block, Sig, bit, index_bits, like, named, register, vector
from mvscn_hw.parts.words import and_words, concatenate, masked_register, or_words, resize


@block
def merge_row(aclk: Sig, words: Sequence[Sig], keep: Sig, merged: Sig, conjunction: bool) -> Block:
    """AND or OR the words that `keep` marks. Stages: merge_mask, merge_groups; the last level has no register."""
    combine, fill = (and_words, 2 ** len(merged) - 1) if conjunction else (or_words, 0)
    size = 4 if len(words) <= 16 else 8  # 4 words fit one LUT a bit; larger groups keep the last level short
    kept = [like(merged) for _ in words]
    groups = [kept[low : low + size] for low in range(0, len(kept), size)]
    partial, held = [like(merged) for _ in groups], [like(merged) for _ in groups]
    return named(
        mask=[masked_register(aclk, word, keep, k, kept[k], fill) for k, word in enumerate(words)],
        group=[combine(group, partial[k]) for k, group in enumerate(groups)],
        hold=[register(aclk, partial[k], held[k]) for k in range(len(groups))],
        row=combine(held, merged),
    )


@block
def count_matches(aclk: Sig, matches: Matches, some: Sig, several: Sig, slot: Sig, geometry: ExactGeometry) -> Block:
    """Say whether a row has matches, whether it has several, and the slot of a lone one; all after merge_groups."""
    pipeline, place_bits = geometry.pipeline, geometry.shape.row_keys.bit_length() - 1
    chosen, number = like(matches.chosen), like(matches.number)
    padded = vector(max(len(chosen), 2))
    some_now, several_now, place, slot_now = bit(), bit(), vector(index_bits(len(padded))), like(slot)

    @always_comb
    def look() -> None:
        some_now.next = chosen != 0

    return look, named(
        chosen=pipeline.carry(aclk, [matches.chosen, matches.number], [chosen, number], "merge_mask", "merge_mask"),
        pad=resize(chosen, padded),
        several=at_least(padded, several_now, 2),
        place=encode(padded, place),
        slot=concatenate(number, place, place_bits, slot_now),
        hold=pipeline.carry(
            aclk, [some_now, several_now, slot_now], [some, several, slot], "merge_groups", "merge_groups"
        ),
    )


@module
def merge(
    aclk: Sig, aresetn: Sig, beat: In[RowRead], matches: In[Matches], result: Out[Result], geometry: ExactGeometry
) -> Block:
    """Merge a job's matches by AND and OR, and give the result with its last row.

    beat  in   as the row picker hands it out; its `matches` come later
    A bit on which the AND and the OR differ is one on which the matches disagree.
    For a delete it also finds `unshared`: the clusters in which every other key of the match's block differs from the
    probe. Their links can be cut, so no link needs a counter.
    Stages: merge_mask, merge_groups, merge_rows.
    """
    pipeline = geometry.pipeline
    all_ones, any_ones, unshared = like(result.all_ones), like(result.any_ones), like(result.unshared)
    some, several, slot, others = bit(), bit(), like(result.slot), like(matches.chosen)
    restart, first, block_done_now, block_done, ends_job = bit(), bit(), bit(), bit(), bit()
    new_block, settled = bit(), bit()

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
        # `unshared` starts anew with each block, and is `settled` at the end of the block that has the match.
        if first or (new_block and not settled):
            result.unshared.next = unshared
        elif not settled:
            result.unshared.next = result.unshared & unshared
        new_block.next = block_done
        if first:
            settled.next = block_done and some
        elif block_done and (some or result.found):
            settled.next = True  # the match's block is over, and later ones must not count

    return (
        describe,
        merge_rows,
        merge_block,
        named(
            all=merge_row(aclk, matches.keys, matches.chosen, all_ones, conjunction=True),
            any=merge_row(aclk, matches.keys, matches.chosen, any_ones, conjunction=False),
            unshared=merge_row(aclk, matches.differing, others, unshared, conjunction=True),
            count=count_matches(aclk, matches, some, several, slot, geometry),
            restart=pipeline.carry(aclk, [matches.restart], [restart], "merge_mask", "merge_groups"),
            wrong=pipeline.carry(aclk, [matches.wrong], [result.wrong], "merge_mask", "merge_rows"),
            place=pipeline.carry(
                aclk, [beat.first, block_done_now], [first, block_done], "row_address", "merge_groups"
            ),
            header=pipeline.carry(aclk, beat.header(), result.header(), "row_address", "merge_rows"),
            valid=pipeline.carry_valid(aclk, aresetn, ends_job, result.valid, "row_address", "merge_rows"),
        ),
    )
