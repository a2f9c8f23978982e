"""Address decoding and storage, driven by the register map.

Addresses are only ever tested for equality, which takes no carry chain.
"""

from collections.abc import Iterable, Mapping

from myhdl import always, always_comb, block, intbv, modbv

from mvscn.wire.protocol import WORD
from mvscn.wire.registers import Register
from mvscn_hw.bus.slave import Access
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, gather, named, vector


def words_of(registers: Iterable[Register]) -> set[int]:
    return {offset // 4 for register in registers for offset in register.offsets}


def doublewords_of(registers: Iterable[Register]) -> set[int]:
    """The registers' words, and those beside them that an adapter from a 64-bit bus touches too."""
    return {word ^ half for word in words_of(registers) for half in (0, 1)}


def _aligned(words: set[int], first: int, size: int) -> list[tuple[int, int]]:
    """Cover those of `words` that lie in a block with the fewest aligned blocks, each as its first word and size."""
    inside = words.intersection(range(first, first + size))
    if len(inside) in (0, size):
        return [(first, size)] if inside else []
    return _aligned(inside, first, size // 2) + _aligned(inside, first + size // 2, size // 2)


@block
def _within(word: Sig, hit: Sig, first: int, size: int) -> Block:
    mask = 2 ** len(word) - size

    @always_comb
    def compare() -> None:
        hit.next = (word & mask) == first

    return compare


@block
def decoder(word: Sig, hit: Sig, words: set[int]) -> Block:
    """Say whether a word address is one of `words`."""
    blocks = _aligned(words, 0, 2 ** len(word))
    hits = [vector(1) for _ in blocks]
    gathered = gather(hits)

    @always_comb
    def decode() -> None:
        hit.next = gathered != 0

    return decode, named(block=[_within(word, hits[k], *each) for k, each in enumerate(blocks)])


@block
def _window(word: Sig, value: Sig, shown: Sig, chosen: Sig, register: Register) -> Block:
    """Drive `chosen` with the addressed word of `value` while it is `shown`, and otherwise with 0."""
    first, bits, padded_bits, address_bits = register.offset // 4, len(value), register.words * WORD, len(word)

    @always_comb
    def choose() -> None:
        padded = intbv(0)[padded_bits:]
        number = modbv(0)[address_bits:]
        part = intbv(0)[WORD:]
        result = intbv(0)[WORD:]
        padded[bits:] = value
        number[:] = first
        for low in range(0, padded_bits, WORD):
            part[:] = 0
            if shown and word == number:
                part[:] = padded[low + WORD : low]
            result[:] = result | part
            number[:] = number + 1
        chosen.next = result

    return choose


@module
def reader(access: Access, values: Mapping[Register, tuple[Sig, Sig]]) -> Block:
    """Drive `access.value` from what each register holds, and whether that is shown. Everything else reads 0."""
    words = [vector(WORD) for _ in values]
    candidates, total = gather(words), WORD * len(values)

    @always_comb
    def merge() -> None:
        result = intbv(0)[WORD:]
        for low in range(0, total, WORD):
            result[:] = result | candidates[low + WORD : low]
        access.value.next = result

    windows = [_window(access.read_word, *values[each], words[k], each) for k, each in enumerate(values)]
    return merge, named(window=windows)


@block
def storage(aclk: Sig, aresetn: Sig, access: Access, locked: Sig, bump: Sig, value: Sig, register: Register) -> Block:
    """Take the strobed bytes of a write to `register` unless `locked`, and otherwise count each `bump`. Reset to 0."""
    first, bits, padded_bits = register.offset // 4, len(value), register.words * WORD
    address_bits = len(access.write_word)

    @always(aclk.posedge)
    def keep() -> None:
        padded = modbv(0)[padded_bits:]
        word = intbv(0)[WORD:]
        number = modbv(0)[address_bits:]
        padded[bits:] = value
        number[:] = first
        if bump:
            padded[:] = padded + 1
        for low in range(0, padded_bits, WORD):
            word[:] = padded[low + WORD : low]
            for lane in range(0, WORD, 8):
                if access.write and not locked and access.write_word == number and access.strobes[lane // 8]:
                    word[lane + 8 : lane] = access.data[lane + 8 : lane]
            padded[low + WORD : low] = word
            number[:] = number + 1
        value.next = padded[bits:]
        if not aresetn:
            value.next = 0

    return keep
