"""The one memory that all weights and keys live in."""

from myhdl import Constant, always, always_comb, block

from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, like, named, vector


@module
def ram(
    clk: Sig, write: Sig, write_address: Sig, write_data: Sig, read: Sig, read_address: Sig, read_data: Sig, depth: int
) -> Block:
    """A simple dual-port SRAM with a clocked read and no reset.

    Use `read_data` only in the cycle after an edge at which `read` was high and its address was not being written.
    """
    words = [vector(len(write_data)) for _ in range(depth)]

    @always(clk.posedge)
    def access() -> None:
        if write:
            words[write_address].next = write_data
        if read:
            read_data.next = words[read_address]

    return access


ram.title = lambda write_data, depth, **_: f"ram_{depth}x{len(write_data)}"


@block
def transparent_ram(
    aclk: Sig, write: Sig, write_address: Sig, write_data: Sig, read_address: Sig, read_data: Sig
) -> Block:
    """A `ram` as deep as its addresses reach, which is read at every edge and shows a write of the same edge."""
    stored, written, collided, every_edge = like(read_data), like(write_data), bit(), Constant(True)

    @always(aclk.posedge)
    def remember() -> None:
        collided.next = write and write_address == read_address
        written.next = write_data

    @always_comb
    def bypass() -> None:
        if collided:
            read_data.next = written
        else:
            read_data.next = stored

    depth = 2 ** len(read_address)
    return (
        remember,
        bypass,
        named(ram=ram(aclk, write, write_address, write_data, every_edge, read_address, stored, depth)),
    )
