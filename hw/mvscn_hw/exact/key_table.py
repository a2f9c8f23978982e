"""The key table of a core without masks."""

from myhdl import always, block

from mvscn_hw.exact.contents import Preload
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Change, KeyRow, RowRead, Stored, Sweep, TableRead
from mvscn_hw.exact.slots import read_of_beat, slot_memories
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, like, named


@block
def blanked_register(aclk: Sig, word: Sig, erased: Sig, known: Sig) -> Block:
    """Register `word` with 0 in the `erased` bits.

    Each flip-flop's reset does this, which spares the comparison a LUT input for every bit.
    """
    bits = len(known)

    @always(aclk.posedge)
    def hold() -> None:
        for place in range(bits):
            if erased[place]:
                known.next[place] = False
            else:
                known.next[place] = word[place]

    return hold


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
    """Read the row of each beat. It is registered twice: once near the memory, and once near the comparison.

    resetn  in   the reset of the write side
    row     out  the keys, and the probe that they are to be compared with
    Stages: row_address, key_read, key_capture, key_hold.
    """
    pipeline = geometry.pipeline
    read = TableRead(geometry)
    probe = like(read.only("key", "mask"))
    captured = [Stored(geometry) for _ in row.keys]
    keys = [entry.key for entry in captured]
    return named(
        read=read_of_beat(aresetn, beat, read),
        slots=slot_memories(aclk, resetn, read, change, sweep, captured, row.present, row.number, geometry, preload),
        keys=pipeline.carry(aclk, keys, row.keys, "key_hold", "key_hold"),
        known=[blanked_register(aclk, key, probe.mask, known) for key, known in zip(keys, row.known, strict=True)],
        probe=pipeline.carry(aclk, read.only("key", "mask"), probe, "row_address", "key_capture"),
        known_probe=blanked_register(aclk, probe.key, probe.mask, row.probe),
        job=pipeline.carry(aclk, beat.only("limit", "first"), row.only("limit", "first"), "row_address", "key_hold"),
    )
