"""Finds the lowest free slot, so that similar keys share blocks when they are stored in order.

A tree of 16-bit words has a bit for each slot, and above those a bit for each word: 1 if it is in use, or full. A bit's
*position* is its word's address followed by its index. Slot s has the position 2**slot_bits + s, and the bit for the
word at address a has the position a. So word 0 is the root, and a memory of zeros means that all slots are free.

The tree reaches one slot past the capacity. That one is never taken: when it is the lowest free one, the table is full.
"""

from myhdl import always, always_comb, concat, intbv

from mvscn_hw.exact.contents import Preload, contents_of
from mvscn_hw.exact.geometry import FREE_INDEX_BITS, ExactGeometry
from mvscn_hw.exact.signals import Change, FreeSlot, Sweep
from mvscn_hw.exact.write_port import write_port
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.sets import lowest_number
from mvscn_hw.parts.wiring import Block, NamedInt, Sig, bit, field, index_bits, like, named, vector
from mvscn_hw.parts.words import one_hot

START = NamedInt(0, "START")
READ = NamedInt(1, "READ")
CAPTURE = NamedInt(2, "CAPTURE")
EDIT = NamedInt(3, "EDIT")
WRITE = NamedInt(4, "WRITE")
PICK = NamedInt(5, "PICK")
DESCEND = NamedInt(6, "DESCEND")
READY = NamedInt(7, "READY")
WORD_BITS = 2**FREE_INDEX_BITS
FULL_WORD = 2**WORD_BITS - 1


@module
def free_slots(
    aclk: Sig,
    resetn: Sig,
    change: In[Change],
    sweep: In[Sweep],
    free: Out[FreeSlot],
    geometry: ExactGeometry,
    preload: Preload,
) -> Block:
    """Find the lowest free slot, in a tree that has a bit for each slot in use and for each full word below.

    At `change_relink`, mark the slot, and go up the tree while words become full or stop being full.
    After a store, go down again from the first word that is not full. After a delete, the lowest free slot is the
    lower of the freed slot and the previous lowest.
    """
    slot_bits = geometry.slot_bits
    capacity = geometry.shape.capacity
    depth = geometry.free_words
    unreal = 2 ** (2 ** (slot_bits % FREE_INDEX_BITS)) - 1  # the root's bits that lead to no slot
    state = vector(3)
    position = vector(slot_bits + 1)
    rising = bit()  # on the way up the tree, which changes words; the way down only reads them
    was_full = bit()
    stored = vector(WORD_BITS)
    captured = like(stored)
    word = like(stored)
    marked = like(stored)  # the bit of `position` in its word
    vacant = like(stored)
    lowest = vector(FREE_INDEX_BITS)
    address = vector(index_bits(depth))
    reads = bit()
    writes = vector(1)
    ram_write = like(writes)
    write_address = like(address)
    contents = contents_of(preload, "free")

    @always(aclk.posedge)
    def walk() -> None:
        edited = intbv(0)[WORD_BITS:]
        captured.next = stored
        if state == READY:
            position.next = concat("1", change.slot)
            rising.next = True
            if change.relink:
                state.next = READ
                if change.slot < free.slot:
                    free.slot.next = change.slot
        elif state == START:
            state.next = READ
        elif state == READ:
            state.next = CAPTURE
        elif state == CAPTURE:
            state.next = EDIT
        elif state == EDIT:
            edited[:] = captured
            if address == 0:
                edited[:] = edited | unreal
            was_full.next = captured == FULL_WORD
            if not rising:
                word.next = edited
                state.next = PICK
            elif change.stores:
                word.next = edited | marked
                state.next = WRITE
            else:
                word.next = edited & ~marked
                state.next = WRITE
        elif state == WRITE:
            if was_full or word == FULL_WORD:
                position.next = position >> FREE_INDEX_BITS
                state.next = START  # the write lands in this cycle, and the memory may have only one port
            elif change.stores:
                state.next = PICK
            else:
                state.next = READY
        elif state == PICK:
            if __debug__:
                assert word != FULL_WORD or not resetn, "the tree led to a full word"
            position.next[FREE_INDEX_BITS:] = lowest
            rising.next = False
            state.next = DESCEND
        elif state == DESCEND:
            if position[slot_bits]:  # this is a slot's own bit
                free.slot.next = position[slot_bits:]
                state.next = READY
            else:
                position.next = position << FREE_INDEX_BITS
                state.next = READ
        free.room.next = free.slot < capacity
        if sweep.valid or not resetn:
            state.next = START
            position.next = 0
            rising.next = False
            word.next = 0

    @always_comb
    def access() -> None:
        reads.next = state == READ
        writes.next = state == WRITE
        vacant.next = ~word
        free.valid.next = state == READY

    return (
        walk,
        access,
        named(
            address=field(position, address, FREE_INDEX_BITS),
            marked=one_hot(position, marked),
            lowest=lowest_number(vacant, lowest),
            port=write_port(aclk, resetn, sweep, writes, address, ram_write, write_address, depth),
            ram=ram(aclk, ram_write, write_address, word, reads, address, stored, depth, contents),
        ),
    )
