"""Address decoding and storage, driven by the register map."""

from collections.abc import Mapping

from myhdl import always, always_comb, block, intbv, modbv

from mvscn.wire.protocol import WORD
from mvscn_hw.bus.registers import Register
from mvscn_hw.bus.slave import Access
from mvscn_hw.parts.wiring import Block, Sig, bus, gather, like, named, pager


@block
def decoder(word: Sig, hit: Sig, index: Sig, register: Register) -> Block:
    """Say whether a word address lies in `register`, and at which of its words."""
    first, count, bits = register.offset // 4, register.words, len(word)

    @always_comb
    def decode() -> None:
        place = modbv(0)[bits:]
        place[:] = word - first
        hit.next = place < count
        index.next = place

    return decode


@block
def reader(access: Access, registers: Mapping[str, Register], values: Mapping[str, Sig]) -> Block:
    """Drive `access.value` and `access.mapped` from what each register holds. Bits that it lacks read 0."""
    hits, indices = [bus(1) for _ in registers], [like(access.read_word) for _ in registers]
    words = [bus(WORD) for _ in registers]
    hit, candidates, total = gather(hits), gather(words), WORD * len(registers)

    @always_comb
    def choose() -> None:
        result = intbv(0)[WORD:]
        for low in range(0, total, WORD):
            if hit[low // WORD]:
                result[:] = result | candidates[low + WORD : low]
        access.value.next = result
        access.mapped.next = hit != 0

    return choose, named(
        decoder=[decoder(access.read_word, hits[k], indices[k], each) for k, each in enumerate(registers.values())],
        word=[pager(values[name], indices[k], words[k]) for k, name in enumerate(registers)],
    )


@block
def storage(aclk: Sig, aresetn: Sig, access: Access, selected: Sig, index: Sig, bump: Sig, value: Sig) -> Block:
    """A register that takes the strobed bytes of an allowed write, and otherwise counts each `bump`. It resets to 0."""
    bits, index_bits = len(value), len(index)
    words = -(-bits // WORD)
    padded_bits = words * WORD

    @always(aclk.posedge)
    def keep() -> None:
        padded = modbv(0)[padded_bits:]
        word = intbv(0)[WORD:]
        number = modbv(0)[index_bits:]
        padded[bits:] = value
        if bump:
            padded[:] = padded + 1
        for low in range(0, padded_bits, WORD):
            word[:] = padded[low + WORD : low]
            for lane in range(0, WORD, 8):
                if access.write and access.allowed and selected and index == number and access.strobes[lane // 8]:
                    word[lane + 8 : lane] = access.data[lane + 8 : lane]
            padded[low + WORD : low] = word
            number[:] = number + 1
        value.next = padded[bits:]
        if not aresetn:
            value.next = 0

    return keep
