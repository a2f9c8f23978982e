"""The counters behind the links. One that reaches wMAX stays there, so no stored key ever loses a link."""

from myhdl import always, always_comb, block, intbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Lesson
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, gather, index_bits, like, named, vector


class Port:
    """One side of a lane's memory. Its address counts words."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid, self.address = bit(), vector(sum(geometry.pieces).bit_length())


@block
def piece(
    aclk: Sig, reader: Port, word: Sig, writer: Port, written: Sig, lesson: Lesson, first: int, depth: int
) -> Block:
    """The words of a lane from address `first` on. `word` comes 2 cycles after a read, and is 0 if not one of these.

    `writer` comes a cycle before the word that is `written`.
    """
    bits = index_bits(depth)
    read, was_read, write = bit(), bit(), bit()
    read_address, write_address, stored = vector(bits), vector(bits), like(word)

    @always_comb
    def select() -> None:
        read.next = reader.valid and (reader.address >> bits) == (first >> bits)
        read_address.next = reader.address[bits:]

    @always(aclk.posedge)
    def access() -> None:
        swept = intbv(0)[bits + 1 :]
        swept[bits:] = lesson.sweep[bits:]
        was_read.next = read
        if was_read:
            word.next = stored
        else:
            word.next = 0
        if lesson.wipe:
            write.next = swept < depth
            write_address.next = swept[bits:]
        else:
            write.next = writer.valid and (writer.address >> bits) == (first >> bits)
            write_address.next = writer.address[bits:]

    return select, access, named(ram=ram(aclk, write, write_address, written, read, read_address, stored, depth))


@module
def counter_lane(
    aclk: Sig, aresetn: Sig, valid: Sig, link: Sig, linked: Sig, lesson: Lesson, geometry: ExactGeometry
) -> Block:
    """Raise or lower the counter of one link a cycle, no two of one word within 5 cycles.

    link    in   the round, and below it the nodes at the link's two ends
    linked  out  5 cycles later: the counter is now above 0
    """
    bits, top, count = geometry.config.weight_bits, geometry.config.max_weight, geometry.word_counters
    word_bits, place_bits, link_bits = count * bits, count.bit_length() - 1, len(link)
    reader, writer = Port(geometry), Port(geometry)
    address_bits, last_place = len(reader.address), count - 1
    words = [vector(word_bits) for _ in geometry.pieces]
    gathered, total = gather(words), word_bits * len(words)
    word, written, first_place, place = vector(word_bits), vector(word_bits), vector(count), vector(count)

    @always(aclk.posedge)
    def fetch() -> None:
        number = intbv(0)[link_bits:]
        one = intbv(1)[count:]
        merged = intbv(0)[word_bits:]
        number[:] = link
        first_place.next = one << (number & last_place)
        number[:] = number >> place_bits
        reader.valid.next = valid and aresetn
        reader.address.next = number[address_bits:]
        for low in range(0, total, word_bits):
            merged[:] = merged | gathered[low + word_bits : low]
        word.next = merged

    @always(aclk.posedge)
    def change() -> None:
        weight = intbv(0)[bits:]
        result = intbv(0)[word_bits:]
        for low in range(0, word_bits, bits):
            if place[low // bits]:
                weight[:] = weight | word[low + bits : low]
        if weight != top and not lesson.lowers:
            weight[:] = weight + 1
        elif weight != top and weight != 0:
            weight[:] = weight - 1
        result[:] = word
        for low in range(0, word_bits, bits):
            if place[low // bits]:
                result[low + bits : low] = weight
        linked.next = weight != 0
        if lesson.wipe:
            written.next = 0
        else:
            written.next = result

    firsts = [sum(geometry.pieces[:k]) for k in range(len(words))]
    parts = named(
        piece=[
            piece(aclk, reader, words[k], writer, written, lesson, firsts[k], depth)
            for k, depth in enumerate(geometry.pieces)
        ],
        place=delay(aclk, first_place, place, 3),
        address=delay(aclk, reader.address, writer.address, 3),
        valid=delay(aclk, reader.valid, writer.valid, 3, aresetn),
    )
    return fetch, change, parts
