"""Logic on whole words: changing their width, masking them and merging many into one."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, intbv, modbv

from mvscn_hw.parts.wiring import Block, Sig, constant, field, gather


@block
def resize(source: Sig, target: Sig, shift: int = 0) -> Block:
    """Drive `target` with `source >> shift`, cut or filled with zeros at the top."""
    given, wanted = len(source), len(target)
    wide = max(given, wanted)

    @always_comb
    def move() -> None:
        bits = intbv(0)[wide:]
        bits[given:] = source
        bits[:] = bits >> shift
        target.next = bits[wanted:]

    return move


@block
def concatenate(high: Sig, low: Sig, low_bits: int, target: Sig) -> Block:
    """Drive `target` with `high << low_bits | low`, cut or filled with zeros at the top. `low_bits` may be 0."""
    high_given, low_given, wanted = len(high), len(low), len(target)
    wide = max(high_given, low_given, wanted)

    @always_comb
    def move() -> None:
        upper = modbv(0)[wide:]
        lower = intbv(0)[wide:]
        upper[high_given:] = high
        lower[low_given:] = low
        upper[:] = (upper << low_bits) | lower
        target.next = upper[wanted:]

    return move


@block
def one_hot(number: Sig, bits: Sig) -> Block:
    """Set the one bit of `bits` that `number` names. Only the low bits of `number` count that `bits` has need of."""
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
    """Register `word` if bit `place` of `keep` is set, else `fill`. A flip-flop's set or reset does this for no LUT."""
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
    packed, width = gather(words), len(merged)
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
    packed, width = gather(words), len(merged)
    total = len(packed)

    @always_comb
    def merge() -> None:
        result = intbv(0)[width:]
        result[:] = packed[width:]
        for low in range(width, total, width):
            result[:] = result & packed[low + width : low]
        merged.next = result

    return merge
