"""Address decoding and storage, driven by the register map.

Addresses are only ever tested for equality, which takes no carry chain.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from myhdl import always, always_comb, block, intbv, modbv

from mvscn.wire.protocol import WORD
from mvscn.wire.registers import Register
from mvscn_hw.bus.slave import Access
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.wiring import Block, Sig, gather, named, vector
from mvscn_hw.parts.words import or_words


class Shown(NamedTuple):
    """What a register holds. It reads as 0 while `shown` is low."""

    value: Sig
    shown: Sig


def words_of(registers: Iterable[Register]) -> set[int]:
    return {offset // 4 for register in registers for offset in register.offsets}


def doublewords_of(registers: Iterable[Register]) -> set[int]:
    """Return the registers' words and the other half of each 64-bit word, since a 64-bit bus adapter accesses both."""
    return {word ^ half for word in words_of(registers) for half in (0, 1)}


def _aligned(words: set[int], first: int, size: int) -> list[tuple[int, int]]:
    """Cover the `words` inside a range with the fewest aligned ranges. Return the start and size of each."""
    inside = words.intersection(range(first, first + size))
    if len(inside) in (0, size):
        return [(first, size)] if inside else []
    return _aligned(inside, first, size // 2) + _aligned(inside, first + size // 2, size // 2)


@block
def _within(word: In[Sig], hit: Out[Sig], first: int, size: int) -> Block:
    """Say whether a word address is in an aligned range."""
    high = len(word)
    low = size.bit_length() - 1
    number = first // size

    @always_comb
    def compare() -> None:
        hit.next = word[high:low] == number

    return compare


@block
def address_decoder(word: In[Sig], hit: Out[Sig], words: set[int]) -> Block:
    """Say whether a word address is one of `words`."""
    ranges = _aligned(words, 0, 2 ** len(word))
    hits = [vector(1) for _ in ranges]
    gathered = gather(hits)

    @always_comb
    def decode() -> None:
        hit.next = gathered != 0

    return decode, named(range=[_within(word, hits[k], *each) for k, each in enumerate(ranges)])


@block
def _window(word: In[Sig], value: In[Sig], shown: In[Sig], chosen: Out[Sig], register: Register) -> Block:
    """Drive `chosen` with the addressed word of `value` while it is `shown`, and otherwise with 0."""
    first = register.offset // 4
    bits = len(value)
    padded_bits = register.words * WORD
    address_bits = len(word)

    @always_comb
    def choose() -> None:
        padded = intbv(0)[padded_bits:]
        number = modbv(first)[address_bits:]
        part = intbv(0)[WORD:]
        result = intbv(0)[WORD:]
        padded[bits:] = value
        for low in range(0, padded_bits, WORD):
            part[:] = 0
            if shown and word == number:
                part[:] = padded[low + WORD : low]
            result[:] = result | part
            number[:] = number + 1
        chosen.next = result

    return choose


@block
def read_mux(word: In[Sig], values: In[Mapping[str, Shown]], value: Out[Sig], table: Mapping[str, Register]) -> Block:
    """Give the `value` at a `word` address. `values` has what each register of `table` holds, by its name."""
    words = [vector(WORD) for _ in values]
    parts = named(merge=or_words(words, value))
    for (name, each), chosen in zip(values.items(), words, strict=True):
        parts += named(**{name.lower(): _window(word, each.value, each.shown, chosen, table[name])})
    return parts


@block
def writable_register(
    aclk: Sig,
    aresetn: Sig,
    access: In[Access],
    locked: In[Sig],
    increment: In[Sig],
    value: Out[Sig],
    register: Register,
) -> Block:
    """A register that takes the strobed bytes of a write unless `locked`, counts up on `increment`, and resets to 0."""
    first = register.offset // 4
    bits = len(value)
    padded_bits = register.words * WORD
    address_bits = len(access.write_word)

    @always(aclk.posedge)
    def keep() -> None:
        padded = modbv(0)[padded_bits:]
        word = intbv(0)[WORD:]
        number = modbv(0)[address_bits:]
        padded[bits:] = value
        number[:] = first
        if increment:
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
