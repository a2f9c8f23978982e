"""What the memories hold when a core starts with its keys."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mvscn.config import Config
from mvscn.errors import InputError
from mvscn_hw.exact.geometry import FREE_INDEX_BITS, ExactGeometry
from mvscn_hw.parts.ram import Contents

Preload: TypeAlias = Mapping[str, Sequence[int]] | None  # the words of each memory by its name; None for an empty core


def contents_of(preload: Preload, name: str) -> Contents | None:
    return None if preload is None else Contents(name, preload[name])


def memory_contents(config: Config, table: Mapping[int, int]) -> dict[str, list[int]]:
    """Return the words that storing the keys of `table` with their values, lowest first, would leave in each memory."""
    geometry = ExactGeometry(config)
    shape, keys = geometry.shape, sorted(table)
    if len(keys) > shape.capacity:
        raise InputError(f"{len(keys):,} keys do not fit a capacity of {shape.capacity:,}; use --capacity {len(keys)}")
    slots = [1 << geometry.key_bits | key for key in keys] + [0] * (shape.blocks * shape.block - len(keys))
    contents = {f"links{bank}": _link_rows(geometry, keys, bank) for bank in range(geometry.clusters)}
    contents |= {f"keys{place}": slots[place :: shape.row_keys] for place in range(shape.row_keys)}
    if config.value_bits:
        contents["values"] = [table[key] for key in keys] + [0] * (shape.capacity - len(keys))
    return contents | {"free": _free_words(geometry, len(keys))}


def _link_rows(geometry: ExactGeometry, keys: Sequence[int], bank: int) -> list[int]:
    config, shape = geometry.config, geometry.shape
    nodes = np.array([key >> bank * config.symbol_bits & config.nodes - 1 for key in keys], dtype=np.int64)
    turns, lanes = np.divmod(np.arange(len(keys)) // shape.block, shape.lanes)
    links = np.zeros((geometry.link_rows, shape.lanes), dtype=bool)
    links[turns * config.nodes + nodes, lanes] = True
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(links, axis=1, bitorder="little")]


def _free_words(geometry: ExactGeometry, used: int) -> list[int]:
    """Return the tree of `free_slots` with the lowest `used` slots taken."""
    words, position = [0] * geometry.free_words, 2**geometry.slot_bits
    while used:
        full, rest = divmod(used, 2**FREE_INDEX_BITS)
        address, index = divmod(position, 2**FREE_INDEX_BITS)  # the index is 0 but in the root
        words[address : address + full] = [2 ** (2**FREE_INDEX_BITS) - 1] * full
        words[address + full] = 2**rest - 1 << index
        used, position = full, address
    return words
