"""The write side of a memory that a clear also sweeps."""

from myhdl import always, block

from mvscn_hw.exact.signals import Sweep
from mvscn_hw.parts.module import power_up
from mvscn_hw.parts.wiring import Block, Sig, constant, like, named
from mvscn_hw.parts.words import resize


@block
def write_port(
    aclk: Sig, resetn: Sig, sweep: Sweep, write: Sig, address: Sig, ram_write: Sig, ram_address: Sig, depth: int
) -> Block:
    """Register a write to one or more memories, a bit of `write` for each. A sweep writes to all of them.

    The caller supplies the data, which must mean 'empty' during a sweep. No write is pending at power-up.
    """
    every_memory = constant(2 ** len(write) - 1, len(write))
    swept = like(address)

    @always(aclk.posedge)
    def enable() -> None:
        if not resetn:
            ram_write.next = 0
        elif sweep.valid and sweep.address < depth:
            ram_write.next = every_memory
        else:
            ram_write.next = write

    @always(aclk.posedge)
    def select() -> None:
        if sweep.valid:
            ram_address.next = swept
        else:
            ram_address.next = address

    return power_up(enable), select, named(swept=resize(sweep.address, swept))
