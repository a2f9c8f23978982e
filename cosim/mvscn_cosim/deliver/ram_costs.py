"""What a core's memories and queues cost in the block RAMs of three families of FPGAs."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mvscn.sizing import block_rams
from mvscn_hw.limits import Memories
from mvscn_hw.verilog.text import BLOCK_RAM_DEPTH, Module

# The depths and widths that one block can have, with one read port and one write port.
_ICE40_SHAPES = ((256, 16), (512, 8), (1024, 4), (2048, 2))
_AMD_SHAPES = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))


class BlockRams(NamedTuple):
    ecp5: int
    ice40: int
    amd: int


class Queues(NamedTuple):
    """The arrays of a design that are no `ram`."""

    number: int
    bits: int
    ice40_block_rams: int


def _tiles(depth: int, width: int, shapes: Sequence[tuple[int, int]]) -> int:
    return min(-(-depth // words) * -(-width // bits) for words, bits in shapes)


def block_ram_counts(memories: Sequence[Memories]) -> BlockRams:
    ecp5 = ice40 = amd = 0
    for memory in memories:
        ecp5 += memory.instances * block_rams(memory.depth, memory.width)
        ice40 += memory.instances * _tiles(memory.depth, memory.width, _ICE40_SHAPES)
        if memory.depth >= BLOCK_RAM_DEPTH:  # a shallower one is not asked to be block RAM
            vivado_depth = 1 << (memory.depth - 1).bit_length()
            amd += memory.instances * _tiles(vivado_depth, memory.width, _AMD_SHAPES)
    return BlockRams(ecp5, ice40, amd)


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
