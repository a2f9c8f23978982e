"""What a core's memories and queues cost in the block RAMs of three families of FPGAs."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mvscn.depths import BLOCK_RAM_DEPTH
from mvscn.sizing import block_rams
from mvscn_hw.limits import Memories
from mvscn_hw.verilog.text import Module

# The depths and widths that one block RAM can have, with one read port and one write port.
_ICE40_SHAPES = ((256, 16), (512, 8), (1024, 4), (2048, 2))
_AMD_SHAPES = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
_AMD_LUT_RAM_SHAPES = ((32, 6), (64, 3))
_AMD_LUT_RAM_LUTS = 4  # for either shape
_BYTE = 9  # the bits that share a write enable


class BlockRams(NamedTuple):
    ecp5: int
    ice40: int
    amd: int


class VivadoEstimate(NamedTuple):
    deep_block_rams: int
    shallow_block_rams: int  # what Yosys gives the shallow memories
    shallow_luts: int  # what they would all take as LUT RAM


class Queues(NamedTuple):
    """The arrays of a design that are not instances of `ram`."""

    number: int
    bits: int
    ice40_block_rams: int


class _Way(NamedTuple):
    """One way to build a memory."""

    cost: int
    stacked: int  # the cells behind each output bit
    block_rams: int


def _tiles(depth: int, width: int, shapes: Sequence[tuple[int, int]]) -> int:
    return min(-(-depth // words) * -(-width // bits) for words, bits in shapes)


def _amd_block_rams(depth: int, width: int) -> int:
    """Return the RAMB18s that Yosys takes, or 0 for LUT RAM. It picks the cheapest way by the costs below."""
    ways = []
    for size, cost in ((1, 129), (2, 257)):  # a RAMB18, and a RAMB36
        for words, bits in ((512, 36 * size), *((size * words, bits) for words, bits in _AMD_SHAPES)):
            stacked = -(-depth // words)
            lane = min(bits, _BYTE)  # words of different depths share a cell, each in bytes of its own
            cells = -(-stacked * -(-width // lane) * lane // bits)
            ways.append(_Way(cells * cost, stacked, cells * size))
    if depth < BLOCK_RAM_DEPTH:  # a deeper one is asked to be block RAM
        for words, bits in _AMD_LUT_RAM_SHAPES:
            stacked = -(-depth // words)
            ways.append(_Way(stacked * (-(-width // bits) + 7 * width // bits), stacked, 0))

    def cost_with_multiplexers(way: _Way) -> float:
        return way.cost + ((way.stacked - 1) * width + (way.stacked if way.stacked > 1 else 0)) / 2

    return min(ways, key=cost_with_multiplexers).block_rams


def block_ram_counts(memories: Sequence[Memories]) -> BlockRams:
    ecp5 = ice40 = amd = 0
    for memory in memories:
        ecp5 += memory.instances * block_rams(memory.depth, memory.width)
        ice40 += memory.instances * _tiles(memory.depth, memory.width, _ICE40_SHAPES)
        amd += memory.instances * _amd_block_rams(memory.depth, memory.width)
    return BlockRams(ecp5, ice40, amd)


def vivado_estimate(memories: Sequence[Memories]) -> VivadoEstimate:
    """Count as if each deep memory's depth were rounded up to a power of two, and each shallow one were LUT RAM."""
    deep = shallow = luts = 0
    for _, instances, depth, width in memories:
        if depth >= BLOCK_RAM_DEPTH:
            deep += instances * _tiles(1 << (depth - 1).bit_length(), width, _AMD_SHAPES)
        else:
            shallow += instances * _amd_block_rams(depth, width)
            luts += instances * _AMD_LUT_RAM_LUTS * _tiles(depth, width, _AMD_LUT_RAM_SHAPES)
    return VivadoEstimate(deep, shallow, luts)


def _arrays(modules: Mapping[str, Module], name: str) -> Counter[tuple[int, int]]:
    """Count the arrays in a module and all its parts, by their depth and width."""
    module, arrays = modules[name], Counter[tuple[int, int]]()
    if not module.memory:
        declared = re.findall(r"^reg \[(\d+):0\] \w+ \[0:(\d+)-1\];", module.text, re.MULTILINE)
        arrays.update((int(depth), int(top) + 1) for top, depth in declared)
    return sum((_arrays(modules, part) for part in module.parts.elements()), arrays)


def queues_in(modules: Mapping[str, Module], top: str) -> Queues:
    arrays = list(_arrays(modules, top).elements())
    bits = sum(depth * width for depth, width in arrays)
    return Queues(len(arrays), bits, sum(_tiles(depth, width, _ICE40_SHAPES) for depth, width in arrays))
