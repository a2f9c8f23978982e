import random
from collections import deque
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clocked import as_bits, clocked
from mvscn_hw.parts.adders import adder_tree
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.ram import Contents, ram, transparent_ram
from mvscn_hw.parts.sets import at_least, encode, lowest_number, split_lowest
from mvscn_hw.parts.wiring import bit, rom, vector
from mvscn_hw.parts.words import concatenate, resize


def test_a_ram_read_is_clocked_and_shows_a_write_of_the_same_edge():
    write, write_address, data, read_address, read = bit(), vector(2), vector(8), vector(2), vector(8)

    def script():
        rng, words = random.Random(0), [0] * 4
        for _ in range(100):
            inputs = rng.getrandbits(1), rng.randrange(4), rng.randrange(256), rng.randrange(4)
            write.next, write_address.next, data.next, read_address.next = inputs
            if inputs[0]:
                words[inputs[1]] = inputs[2]
            yield
            assert read == words[inputs[3]]

    clocked(lambda aclk, _: transparent_ram(aclk, write, write_address, data, read_address, read), script)


def test_a_ram_starts_with_its_contents_and_stops_at_a_read_of_the_word_being_written():
    write, read, address, word, seen = bit(), bit(), vector(2), vector(8), []

    def script():
        read.next = True
        for place in range(3):
            address.next = place
            yield
            seen.append(int(word))
        write.next = True
        yield

    with pytest.raises(AssertionError, match="read as it is written"):
        clocked(
            lambda aclk, _: ram(aclk, write, address, vector(8), read, address, word, 3, Contents("x", [7, 9])), script
        )
    assert seen == [7, 9, 0]


@pytest.mark.parametrize("depth", [1, 3, 16])
def test_a_fifo_keeps_order_from_empty_to_full(depth):
    push, entry, pop, oldest, waiting, room = bit(), vector(8), bit(), vector(8), bit(), bit()

    def script():
        rng, queue, seen = random.Random(0), deque(), set()
        for cycle in range(400):
            assert (waiting, room) == (bool(queue), len(queue) < depth) and (not queue or oldest == queue[0])
            filling = 0.8 if cycle % 200 < 100 else 0.2
            pushes, pops = bool(room) and rng.random() < filling, bool(queue) and rng.random() > filling
            push.next, pop.next, entry.next = pushes, pops, cycle % 256
            queue.extend([cycle % 256] * pushes)
            if pops:
                queue.popleft()
            seen.add(len(queue))
            yield
        assert seen == set(range(depth + 1))

    clocked(lambda aclk, aresetn: fifo(aclk, aresetn, push, entry, pop, oldest, waiting, depth, room), script)


@pytest.mark.parametrize("size", [2, 8])
def test_set_logic_on_every_set(size):
    members, lowest, others, two, three = vector(size), vector(size), vector(size), bit(), bit()
    number, direct = vector(size.bit_length() - 1), vector(size.bit_length() - 1)

    def script():
        for value in range(1, 2**size):
            members.next = value
            yield
            assert (lowest, others, 1 << int(number)) == (value & -value, value & (value - 1), value & -value)
            assert direct == number
            assert (two, three) == (value.bit_count() >= 2, value.bit_count() >= 3)

    parts = [
        split_lowest(members, lowest, others),
        encode(lowest, number),
        lowest_number(members, direct),
        at_least(members, two, 2),
        at_least(members, three, 3),
    ]
    clocked(lambda *_: parts, script)


@pytest.mark.parametrize(("terms", "top"), [(1, 1), (2, 1), (7, 1), (4, 5), (3, 255)])
def test_the_adder_tree_adds_every_lane(terms, top):
    columns = [[vector(4) for _ in range(terms)] for _ in range(top.bit_length())]
    sums = [vector(4) for _ in range((terms * top).bit_length())]

    def script():
        rng = random.Random(0)
        for _ in range(50):
            numbers = [[top, *(rng.randint(0, top) for _ in range(3))] for _ in range(terms)]
            for k, column in enumerate(columns):
                for plane, lanes in zip(column, numbers, strict=True):
                    plane.next = as_bits(number >> k & 1 for number in lanes)
            yield
            totals = [sum(plane[lane] << k for k, plane in enumerate(sums)) for lane in range(4)]
            assert totals == [sum(lanes) for lanes in zip(*numbers, strict=True)]

    clocked(lambda *_: adder_tree(columns, sums), script)


@given(given_bits=st.integers(1, 6), wanted=st.integers(1, 6), shift=st.integers(0, 7))
def test_resize_shifts_cuts_and_fills(given_bits, wanted, shift):
    source, target = vector(given_bits), vector(wanted)

    def script():
        for value in range(2**given_bits):
            source.next = value
            yield
            assert target == (value >> shift) % 2**wanted

    clocked(lambda *_: resize(source, target, shift), script)


@given(widths=st.tuples(*[st.integers(1, 4)] * 2), low_bits=st.integers(0, 5), wanted=st.integers(1, 9))
def test_concatenate_puts_one_word_above_another(widths, low_bits, wanted):
    high, low, target = *map(vector, widths), vector(wanted)

    def script():
        for upper, lower in product([0, 1, 2 ** len(high) - 1], range(2 ** len(low))):
            high.next, low.next = upper, lower
            yield
            assert target == (upper << low_bits | lower % 2**low_bits) % 2**wanted

    clocked(lambda *_: concatenate(high, low, low_bits, target), script)


@pytest.mark.parametrize("count", [1, 3, 4, 6])
def test_a_rom_reads_zero_beyond_its_words(count):
    address, word, words = vector(2), vector(4), range(9, 9 + count)

    def script():
        for number, expected in zip(range(4), [*words, 0, 0, 0], strict=False):
            address.next = number
            yield
            assert word == expected

    clocked(lambda *_: rom(words, address, word), script)
