"""How the exact core divides its keys into blocks, and its work into cycles. The circuit and the sizing share this."""

import math
from dataclasses import dataclass
from functools import cached_property

LINK_BITS_A_CYCLE = 2304  # at fold 1: 64 block RAMs of 36 bits
KEY_BITS_A_CYCLE = 1152  # at fold 1: 32 block RAMs; masks and priorities come on top
BLOCK_SIZES = tuple(1 << exponent for exponent in range(9))
NEAR_EQUAL = 1.1  # cycles within this factor of the fewest count as equal

GAIN_STEPS = 4  # a gain of 4 halves the candidates
USEFUL_DENSITY = 0.75  # a vote that passes more of the blocks than this is never worth its reads
READ_COST = 1.4  # in cycles of comparing; found by counting on random keys with erased bits and hex digits


@dataclass(frozen=True)
class BlockShape:
    """The sizes that follow from an exact core's options. Slot s lies in block s // `block`.

    block          no larger than it takes to hold `capacity` keys, whatever was asked for
    wrong          the votes that a block may miss: W, or W + M - 1 with a margin of M
    priority_bits  0 unless the keys are stored with masks
    """

    clusters: int
    nodes: int
    capacity: int
    block: int
    fold: int = 1
    wrong: int = 0
    priority_bits: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "block", min(self.block, 1 << (self.capacity - 1).bit_length()))

    @cached_property
    def key_bits(self) -> int:
        return self.clusters * (self.nodes - 1).bit_length()

    @cached_property
    def table_word_bits(self) -> int:
        """The bits of a slot in the key table: its key, any mask and priority, and whether it is in use."""
        mask_bits = self.key_bits if self.priority_bits else 0
        return self.key_bits + mask_bits + self.priority_bits + 1

    @cached_property
    def blocks(self) -> int:
        return -(-self.capacity // self.block)

    @cached_property
    def turns(self) -> int:
        """The reads of the link banks that it takes to vote on every block."""
        most_lanes = max(LINK_BITS_A_CYCLE // (self.clusters * self.fold), 1)
        return -(-self.blocks // most_lanes)

    @cached_property
    def lanes(self) -> int:
        """The blocks of one turn. Block b has lane b % lanes in turn b // lanes."""
        return -(-self.blocks // self.turns)

    @cached_property
    def row_keys(self) -> int:
        """The keys that are compared in one cycle: a power of two."""
        most = max(KEY_BITS_A_CYCLE // (self.key_bits * self.fold), 1)
        return min(1 << most.bit_length() - 1, self.block)

    @cached_property
    def block_rows(self) -> int:
        """The cycles that it takes to compare one block."""
        return self.block // self.row_keys

    @cached_property
    def table_rows(self) -> int:
        return self.blocks * self.block_rows

    def density(self, erased_bits: int = 0) -> float:
        """The share of full blocks of random keys that a cluster with so many erased bits votes for."""
        return float(1 - (1 - min(2**erased_bits / self.nodes, 1)) ** self.block)

    def gain(self, erased_bits: int) -> int:
        """How far such a cluster's vote thins out the candidates, on a logarithmic scale."""
        return round(-GAIN_STEPS * math.log2(self.density(erased_bits)))

    @cached_property
    def gain_limits(self) -> dict[int, int]:
        """The rule by which partly erased clusters vote, for each count e of erased bits that ever does.

        The clusters with e erased bits take 2**e reads each. They vote if the gains of all clusters with fewer erased
        bits add up to `gain_limits[e]` at most. Beyond that, the reads cost more than the comparisons that they save.
        """
        forgiven = self.wrong * self.gain(0) + GAIN_STEPS * math.log2(math.comb(self.clusters, self.wrong))
        limits: dict[int, int] = {}
        for erased_bits in range(1, (self.nodes - 1).bit_length()):
            if self.density(erased_bits) > USEFUL_DENSITY:
                break
            saved = self.table_rows * (1 - self.density(erased_bits))
            spent = READ_COST * self.turns * 2**erased_bits
            if saved > spent:
                limits[erased_bits] = math.floor(GAIN_STEPS * math.log2(saved / spent) + forgiven)
        return limits

    def typical_cycles(self) -> float:
        """Estimate a retrieval of a random key: with W wrong clusters, or at W = 0 with half of them erased."""
        voters = self.clusters if self.wrong else -(-self.clusters // 2)
        hit = self.density()
        passed = sum(math.comb(voters, k) * (1 - hit) ** k * hit ** (voters - k) for k in range(self.wrong + 1))
        return max(self.turns, (1 + (self.blocks - 1) * passed) * self.block_rows)


def default_block(clusters: int, nodes: int, capacity: int, wrong: int) -> int:
    """Return the largest block, which has the fewest links, among those that are about the quickest at fold 1.

    A block has no more keys than the table has blocks: beyond that, its comparators cost more than its links save.
    """
    sizes = [size for size in BLOCK_SIZES if size * size <= capacity]
    cycles = {size: BlockShape(clusters, nodes, capacity, size, wrong=wrong).typical_cycles() for size in sizes}
    return max(size for size in sizes if cycles[size] <= NEAR_EQUAL * min(cycles.values()))
