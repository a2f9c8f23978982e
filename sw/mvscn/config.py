"""One checked description of a network, shared by the model, the hardware, the driver and the data sheet."""

import math
from dataclasses import InitVar, asdict, dataclass, fields
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property
from itertools import combinations
from numbers import Integral, Real
from typing import Any

from mvscn.blocks import BLOCK_SIZES, BlockShape, default_block
from mvscn.errors import InputError, ShapeError, quoted
from mvscn.model.decoders import DECODERS

ARCHITECTURES = ("I", "II", "III")  # the paper's
IV = "IV"
EXACT = "exact"
ONLY_EXACT = ("capacity", "value_bits", "wrong", "unit", "block", "masks", "priority_bits", "margin")
NOT_EXACT = ("iterations", "gamma", "sigma", "sticky", "erased_vote", "checks", "compact")
DEFAULT_DENSITY = 0.4
MAX_DEFAULT_CAPACITY = 131072
UNITS = ("cluster", "character", "bit")
MAX_TOTAL_NODES = 32768  # the model keeps a byte for each ordered pair of nodes: 1 GiB here

RANGES = {
    "clusters": (2, 32),
    "nodes": (2, 4096),
    "max_weight": (1, 255),
    "iterations": (1, 255),
    "sigma": (1, 65535),
    "checks": (0, 16),
    "in_flight": (1, 16),
    "fold": (1, 512),
    "capacity": (1, 1_000_000),
    "value_bits": (0, 32),
    "wrong": (0, 7),
    "block": (1, BLOCK_SIZES[-1]),
    "priority_bits": (1, 20),
    "margin": (1, 4),
}
_OPTIONAL = ("capacity", "block", "priority_bits")  # None asks for a default that follows from the other options


def whole(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as a plain int, or refuse it in the name of the option `name`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name.replace('_', '-')} must be a whole number from {low} to {high}, not {quoted(value)}")
    return int(value)


def architecture(name: object) -> str:
    """Return 'I', 'II', 'III', 'IV' or 'exact' for any accepted spelling."""
    try:
        text = str(name).strip().upper()
    except ValueError:  # a number too long to print
        text = ""
    text = {"1": "I", "2": "II", "3": "III", "4": IV, "EXACT": EXACT}.get(text, text)
    if text not in (*ARCHITECTURES, IV, EXACT):
        raise InputError(f"arch must be I, II, III, IV (or 1, 2, 3, 4) or exact, not {quoted(name)}")
    return text


def is_power_of_two(number: int) -> bool:
    return number & (number - 1) == 0


class _Derived(int):
    """A default that `Config` worked out from its other options. `is` tells it from an equal number that was given."""

    def __deepcopy__(self, memo: object) -> int:
        return int(self)  # so that `dataclasses.asdict` gives plain numbers


@dataclass(frozen=True, kw_only=True)
class Config:
    """The shape of a network and the options of its decoder. A bad value raises `InputError`.

    clusters       c: symbols in a message, not counting `checks`
    nodes          l: nodes in a cluster; hardware needs a power of two
    max_weight     wMAX: where a link's counter stops
    arch           the decoder: the paper's 'I', 'II' or 'III', or 'IV', which breaks ties by the counters;
                   or 'exact' for the core that also keeps a table of the keys
    iterations     the most iterations that a retrieval runs
    gamma          γ: what an active node adds to its own score (I, II and IV)
    sigma          σ: the lowest score that can win (I, II and IV)
    sticky         a weight that has reached `max_weight` is never lowered
    erased_vote    wholly erased clusters start all active and vote at once
    checks         extra clusters, which hold a hash of the message
    in_flight      retrievals that a parallel core overlaps; changes speed and area only
    fold           a power of two; each doubling halves the bits read in a cycle; changes speed and area only
    capacity       exact: the keys that it holds; by default the number that gives a network a density of 0.4
    value_bits     exact: the width of a value kept with each key
    wrong          exact: W, the units of a probe that may be wrong
    unit           exact: the unit of `wrong`: 'cluster', 'bit', or a number of bits, such as 2 for a DNA base
    block          exact: the keys in a block, a power of two; by default chosen from the shape and the capacity
    compact        build the compact core, which runs one command at a time; changes speed and area only.
                   IV is always compact, whatever is given
    masks          exact: each key is stored with a mask of bits that do not matter, and a priority
    priority_bits  exact, with masks: the width of a priority; by default enough to count the bits of a key
    margin         exact: M; a retrieval answers 'close' unless every other key has at least M more wrong units

    The exact core has no iterations, gamma, sigma, sticky, erased_vote, checks or compact.
    If capacity, block or priority_bits was left at its default, `dataclasses.replace` works it out again.
    """

    clusters: int = 8
    nodes: int = 16
    max_weight: int = 3
    arch: str = "II"
    iterations: int = 4
    gamma: float = 1.0
    sigma: int = 1
    sticky: bool = False
    erased_vote: bool = False
    checks: int = 0
    in_flight: int = 8
    fold: int = 1
    capacity: int | None = None
    value_bits: int = 0
    wrong: int = 0
    unit: int | str = "cluster"
    block: int | None = None
    compact: bool = False
    masks: bool = False
    priority_bits: int | None = None
    margin: int = 1
    _derived: InitVar[dict[str, int] | None] = None  # `dataclasses.replace` hands this on from the old object

    def __post_init__(self, _derived: dict[str, int] | None) -> None:
        for name, value in (_derived or {}).items():
            if getattr(self, name) is value:
                object.__setattr__(self, name, None)
        for name, (low, high) in RANGES.items():
            if name not in _OPTIONAL or getattr(self, name) is not None:
                object.__setattr__(self, name, whole(name, getattr(self, name), low, high))
        object.__setattr__(self, "arch", architecture(self.arch))
        gamma: object = self.gamma
        if isinstance(gamma, bool) or not isinstance(gamma, Real) or not 0 <= self.gamma <= 255:
            raise InputError(f"gamma must be a number from 0 to 255, not {quoted(gamma)}")
        object.__setattr__(self, "gamma", float(self.gamma))
        for name in ("sticky", "erased_vote", "compact", "masks"):
            if getattr(self, name) not in (False, True):
                raise InputError(f"{name.replace('_', '-')} must be True or False, not {quoted(getattr(self, name))}")
            object.__setattr__(self, name, bool(getattr(self, name)))
        self._settle_architecture()
        if self.sticky and self.max_weight < 2:
            raise InputError("sticky needs a max-weight of 2 or more: at 1, nothing could ever be deleted")
        if self.total_nodes > MAX_TOTAL_NODES:
            raise ShapeError(
                f"{self.total_clusters} clusters of {self.nodes} nodes are too large: the model would need "
                f"{self.total_nodes**2 / 2**30:.1f} GiB",
                f"keep clusters × nodes at or below {MAX_TOTAL_NODES}",
            )

    def __deepcopy__(self, memo: object) -> "Config":
        return self  # it cannot change, and a copy would no longer know which numbers are derived

    def _settle_architecture(self) -> None:
        """Refuse options that this architecture lacks, unless they are at their defaults. Then check its own."""
        usual_capacity = min(messages_at(DEFAULT_DENSITY, self.nodes), MAX_DEFAULT_CAPACITY)
        for field in fields(self):
            defaults = (field.default, usual_capacity) if field.name == "capacity" else (field.default,)
            if field.name in self._foreign and getattr(self, field.name) not in defaults:
                owner = "--arch exact" if field.name in ONLY_EXACT else "I, II, III and IV"
                raise InputError(f"{field.name.replace('_', '-')} is an option of {owner}, not of arch {self.arch}")
        if self.exact:
            self._settle_table(usual_capacity)
            return
        object.__setattr__(self, "capacity", None)
        object.__setattr__(self, "compact", self.compact or self.arch == IV)
        if not is_power_of_two(self.fold) or (self.fold > 1 and self.nodes % (2 * self.fold)):
            raise InputError(f"fold must be a power of two, at most half the {self.nodes} nodes, not {self.fold}")

    def _settle_table(self, usual_capacity: int) -> None:
        if self.wrong >= self.clusters:
            raise ShapeError(
                f"wrong must be below the {self.clusters} clusters, not {self.wrong}",
                f"use --wrong {self.clusters - 1}, or a shape with {self.wrong + 1} clusters of fewer nodes",
            )
        self._check_masks_and_margin()
        for name, size in (("fold", self.fold), ("block", self.block or 1)):
            if not is_power_of_two(size):
                raise ShapeError(
                    f"{name} must be a power of two, not {size}", f"use --{name} {1 << size.bit_length() - 1}"
                )
        object.__setattr__(self, "unit", self._checked_unit())
        capacity = self.capacity or usual_capacity
        defaults = {"capacity": capacity, "block": default_block(self.clusters, self.nodes, capacity, self.reach)}
        if self.masks:
            defaults["priority_bits"] = self.message_bits.bit_length()
        derived = {name: _Derived(value) for name, value in defaults.items() if getattr(self, name) is None}
        for name, value in derived.items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "_derived", derived)

    def _check_masks_and_margin(self) -> None:
        if self.masks and self.wrong:
            raise InputError(f"a core with masks allows no wrong units: wrong must be 0, not {self.wrong}")
        if self.masks and self.margin > 1:
            raise InputError(f"a core with masks ranks by priority, not distance: margin must be 1, not {self.margin}")
        if self.priority_bits is not None and not self.masks:
            raise InputError("priority-bits is an option of a core with masks; add --masks")
        most = RANGES["wrong"][1]
        if self.reach > most:
            raise InputError(
                f"wrong + margin - 1 must be at most {most}, not {self.reach}; use --margin {most + 1 - self.wrong}"
            )
        if self.reach >= self.clusters:
            raise ShapeError(
                f"wrong + margin - 1 must be below the {self.clusters} clusters, not {self.reach}",
                f"use --margin {self.clusters - self.wrong}, or a shape with {self.reach + 1} clusters of fewer nodes",
            )

    def _checked_unit(self) -> int | str:
        """Return 'cluster' or the unit's bits."""
        if self.unit == "cluster":
            return "cluster"
        if self.unit == "character":
            raise InputError("a Config has no codec: give unit as a character's bits, such as 2 for dna or 4 for hex")
        if self.unit == "bit":
            return 1
        if isinstance(self.unit, str):
            raise InputError(f"unit must be cluster, character or bit, not {quoted(self.unit)}")
        bits = whole("unit", self.unit, 1, (RANGES["nodes"][1] - 1).bit_length())
        if self.symbol_bits % bits:
            fitting = max(self.symbol_bits // bits, 1) * bits
            raise ShapeError(f"{self.nodes} nodes cut a unit of {bits} bits in two", f"--nodes {2**fitting} would not")
        return bits

    @property
    def _foreign(self) -> tuple[str, ...]:
        return NOT_EXACT if self.exact else ONLY_EXACT

    def options(self) -> dict[str, Any]:
        """Return the fields that this architecture has."""
        return {name: value for name, value in asdict(self).items() if name not in self._foreign and value is not None}

    @cached_property
    def exact(self) -> bool:
        """Whether this is the exact core."""
        return self.arch == EXACT

    @cached_property
    def total_clusters(self) -> int:
        """The clusters that the core has: the message's, then the checks."""
        return self.clusters + self.checks

    @cached_property
    def total_nodes(self) -> int:
        """The nodes of all clusters, check clusters included."""
        return self.total_clusters * self.nodes

    @cached_property
    def symbol_bits(self) -> int:
        """The bits of one symbol: log2 of `nodes`, rounded up."""
        return (self.nodes - 1).bit_length()

    @cached_property
    def message_bits(self) -> int:
        """K, the bits of a message, check clusters included."""
        return self.total_clusters * self.symbol_bits

    @cached_property
    def unit_bits(self) -> int:
        """The bits of one unit, in which `wrong` and `margin` are given."""
        return self.unit if isinstance(self.unit, int) else self.symbol_bits

    @cached_property
    def reach(self) -> int:
        """W + M - 1: a key with more wrong units than this cannot change the answer to a retrieval."""
        return self.wrong + self.margin - 1

    @cached_property
    def block_shape(self) -> BlockShape:
        """The exact core's blocks, lanes, turns and rows."""
        return BlockShape(
            self.clusters,
            self.nodes,
            int(self.capacity or 1),
            int(self.block or 1),
            self.fold,
            self.reach,
            int(self.priority_bits or 0),
        )

    @cached_property
    def weight_bits(self) -> int:
        """The bits of a link's counter."""
        return self.max_weight.bit_length()

    @cached_property
    def link_bits(self) -> int:
        """The bits of a weight that an iteration reads. Architecture I reads all; the others need only one."""
        return self.weight_bits if not self.exact and DECODERS[self.arch].reads_weights else 1

    @cached_property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """Every pair of clusters, in the order (0, 1), (0, 2), ..., (1, 2), ... that numbers a message's links."""
        return tuple(combinations(range(self.total_clusters), 2))

    @cached_property
    def memory_bits(self) -> int:
        """The bits of the weight memory. The exact core has none, and its data sheet gives its memories.

        A compact core keeps each link's counter twice, once for each direction. A parallel core keeps it once, and
        for each direction a copy of the bits that its decoder reads.
        """
        bits_a_link = 2 * self.weight_bits if self.compact else self.weight_bits + 2 * self.link_bits
        return len(self.pairs) * self.nodes**2 * bits_a_link

    @cached_property
    def gamma_halves(self) -> int:
        """2γ as a whole number. Votes are whole numbers, so any fraction in γ has the same effect as one half."""
        return math.floor(self.gamma) + math.ceil(self.gamma)


def messages_at(density: float, nodes: int) -> int:
    """Return the number of random messages that link the share `density` of all pairs of nodes."""
    if not 0 <= density < 1:
        raise InputError(f"density must be at least 0 and below 1, not {quoted(density)}")
    return math.floor(math.log1p(-density) / math.log1p(-1 / nodes**2) + 0.5)


def density_of(messages: int, nodes: int) -> float:
    return 1 - (1 - 1 / nodes**2) ** messages


def share_of(count: int, share: float) -> int:
    """Return `share` of `count`, rounded half up as the share is written in decimal."""
    return int((Decimal(str(share)) * count).to_integral_value(ROUND_HALF_UP))
