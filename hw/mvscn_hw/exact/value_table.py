"""The values, in a memory of their own: only a lone match needs its value, so it is read once for a job."""

from myhdl import always, always_comb

from mvscn_hw.exact.contents import Preload, contents_of
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Change, Result
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module, power_up
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, index_bits, like, named, vector
from mvscn_hw.parts.words import resize


@module
def value_table(
    aclk: Sig,
    resetn: Sig,
    result: In[Result],
    change: In[Change],
    value: Out[Sig],
    geometry: ExactGeometry,
    preload: Preload,
) -> Block:
    """Give the value of a result's lone match, or 0.

    Stages: value_read, value_capture, value_mask.
    """
    depth, (new_value,) = geometry.shape.capacity, change.values
    reads, was_read, writes = bit(), bit(), bit()
    read_address, write_address = vector(index_bits(depth)), vector(index_bits(depth))
    stored, captured = like(value), like(value)
    contents = contents_of(preload, "values")

    @always_comb
    def ask() -> None:
        reads.next = result.valid and result.found and not result.several and not result.changes

    @always(aclk.posedge)
    def enable() -> None:
        writes.next = resetn and change.write and change.stores

    @always(aclk.posedge)
    def mask() -> None:
        if was_read:
            value.next = captured
        else:
            value.next = 0

    return (
        ask,
        power_up(enable),
        mask,
        named(
            read_address=resize(result.slot, read_address),
            write_address=resize(change.slot, write_address),
            ram=ram(aclk, writes, write_address, new_value, reads, read_address, stored, depth, contents),
            capture=geometry.pipeline.carry(aclk, [stored], [captured], "value_capture", "value_capture"),
            was_read=geometry.pipeline.carry(aclk, [reads], [was_read], "value_read", "value_capture"),
        ),
    )
