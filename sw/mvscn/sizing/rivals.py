"""What a scan of a RAM and a block-RAM CAM can do with a given number of ECP5 block RAMs.

The circuits are in scripts/benchmarks/rivals. They are built from these plans, and tests check their cycles.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

from mvscn.config import RANGES, Config
from mvscn.sizing.ecp5 import BLOCK_DEPTH, BLOCK_WIDTH, block_rams

SMALL_TABLE = 256  # keys up to which the side tables could be LUT RAM, and so come on top of the budget
SEARCH_CYCLES = 5  # from asking for a row to knowing which of its lanes match
RADIX = 8  # of the tree that counts those matches


def _blocks(words: int, width: int) -> int:
    return block_rams(bank_depth(words), width)


def bank_depth(words: int) -> int:
    """A power of two, and whole block RAMs, so that a shallow memory does not end up in LUTs."""
    return max(1 << (words - 1).bit_length(), BLOCK_DEPTH)


@dataclass(frozen=True)
class Plan:
    """`keys` slots, searched in `rows` cycles. Neither the keys nor the probe change any of the cycle counts."""

    config: Config
    keys: int
    rows: int
    fetch_cycles: ClassVar[int]  # from a slot to its key
    stolen_cycles: ClassVar[int]  # that a fetch takes from the next search

    @property
    def lanes(self) -> int:
        return -(-self.keys // self.rows)

    @property
    def row_bits(self) -> int:
        return max((self.rows - 1).bit_length(), 1)

    @property
    def levels(self) -> int:
        return max(-(-(self.lanes - 1).bit_length() // (RADIX - 1).bit_length()), 1)

    @property
    def write_cycles(self) -> int:
        return 1

    @property
    def cycles(self) -> int:
        """For each retrieval of a stream."""
        return self.rows + self.stolen_cycles

    @property
    def latency(self) -> int:
        """Of a lone command."""
        return self.rows + SEARCH_CYCLES + self.levels + self.fetch_cycles + 3

    @property
    def store_cycles(self) -> int:
        """For each store or delete of a stream. Both search for the key first."""
        return self.rows + SEARCH_CYCLES + self.levels + self.write_cycles + 3

    @property
    def blocks(self) -> int:
        """The block RAMs that it takes. Every design has those of a stack of free slots."""
        return self._side_table(self.row_bits + (self.lanes - 1).bit_length())

    def _side_table(self, width: int) -> int:
        return _blocks(self.keys, width) if self.keys > SMALL_TABLE else 0


@dataclass(frozen=True)
class Scan(Plan):
    """Each row holds a key and a valid bit for each lane."""

    fetch_cycles = 5
    stolen_cycles = 1

    @property
    def own_bits(self) -> int:
        """The bits of a lane that fill block RAMs of their own. The lanes share block RAMs for the rest."""
        return self.config.message_bits // BLOCK_WIDTH * BLOCK_WIDTH

    @property
    def blocks(self) -> int:
        shared = self.lanes * (self.config.message_bits + 1 - self.own_bits)
        return super().blocks + self.lanes * _blocks(self.rows, self.own_bits) + _blocks(self.rows, shared)


@dataclass(frozen=True)
class Cam(Plan):
    """A slice for each symbol. Its low `tail_bits` go to another slice, which serves `sharing` symbols: 1 or 2."""

    tail_bits: int
    sharing: int = 2
    fetch_cycles = 3
    stolen_cycles = 0

    @property
    def slice_bits(self) -> list[int]:
        """What each slice adds to the row to make an address."""
        heads = [self.config.symbol_bits - self.tail_bits] * self.config.clusters
        if not self.tail_bits:
            return heads
        if self.sharing == 1:
            return heads + [self.tail_bits] * len(heads)
        return heads + [2 * self.tail_bits + 1] * -(-len(heads) // 2)

    @property
    def write_cycles(self) -> int:
        return 3 if self.tail_bits and self.sharing == 2 else 1

    @property
    def blocks(self) -> int:
        slices = sum(_blocks(self.rows << bits, self.lanes) for bits in self.slice_bits)
        return super().blocks + self._side_table(self.config.message_bits) + slices


@dataclass(frozen=True)
class Tcam(Cam):
    """A CAM whose keys have masks. Only the slices are counted: it need not give a match's key, only its slot."""

    @property
    def blocks(self) -> int:
        return sum(_blocks(self.rows << bits, self.lanes) for bits in self.slice_bits)


def _heights(keys: int) -> Iterator[int]:
    """Yield, from 1 up, each number of rows that leaves fewer lanes than the last."""
    rows = 1
    while rows < keys:
        yield rows
        rows = -(-keys // (-(-keys // rows) - 1))
    yield keys


def scan_plan(config: Config, keys: int, blocks: int) -> Scan | None:
    """Return the fastest scan of `keys` keys of this shape in `blocks` block RAMs, or None if none fits."""
    plans = (Scan(config, keys, rows) for rows in _heights(keys))
    return next((plan for plan in plans if plan.blocks <= blocks), None)


def cam_plan(config: Config, keys: int, blocks: int) -> Cam | None:
    """Return the fastest CAM of `keys` keys of this shape in `blocks` block RAMs, or None if none fits."""
    slicings = list(product(range(config.symbol_bits), (2, 1)))
    plans = (Cam(config, keys, rows, *slicing) for rows in _heights(keys) for slicing in slicings)
    return next((plan for plan in plans if plan.blocks <= blocks), None)


def tcam_plan(key_bits: int, keys: int, blocks: int) -> Tcam | None:
    """Return the fastest TCAM in `blocks` block RAMs, or None. It searches as a CAM does, with slices of any width."""
    slices = {bits: max(-(-key_bits // bits), 2) for bits in range(2, 11)}
    shapes = [Config(clusters=count, nodes=2**bits) for bits, count in slices.items() if count <= RANGES["clusters"][1]]
    plans = (Tcam(shape, keys, rows, tail_bits=0) for rows in _heights(keys) for shape in shapes)
    return next((plan for plan in plans if plan.blocks <= blocks), None)
