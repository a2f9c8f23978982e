"""The AND or the OR of many words, in two cycles."""

from collections.abc import Sequence

from myhdl import always_comb, block

from mvscn_hw.parts.wiring import Block, Sig, like, named, register


@block
def reduce(words: Sequence[Sig], result: Sig, every: bool) -> Block:
    half, only = len(words) // 2, words[0]
    left = like(result)
    right = like(result)

    @always_comb
    def copy() -> None:
        result.next = only

    @always_comb
    def both() -> None:
        result.next = left & right

    @always_comb
    def either() -> None:
        result.next = left | right

    if not half:
        return copy
    return both if every else either, named(l=reduce(words[:half], left, every), r=reduce(words[half:], right, every))


@block
def stage(aclk: Sig, words: Sequence[Sig], result: Sig, every: bool) -> Block:
    early = like(result)
    return named(reduce=reduce(words, early, every), keep=register(aclk, early, result))


@block
def combine(aclk: Sig, words: Sequence[Sig], result: Sig, group: int, every: bool) -> Block:
    """A bit of `result` is set if it is in `every` word, or else in any. The first cycle takes `group` at a time."""
    groups = [words[low : low + group] for low in range(0, len(words), group)]
    partial = [like(result) for _ in groups]
    return named(
        group=[stage(aclk, members, part, every) for members, part in zip(groups, partial, strict=True)],
        all=stage(aclk, partial, result, every),
    )
