"""The memories of the key table: one for each place in a row, so that a row is read at once and a slot written alone.

A word is a `Stored`, and above it a bit that says whether the slot is in use.
"""

from collections.abc import Sequence

from myhdl import always, always_comb, block

from mvscn_hw.exact.contents import Preload, contents_of
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Change, RowRead, Stored, Sweep, TableRead
from mvscn_hw.exact.write_port import write_port
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, field, gather, like, named, scatter
from mvscn_hw.parts.words import one_hot, resize


@block
def slot_place(slot: Sig, row: Sig, place: Sig) -> Block:
    """Give the row of a slot, and mark its place in that row."""
    return named(row=resize(slot, row, len(place).bit_length() - 1), place=one_hot(slot, place))


@block
def read_of_beat(aresetn: Sig, beat: RowRead, read: TableRead) -> Block:
    """Say what a beat reads: its row, or the one slot of a `read_slot`."""
    all_places = constant(2 ** len(read.places) - 1, len(read.places))
    every_bit = constant(2 ** len(read.mask) - 1, len(read.mask))
    direct_row = like(read.row)
    direct_place = like(read.places)

    @always_comb
    def choose() -> None:
        read.valid.next = aresetn and beat.valid and (beat.direct or not beat.empty)
        read.key.next = beat.key
        if beat.direct:
            read.row.next = direct_row
            read.places.next = direct_place
            read.mask.next = every_bit  # so that any key matches
        else:
            read.row.next = beat.row
            read.places.next = all_places
            read.mask.next = beat.mask

    return choose, named(direct=slot_place(beat.slot, direct_row, direct_place))


@block
def capture(
    aclk: Sig, word: Sig, wanted: Sig, place: int, entry: Stored, present: Sig, geometry: ExactGeometry
) -> Block:
    """Take a memory's word through the stage key_capture. Its key is `present` a cycle later, if it is wanted."""
    captured = like(word)
    in_use = bit()

    @always(aclk.posedge)
    def hold() -> None:
        present.next = wanted[place] and in_use

    return hold, named(
        word=geometry.pipeline.carry(aclk, word, captured, "key_capture", "key_capture"),
        fields=scatter(captured, entry.plus(in_use=in_use)),
    )


@block
def slot_memories(
    aclk: Sig,
    resetn: Sig,
    read: TableRead,
    change: Change,
    sweep: Sweep,
    captured: Sequence[Stored],
    present: Sequence[Sig],
    number: Sig,
    geometry: ExactGeometry,
    preload: Preload,
) -> Block:
    """Read a row in any cycle, and write the slot of a change.

    captured         out  the row, after the stage key_capture
    present, number  out  which of its keys to compare, and the row's number; both after the stage key_hold
    """
    pipeline = geometry.pipeline
    pipeline.require(row_address=1, key_read=1, key_hold=1)
    depth = geometry.shape.table_rows
    reads = bit()
    read_address = like(read.row)
    wanted = like(read.places)
    wanted_late = like(wanted)
    changed_row = like(read.row)
    changed_place = like(wanted)
    write = like(wanted)
    ram_write = like(wanted)
    write_address = like(read.row)
    writes = [bit() for _ in captured]
    word = gather(change.entry.plus(in_use=change.stores))
    words = [like(word) for _ in captured]
    contents = [contents_of(preload, f"keys{place}") for place in range(len(captured))]

    @always(aclk.posedge)
    def address() -> None:
        reads.next = read.valid
        read_address.next = read.row
        if read.valid:
            wanted.next = read.places
        else:
            wanted.next = 0

    @always_comb
    def choose_write() -> None:
        if change.write:
            write.next = changed_place
        else:
            write.next = 0

    places = range(len(captured))
    return (
        address,
        choose_write,
        named(
            changed=slot_place(change.slot, changed_row, changed_place),
            port=write_port(aclk, resetn, sweep, write, changed_row, ram_write, write_address, depth),
            writes=[field(ram_write, writes[k], k) for k in places],
            ram=[
                ram(aclk, writes[k], write_address, word, reads, read_address, words[k], depth, contents[k])
                for k in places
            ],
            wanted=pipeline.carry(aclk, wanted, wanted_late, "key_read", "key_capture"),
            capture=[capture(aclk, words[k], wanted_late, k, captured[k], present[k], geometry) for k in places],
            number=pipeline.carry(aclk, read_address, number, "key_read", "key_hold"),
        ),
    )
