"""The link banks. Bank i has a row for each turn and each node of cluster i, with a bit for each block of that turn."""

from myhdl import always, block

from mvscn_hw.exact.contents import Preload, contents_of
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import LinkRead, LinkWrite, Sweep
from mvscn_hw.exact.write_port import write_port
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, field, like, named, vector
from mvscn_hw.parts.words import concatenate, masked_register


@block
def bank(
    aclk: Sig,
    number: int,
    read: LinkRead,
    heard: Sig,
    write: LinkWrite,
    row: Sig,
    geometry: ExactGeometry,
    preload: Preload,
) -> Block:
    """One bank. `heard` is `read.banks`, delayed until the row is there."""
    symbol_bits = geometry.config.symbol_bits
    contents = contents_of(preload, f"links{number}")
    reads = bit()
    writes = bit()
    node = vector(symbol_bits)
    address = like(write.address)
    stored = like(row)
    captured = like(row)  # a block RAM's output is slow, so nothing but a register may follow it
    return named(
        reads=field(read.banks, reads, number),
        writes=field(write.banks, writes, number),
        node=field(read.key, node, number * symbol_bits),
        address=concatenate(read.turn, node, symbol_bits, address),
        ram=ram(aclk, writes, write.address, write.row, reads, address, stored, geometry.link_rows, contents),
        capture=geometry.pipeline.carry(aclk, stored, captured, "link_capture", "link_capture"),
        mask=masked_register(aclk, captured, heard, number, row, 2 ** len(row) - 1),
    )


@module
def link_banks(
    aclk: Sig,
    resetn: Sig,
    probe_read: In[LinkRead],
    edit_read: In[LinkRead],
    write: In[LinkWrite],
    sweep: In[Sweep],
    rows: Out[list[Sig]],
    geometry: ExactGeometry,
    preload: Preload,
) -> Block:
    """Read a row of the chosen banks in every cycle, for a vote or for a change of the links, never both at once.

    rows  out  a row of each bank; all ones if it was not read, so that its cluster rules out no block
    Stages: link_address, link_read, link_capture, link_mask.
    """
    geometry.pipeline.require(link_address=1, link_read=1, link_mask=1)
    read = LinkRead(geometry)
    heard = vector(geometry.clusters)
    port = LinkWrite(geometry)
    port.row = write.row

    @always(aclk.posedge)
    def choose_read() -> None:
        if __debug__:
            assert not (probe_read.valid and edit_read.valid), "a vote met a change of the links"
        if probe_read.valid:
            read.banks.next = probe_read.banks
            read.turn.next = probe_read.turn
            read.key.next = probe_read.key
        else:
            read.banks.next = 0
            if edit_read.valid:
                read.banks.next = edit_read.banks
            read.turn.next = edit_read.turn
            read.key.next = edit_read.key

    return choose_read, named(
        heard=geometry.pipeline.carry(aclk, read.banks, heard, "link_read", "link_capture"),
        port=write_port(aclk, resetn, sweep, write.banks, write.address, port.banks, port.address, geometry.link_rows),
        bank=[bank(aclk, number, read, heard, port, row, geometry, preload) for number, row in enumerate(rows)],
    )
