"""The table of keys: a memory for each place in a row, so that a row is read at once and a slot written alone."""

from myhdl import always, always_comb, block, concat

from mvscn_hw.exact.contents import Preload, contents_of
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Change, KeyRow, RowRead, Sweep
from mvscn_hw.exact.write_port import write_port
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, field, like, named, vector
from mvscn_hw.parts.words import one_hot, resize


@block
def blanked_register(aclk: Sig, word: Sig, erased: Sig, known: Sig) -> Block:
    """Register `word` with 0 in the `erased` bits. Each flip-flop's reset does this, which spares the comparison a LUT
    input for every bit."""
    bits = len(known)

    @always(aclk.posedge)
    def hold() -> None:
        for place in range(bits):
            if erased[place]:
                known.next[place] = False
            else:
                known.next[place] = word[place]

    return hold


@block
def capture(aclk: Sig, stored: Sig, wanted: Sig, erased: Sig, place: int, row: KeyRow) -> Block:
    """Take a word from a memory through two registers: the first can lie beside it, the second beside its reader."""
    key, present = row.keys[place], row.present[place]
    captured, key_bits = like(stored), len(key)

    @always(aclk.posedge)
    def hold() -> None:
        captured.next = stored
        key.next = captured[key_bits:]
        present.next = wanted[place] and captured[key_bits]

    return hold, named(known=blanked_register(aclk, captured, erased, row.known[place]))


@module
def key_table(
    aclk: Sig,
    aresetn: Sig,
    resetn: Sig,
    beat: In[RowRead],
    change: In[Change],
    sweep: In[Sweep],
    row: Out[KeyRow],
    geometry: ExactGeometry,
    preload: Preload,
) -> Block:
    """Read the row of each beat. A word is a key, and above it a bit that says whether the slot is in use.

    resetn  in   the reset of the write side
    row     out  the keys, beside the probe that they are to be compared with
    Stages: row_address, key_read, key_capture, key_hold.
    """
    pipeline, places, depth = geometry.pipeline, geometry.shape.row_keys, geometry.shape.table_rows
    place_bits, key_bits, all_places = places.bit_length() - 1, geometry.key_bits, constant(2**places - 1, places)
    reads, read_address, wanted, wanted_late = bit(), like(beat.row), vector(places), vector(places)
    direct_row, direct_place, erased = like(beat.row), vector(places), like(beat.erased)
    changed_row, changed_place, write, word = like(beat.row), vector(places), vector(places), vector(key_bits + 1)
    ram_write, write_address = vector(places), like(beat.row)
    probe, erased_late = like(beat.key), like(beat.erased)
    every_bit = constant(2**key_bits - 1, key_bits)
    writes, stored = [bit() for _ in range(places)], [like(word) for _ in range(places)]

    @always(aclk.posedge)
    def address() -> None:
        if beat.direct:
            read_address.next = direct_row
            wanted.next = direct_place
            erased.next = every_bit  # so that any key matches
        else:
            read_address.next = beat.row
            wanted.next = all_places
            erased.next = beat.erased
        has_row = bool(aresetn and beat.valid and (beat.direct or not beat.empty))
        reads.next = has_row
        if not has_row:
            wanted.next = 0

    @always_comb
    def prepare_write() -> None:
        word.next = concat(change.stores, change.key)
        if change.write:
            write.next = changed_place
        else:
            write.next = 0

    return (
        address,
        prepare_write,
        named(
            direct_row=resize(beat.slot, direct_row, place_bits),
            direct_place=one_hot(beat.slot, direct_place),
            changed_row=resize(change.slot, changed_row, place_bits),
            changed_place=one_hot(change.slot, changed_place),
            port=write_port(aclk, resetn, sweep, write, changed_row, ram_write, write_address, depth),
            writes=[field(ram_write, writes[k], k) for k in range(places)],
            ram=[
                ram(
                    aclk,
                    writes[k],
                    write_address,
                    word,
                    reads,
                    read_address,
                    stored[k],
                    depth,
                    contents_of(preload, f"keys{k}"),
                )
                for k in range(places)
            ],
            wanted=pipeline.carry(aclk, [wanted], [wanted_late], "key_read", "key_capture"),
            erased=pipeline.carry(aclk, [erased], [erased_late], "key_read", "key_capture"),
            capture=[capture(aclk, stored[k], wanted_late, erased_late, k, row) for k in range(places)],
            probe=pipeline.carry(aclk, [beat.key], [probe], "row_address", "key_capture"),
            known=blanked_register(aclk, probe, erased_late, row.probe),
            number=pipeline.carry(aclk, [read_address], [row.number], "key_read", "key_hold"),
            job=pipeline.carry(aclk, [beat.limit, beat.first], [row.limit, row.first], "row_address", "key_hold"),
        ),
    )
