"""The key table of a core with masks."""

from myhdl import always, always_comb

from mvscn_hw.exact.contents import Preload
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Change, EntryRow, RowRead, Sweep, TableRead
from mvscn_hw.exact.slots import read_of_beat, slot_memories
from mvscn_hw.front.codes import RETRIEVE
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.wiring import Block, Sig, bit, like, named


@module
def entry_table(
    aclk: Sig,
    aresetn: Sig,
    resetn: Sig,
    beat: In[RowRead],
    visit: In[TableRead],
    change: In[Change],
    sweep: In[Sweep],
    row: Out[EntryRow],
    geometry: ExactGeometry,
    preload: Preload,
) -> Block:
    """Read a row of entries for each beat or visit, and give the bit values that rule an entry out.

    Each bit of an entry is 0, 1 or masked. A probe rules out only the opposite of each bit that it knows. Any other
    command names one entry exactly, and so rules out every bit that differs from that entry's.
    resetn  in   the reset of the write side
    visit   in   a read for the entry linker, which comes only while no job is under way
    Stages: row_address, key_read, key_capture, key_hold.
    """
    pipeline = geometry.pipeline
    job_read = TableRead(geometry)
    read = TableRead(geometry)
    asking = record(key=read.key, mask=read.mask, names_entry=bit())
    asked = like(asking)
    captured = like(row.entries)

    @always_comb
    def choose_read() -> None:
        if visit.valid:
            read.valid.next = resetn
            read.row.next = visit.row
            read.places.next = visit.places
            read.key.next = visit.key
            read.mask.next = visit.mask
            asking.names_entry.next = True
        else:
            read.valid.next = job_read.valid
            read.row.next = job_read.row
            read.places.next = job_read.places
            read.key.next = job_read.key
            read.mask.next = job_read.mask
            asking.names_entry.next = beat.opcode != RETRIEVE and not beat.direct

    @always(aclk.posedge)
    def refuse() -> None:
        if __debug__:
            assert not (resetn and visit.valid and job_read.valid), "a job met the entry linker in the table"
        if asked.names_entry:
            row.refused.zero.next = asked.key | asked.mask
            row.refused.one.next = ~asked.key
            row.refused.masked.next = ~asked.mask
        else:
            row.refused.zero.next = asked.key & ~asked.mask
            row.refused.one.next = ~asked.key & ~asked.mask
            row.refused.masked.next = 0

    return (
        choose_read,
        refuse,
        named(
            read=read_of_beat(aresetn, beat, job_read),
            slots=slot_memories(
                aclk, resetn, read, change, sweep, captured, row.present, row.number, geometry, preload
            ),
            entries=[
                pipeline.carry(aclk, entry, held, "key_hold", "key_hold")
                for entry, held in zip(captured, row.entries, strict=True)
            ],
            asked=pipeline.carry(aclk, asking, asked, "row_address", "key_capture"),
        ),
    )
