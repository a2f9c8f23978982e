"""The one memory that all weights live in."""

from myhdl import always, block

from mvscn_hw.parts.wiring import Block, Sig, bus


@block
def ram(aclk: Sig, write: Sig, write_address: Sig, write_data: Sig, read_address: Sig, read_data: Sig) -> Block:
    """A simple dual-port SRAM with no reset, as deep as its addresses reach.

    The read is clocked: `read_data` follows `read_address` by one cycle, and shows a write of the same edge.
    """
    words = [bus(len(write_data)) for _ in range(2 ** len(read_address))]

    @always(aclk.posedge)
    def access() -> None:
        if write:
            words[write_address].next = write_data
        if write and write_address == read_address:
            read_data.next = write_data
        else:
            read_data.next = words[read_address]

    return access
