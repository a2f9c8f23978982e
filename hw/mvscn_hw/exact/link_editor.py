"""Sets or cuts the links between a key's nodes and its block."""

from myhdl import always, always_comb, block, concat, intbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Change, LinkRead, LinkWrite
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, field, index_bits, like, named, register, vector
from mvscn_hw.parts.words import concatenate, one_hot, resize


@block
def row_editor(aclk: Sig, missed: Sig, lane: Sig, linked: Sig, clearing: Sig, row: Sig, size: int) -> Block:
    """Register the row whose inverse is `missed`, with the bit of `lane` set to `linked`; or 0 while `clearing`.

    The lane is decoded into a group of `size` lanes and a member, so that each bit of the row takes one LUT.
    """
    groups = -(-len(row) // size)
    padded_bits = groups * size
    number = vector(index_bits(groups))
    group_now = vector(groups)
    member_now = vector(size)
    group = like(group_now)
    member = like(member_now)
    padded = vector(padded_bits)
    mask = like(row)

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


@block
def block_editor(
    aclk: Sig,
    resetn: Sig,
    change: Change,
    clearing: Sig,
    missed: Sig,
    turn: Sig,
    located: Sig,
    row: Sig,
    geometry: ExactGeometry,
) -> Block:
    """At `change.relink`, find the turn and the lane of the slot's block. Then edit that lane in every row.

    missed   in   the inverse of the row that was read; taking it from the vote saves a multiplexer over the banks
    located  out  a pulse: `turn` is valid from now on
    row      out  a cycle after `missed`: the row with the block's link set for a store, and cut for a delete
    """
    shape = geometry.shape
    lanes = shape.lanes
    block_number = vector(shape.blocks.bit_length())
    lane = like(block_number)
    dividing = bit()

    @always_comb
    def report() -> None:
        located.next = dividing and lane < lanes

    @always(aclk.posedge)
    def divide() -> None:
        if change.relink:
            lane.next = block_number
            turn.next = 0
            dividing.next = True
        elif located:
            dividing.next = False
        elif dividing:  # by subtraction, which is quick enough: a lookup takes a cycle for each turn too
            lane.next = lane - lanes
            turn.next = turn + 1
        if not resetn:
            dividing.next = False

    return (
        report,
        divide,
        named(
            number=resize(change.slot, block_number, shape.block.bit_length() - 1),
            row=row_editor(aclk, missed, lane, change.stores, clearing, row, geometry.group_lanes),
        ),
    )


@block
def symbol_of(word: Sig, cluster: Sig, symbol: Sig) -> Block:
    """Give the bits of `word` that belong to the one cluster that is marked in `cluster`."""
    key_bits = len(word)
    symbol_bits = len(symbol)

    @always_comb
    def select() -> None:
        result = intbv(0)[symbol_bits:]
        for low in range(0, key_bits, symbol_bits):
            if cluster[low // symbol_bits]:
                result[:] = result | word[low + symbol_bits : low]
        symbol.next = result

    return select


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
    """Change the links of a key without a mask: read, edit and write a row of each bank, one bank a cycle.

    missed   in   the inverse of the row that was read
    editing  out  high from the cycle after `change_relink` until the last write is on its way
    """
    clusters = geometry.clusters
    last = clusters + geometry.edit_cycles - 1
    progress = vector(last + 1)  # one-hot: at bit i bank i is read, and `edit_cycles` later it is written
    located = bit()
    due = vector(clusters)  # the bank whose row has come
    node = vector(geometry.config.symbol_bits)

    @always(aclk.posedge)
    def go() -> None:
        if change.relink:
            if __debug__:
                assert not editing or not resetn, "two changes overlap"
            editing.next = True
        progress.next = concat(progress[last:], located)
        if progress[last]:
            editing.next = False
        if not resetn:
            editing.next = False
            progress.next = 0

    @always_comb
    def access() -> None:
        read.valid.next = editing
        read.banks.next = progress[clusters:]
        read.key.next = change.entry.key
        write.banks.next = due & change.clusters

    return (
        go,
        access,
        named(
            block=block_editor(aclk, resetn, change, clearing, missed, read.turn, located, write.row, geometry),
            due=field(progress, due, geometry.edit_cycles),
            node=symbol_of(change.entry.key, due, node),
            address=concatenate(read.turn, node, len(node), write.address),
        ),
    )
