"""Logic on whole words: changing their width, masking them and merging many into one."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, concat, intbv, modbv

from mvscn_hw.parts.wiring import Block, Sig, constant, field, gather, like, named, unused, vector, wire


@block
def resize(source: Sig, target: Sig, shift: int = 0) -> Block:
    """Drive `target` with `source >> shift`, cut or filled with zeros at the top."""
    if shift >= len(source):
        zero = like(source)

        @always_comb
        def shift_out() -> None:
            zero.next = source >> shift

        return shift_out, named(zero=resize(zero, target))

    high = min(len(source), shift + len(target))
    zeros = len(target) - (high - shift)
    if high - shift == len(source) and not zeros:
        return named(all=wire(source, target))

    @always_comb
    def extend() -> None:
        target.next = concat(intbv(0)[zeros:], source)

    @always_comb
    def cut_and_extend() -> None:
        target.next = concat(intbv(0)[zeros:], source[high:shift])

    if high - shift == len(source):
        return extend
    return cut_and_extend if zeros else field(source, target, shift), named(rest=unused(source))


@block
def concatenate(high: Sig, low: Sig, low_bits: int, target: Sig) -> Block:
    """Drive `target` with `high` above the lowest `low_bits` of `low`, cut or filled with zeros at the top."""
    if not low_bits:
        return named(high=resize(high, target), low=unused(low))
    if low_bits >= len(target):
        return named(high=unused(high), low=resize(low, target))
    high_bits = len(target) - low_bits
    upper = high if len(high) == high_bits else vector(high_bits)
    lower = low if len(low) == low_bits else vector(low_bits)

    @always_comb
    def join() -> None:
        target.next = concat(upper, lower)

    return join, named(fit=[resize(old, new) for old, new in ((high, upper), (low, lower)) if old is not new])


@block
def one_hot(number: Sig, bits: Sig) -> Block:
    """Set the one bit of `bits` that `number` names. High bits of `number` that `bits` has no use for are ignored."""
    width, number_bits = len(bits), len(number)
    needed = 2 ** min((width - 1).bit_length(), number_bits) - 1

    @always_comb
    def decode() -> None:
        place = intbv(0)[number_bits:]
        lowest = modbv(1)[width:]
        place[:] = number & needed
        bits.next = lowest << place

    return decode


@block
def any_in_groups(bits: Sig, groups: Sig) -> Block:
    """Cut `bits` into equal groups, and set a bit of `groups` for each that has a 1."""
    total, count = len(bits), len(groups)
    size = total // count

    @always_comb
    def look() -> None:
        result = intbv(0)[count:]
        for low in range(0, total, size):
            result[low // size] = bits[low + size : low] != 0
        groups.next = result

    return look if size > 1 else field(bits, groups, 0)


@block
def masked_register(aclk: Sig, word: Sig, keep: Sig, place: int, kept: Sig, fill: int) -> Block:
    """Register `word` if bit `place` of `keep` is set, else `fill`. This maps to a flip-flop's set or reset pin."""
    filler = constant(fill, len(kept))

    @always(aclk.posedge)
    def hold() -> None:
        if keep[place]:
            kept.next = word
        else:
            kept.next = filler

    return hold


@block
def or_words(words: Sequence[Sig], merged: Sig) -> Block:
    packed = gather(words)
    width = len(merged)
    total = len(packed)

    @always_comb
    def merge() -> None:
        result = intbv(0)[width:]
        for low in range(0, total, width):
            result[:] = result | packed[low + width : low]
        merged.next = result

    return merge


@block
def and_words(words: Sequence[Sig], merged: Sig) -> Block:
    packed = gather(words)
    width = len(merged)
    total = len(packed)

    @always_comb
    def merge() -> None:
        result = intbv(0)[width:]
        result[:] = packed[width:]
        for low in range(width, total, width):
            result[:] = result & packed[low + width : low]
        merged.next = result

    return merge
