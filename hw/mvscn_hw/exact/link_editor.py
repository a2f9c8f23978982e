"""Sets or cuts the links between a key's nodes and its block."""

from myhdl import always, always_comb, block, intbv, modbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Change, LinkRead, LinkWrite
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, index_bits, like, named, register, vector
from mvscn_hw.parts.words import concatenate, one_hot, resize


@block
def row_editor(aclk: Sig, missed: Sig, lane: Sig, linked: Sig, clearing: Sig, row: Sig, size: int) -> Block:
    """Register the row whose inverse is `missed`, with the bit of `lane` set to `linked`; or 0 while `clearing`.

    The lane is decoded into a group of `size` lanes and a member, so that each bit of the row takes one LUT.
    """
    lanes = len(row)
    groups = -(-lanes // size)
    padded_bits, number = groups * size, vector(index_bits(groups))
    group_now, member_now, group, member = vector(groups), vector(size), vector(groups), vector(size)
    padded, mask = vector(padded_bits), like(row)

    @always_comb
    def decode() -> None:
        result = intbv(0)[padded_bits:]
        for low in range(0, padded_bits, size):
            if group[low // size]:
                result[low + size : low] = member
        padded.next = result

    @always(aclk.posedge)
    def edit() -> None:
        if clearing:
            row.next = 0
        elif linked:
            row.next = ~missed | mask
        else:
            row.next = ~missed & ~mask

    return (
        decode,
        edit,
        named(
            number=resize(lane, number, index_bits(size)),
            group=one_hot(number, group_now),
            member=one_hot(lane, member_now),
            hold_group=register(aclk, group_now, group),
            hold_member=register(aclk, member_now, member),
            mask=resize(padded, mask),
        ),
    )


@module
def link_editor(
    aclk: Sig,
    resetn: Sig,
    change: In[Change],
    clearing: In[Sig],
    missed: In[Sig],
    read: Out[LinkRead],
    write: Out[LinkWrite],
    editing: Out[Sig],
    geometry: ExactGeometry,
) -> Block:
    """At `change.relink`, find the block's turn and lane. Then read, change and write a row of each bank, one a cycle.

    missed   in   the inverse of the row that was read, from the vote, which saves a multiplexer over the banks
    editing  out  high from the cycle after `change.relink` until the last write is on its way
    """
    shape, clusters, symbol_bits = geometry.shape, geometry.clusters, geometry.config.symbol_bits
    lanes, key_bits, round_trip = shape.lanes, geometry.key_bits, geometry.pipeline.cycles("link_address", "step_total")
    block_number, lane = vector(shape.blocks.bit_length()), vector(shape.blocks.bit_length())
    dividing, node = bit(), vector(symbol_bits)
    progress_bits = clusters + round_trip
    progress = vector(progress_bits)  # one-hot: at bit i bank i is read, and `round_trip` later it is written

    @always(aclk.posedge)
    def go() -> None:
        shifted = modbv(0)[progress_bits:]
        shifted[:] = progress << 1
        if change.relink:
            if __debug__:
                assert not editing or not resetn, "two changes overlap"
            lane.next = block_number
            read.turn.next = 0
            dividing.next = True
            editing.next = True
        elif dividing and lane >= lanes:  # by subtraction: a lookup takes a cycle for each turn too
            lane.next = lane - lanes
            read.turn.next = read.turn + 1
        elif dividing:
            dividing.next = False
            shifted[0] = True
        progress.next = shifted
        if progress[progress_bits - 1]:
            editing.next = False
        if not resetn:
            dividing.next = False
            editing.next = False
            progress.next = 0

    @always_comb
    def access() -> None:
        result = intbv(0)[symbol_bits:]
        for low in range(0, key_bits, symbol_bits):
            if progress[round_trip + low // symbol_bits]:
                result[:] = result | change.key[low + symbol_bits : low]
        node.next = result
        read.valid.next = editing
        read.banks.next = progress[clusters:]
        read.key.next = change.key
        write.banks.next = progress[progress_bits:round_trip] & change.clusters

    return (
        go,
        access,
        named(
            block=resize(change.slot, block_number, shape.block.bit_length() - 1),
            address=concatenate(read.turn, node, symbol_bits, write.address),
            row=row_editor(aclk, missed, lane, change.stores, clearing, write.row, geometry.group_lanes),
        ),
    )
