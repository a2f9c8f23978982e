"""Counters and short queues."""

from myhdl import SignalType, always, always_comb, block, concat, intbv

from mvscn_hw.parts.records import Data, check_width, matched, record
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, index_bits, like, named, scatter, vector


@block
def occupancy(aclk: Sig, aresetn: Sig, up: Sig, down: Sig, level: Sig) -> Block:
    """Count from 0 to len(level) in thermometer code. The low bit then means 'not empty', and the top bit 'full'."""
    depth = len(level)

    @always(aclk.posedge)
    def count() -> None:
        if __debug__:
            assert not (aresetn and up and not down and level[depth - 1]), "counts up when full"
            assert not (aresetn and down and not up and not level[0]), "counts down when empty"
        framed = intbv(0)[depth + 2 :]  # its low bits are the level plus one, its high bits the level minus one
        framed[:] = concat("0", level, "1")
        if down:
            framed[:] = framed >> 2
        if not aresetn:
            level.next = 0
        elif up != down:
            level.next = framed[depth:]

    return count


@block
def pointer(aclk: Sig, aresetn: Sig, step: Sig, position: Sig, depth: int) -> Block:
    """Count each `step` from 0 to depth − 1, and then from 0 again."""
    last = depth - 1

    @always(aclk.posedge)
    def advance() -> None:
        if not aresetn:
            position.next = 0
        elif step:
            if position == last:
                position.next = 0
            else:
                position.next = position + 1

    return advance


@block
def lut_ram(aclk: Sig, write: Sig, write_index: Sig, entry: Data, read_index: Sig, chosen: Data, depth: int) -> Block:
    """A register file with a combinational read: LUT RAM on an FPGA."""
    fields = matched("a queue or LUT RAM", entry, chosen)
    for index in (write_index, read_index):
        check_width(f"the index of {depth} entries", len(index), index_bits(depth))
    if not isinstance(entry, SignalType):
        packed = gather(entry)
        word = like(packed)
        return named(
            words=lut_ram(aclk, write, write_index, packed, read_index, word, depth),
            to=scatter(word, record(**fields)),
        )
    entries = [vector(len(entry)) for _ in range(depth)]

    @always(aclk.posedge)
    def keep() -> None:
        if write:
            entries[write_index].next = entry

    @always_comb
    def look() -> None:
        chosen.next = entries[read_index]

    return keep, look


@block
def fifo(
    aclk: Sig, aresetn: Sig, push: Sig, entry: Data, pop: Sig, oldest: Data, waiting: Sig, depth: int, room: Sig = None
) -> Block:
    """A first-word-fall-through queue of `depth` entries.

    push, entry      in   only while there is `room`, even in a cycle with a `pop`
    pop              in   only while `waiting`
    oldest, waiting  out  the oldest entry and that there is one, from the cycle after its push
    The free place is written in every cycle and `push` only moves the tail, so `push` may come late in the cycle.
    """
    head = vector(index_bits(depth))
    tail = vector(index_bits(depth))
    level = vector(depth)
    room = bit() if room is None else room

    @always_comb
    def report() -> None:
        waiting.next = level[0]
        room.next = not level[depth - 1]

    return report, named(
        store=lut_ram(aclk, room, tail, entry, head, oldest, depth),
        head=pointer(aclk, aresetn, pop, head, depth),
        tail=pointer(aclk, aresetn, push, tail, depth),
        level=occupancy(aclk, aresetn, push, pop, level),
    )
