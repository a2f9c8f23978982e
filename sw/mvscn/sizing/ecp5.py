"""Lattice's ECP5 family: how Yosys maps a memory to it, and what each device holds."""

from functools import cache
from typing import NamedTuple

from mvscn.depths import BLOCK_RAM_DEPTH

BLOCK_DEPTH = 512  # of a block RAM (DP16KD) at its widest
BLOCK_WIDTH = 36
BLOCK_SHAPES = ((BLOCK_DEPTH, BLOCK_WIDTH), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
BYTE = 9  # the bits that share a write enable
LUT_RAM_DEPTH = 16
LUT_RAM_WIDTH = 4
LUT_RAM_LUTS = 6  # four hold the bits, and two serve the write port

# The costs by which Yosys's memory_libmap chooses.
_BLOCK_COST = 128
_LUT_RAM_COST = 4
_MUX_COST = 0.5  # of a two-way choice of one bit


class Device(NamedTuple):
    name: str
    luts: int
    block_rams: int


DEVICES = (
    Device("ECP5-12F", 12_096, 32),
    Device("ECP5-25F", 24_288, 56),
    Device("ECP5-45F", 43_848, 108),
    Device("ECP5-85F", 83_640, 208),
)


class Mapping(NamedTuple):
    """The cells of one memory. They lie `stacked` deep, so a multiplexer of that many inputs follows each bit."""

    block_rams: int
    lut_rams: int
    stacked: int


@cache
def map_memory(depth: int, width: int) -> Mapping:
    """Return the cells that Yosys takes for a memory with one read port and one write port."""
    choices = []
    for words, bits in BLOCK_SHAPES:
        stacked = -(-depth // words)
        lane = min(bits, BYTE)  # stacked parts can share a block RAM, if each has whole bytes of it
        lanes = stacked * -(-width // lane)
        choices.append(Mapping(-(-lanes * lane // bits), 0, stacked))
    if depth < BLOCK_RAM_DEPTH:
        stacked = -(-depth // LUT_RAM_DEPTH)
        choices.append(Mapping(0, stacked * -(-width // LUT_RAM_WIDTH), stacked))

    def cost(choice: Mapping) -> float:
        multiplexers = (choice.stacked - 1) * width + (choice.stacked if choice.stacked > 1 else 0)
        return _BLOCK_COST * choice.block_rams + _LUT_RAM_COST * choice.lut_rams + _MUX_COST * multiplexers

    return min(choices, key=cost)


def block_rams(depth: int, width: int) -> int:
    """Return the block RAMs of a memory: 0 for one so shallow that it becomes LUT RAM."""
    return map_memory(depth, width).block_rams


def smallest_device(luts: int, rams: int) -> Device | None:
    return next((device for device in DEVICES if luts <= device.luts and rams <= device.block_rams), None)
