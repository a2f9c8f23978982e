"""What the memories hold when a core starts with its keys."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mvscn.config import Config
from mvscn.entry import Entry
from mvscn.errors import InputError
from mvscn_hw.exact.geometry import FREE_INDEX_BITS, ExactGeometry
from mvscn_hw.parts.ram import Contents

Preload: TypeAlias = Mapping[str, Sequence[int]] | None  # the words of each memory by its name; None for an empty core


def contents_of(preload: Preload, name: str) -> Contents | None:
    return None if preload is None else Contents(name, preload[name])


def memory_contents(config: Config, entries: Sequence[Entry]) -> dict[str, list[int]]:
    """Return the words that storing the entries, in the order given, would leave in each memory."""
    geometry = ExactGeometry(config)
    shape = geometry.shape
    count = len(entries)
    if count > shape.capacity:
        raise InputError(f"{count:,} keys do not fit a capacity of {shape.capacity:,}; use --capacity {count}")
    bits = geometry.key_bits
    in_use = 1 << shape.table_word_bits - 1
    slots = [in_use | entry.priority << 2 * bits | entry.mask << bits | entry.key for entry in entries]
    slots += [0] * (shape.blocks * shape.block - count)
    contents = {f"links{bank}": _link_rows(geometry, entries, bank) for bank in range(geometry.clusters)}
    contents |= {f"keys{place}": slots[place :: shape.row_keys] for place in range(shape.row_keys)}
    if config.value_bits:
        contents["values"] = [entry.value for entry in entries] + [0] * (shape.capacity - count)
    return contents | {"free": _free_words(geometry, count)}


def _link_rows(geometry: ExactGeometry, entries: Sequence[Entry], bank: int) -> list[int]:
    config = geometry.config
    shape = geometry.shape
    low = bank * config.symbol_bits
    nodes = np.array([entry.key >> low & config.nodes - 1 for entry in entries], dtype=np.int64)
    masks = np.array([entry.mask >> low & config.nodes - 1 for entry in entries], dtype=np.int64)
    turns, lanes = np.divmod(np.arange(len(entries)) // shape.block, shape.lanes)
    rows = turns * config.nodes + nodes
    links = np.zeros((geometry.link_rows, shape.lanes), dtype=bool)
    for mask in np.unique(masks):
        chosen = np.flatnonzero(masks == mask)
        for offset in np.flatnonzero(np.arange(config.nodes) & ~mask == 0):  # each node that such a mask covers
            links[rows[chosen] + offset, lanes[chosen]] = True
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(links, axis=1, bitorder="little")]


def _free_words(geometry: ExactGeometry, used: int) -> list[int]:
    """Return the tree of `free_slots` with the lowest `used` slots taken."""
    words = [0] * geometry.free_words
    position = 2**geometry.slot_bits
    while used:
        full, rest = divmod(used, 2**FREE_INDEX_BITS)
        address, index = divmod(position, 2**FREE_INDEX_BITS)  # the index is 0 but in the root
        words[address : address + full] = [2 ** (2**FREE_INDEX_BITS) - 1] * full
        words[address + full] = 2**rest - 1 << index
        used = full
        position = address
    return words
