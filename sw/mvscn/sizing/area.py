"""What a core takes of an ECP5: block RAMs as Yosys maps them, and an estimate of the LUTs.

The estimate is a sum over the core's parts, each a count times a weight. The weights are fitted to `mvscn synth` by
`scripts/benchmark luts`, on the cores in tests/data/areas.csv.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from mvscn.config import Config
from mvscn.model.decoders import DECODERS
from mvscn.sizing.ecp5 import LUT_RAM_LUTS, map_memory


class Memories(Protocol):
    @property
    def instances(self) -> int: ...
    @property
    def depth(self) -> int: ...
    @property
    def width(self) -> int: ...


class Circuit(Protocol):
    """What sizing needs to know of a core. The geometry classes of `mvscn_hw` have it."""

    @property
    def config(self) -> Config: ...
    @property
    def memories(self) -> Sequence[Memories]: ...


Check = Callable[[Config], Circuit]  # raises `InputError` for a core that cannot be built

WEIGHTS = {
    "control": 1220.0,
    "key bit": 20.8,
    "lane": 7.46,
    "compared bit": 2.34,
    "counted bit": 0.878,
    "mask bit": 17.2,
    "priority bit": 16.9,
    "stacked memory bit": 1.01,
    "message bit": 40.5,
    "node": 20.3,
    "link bit": 2.87,
    "summed link bit": 2.41,
    "score bit": 2.5,
    "compact lane": 19.8,
    "compact message bit": 27.2,
    "folding": 498.0,
    "counter bit": 2.9,
    "compact vote bit": 3.09,
    "choosing": 445.0,
}


class Area(NamedTuple):
    """Areas compare by block RAMs first, since a chip usually runs out of those before its LUTs."""

    block_rams: int
    luts: int
    bits: int


def memory_bits(circuit: Circuit) -> int:
    return sum(each.instances * each.depth * each.width for each in circuit.memories)


def area_of(circuit: Circuit) -> Area:
    block_rams = sum(each.instances * map_memory(each.depth, each.width).block_rams for each in circuit.memories)
    logic = sum(WEIGHTS[part] * count for part, count in parts(circuit).items())
    return Area(block_rams, round(logic + lut_ram_luts(circuit)), memory_bits(circuit))


def lut_ram_luts(circuit: Circuit) -> int:
    return LUT_RAM_LUTS * sum(each.instances * map_memory(each.depth, each.width).lut_rams for each in circuit.memories)


def parts(circuit: Circuit) -> dict[str, float]:
    """Return how much a core has of each part that `WEIGHTS` prices."""
    config = circuit.config
    choices = sum(
        each.instances * each.width * (map_memory(each.depth, each.width).stacked - 1) for each in circuit.memories
    )
    own_parts = _exact_parts if config.exact else _compact_parts if config.compact else _parallel_parts
    return {"stacked memory bit": choices, **own_parts(config)}


def _exact_parts(config: Config) -> dict[str, float]:
    shape = config.block_shape
    flags = shape.clusters * shape.lanes + shape.row_keys * shape.key_bits // config.unit_bits  # misses and wrong units
    return {
        "control": 1,
        "key bit": shape.key_bits,
        "lane": shape.lanes,
        "compared bit": shape.row_keys * shape.key_bits,
        "counted bit": config.reach * flags,
        "mask bit": config.masks * shape.key_bits,
        "priority bit": shape.row_keys * (config.priority_bits or 0),
    }


def _compact_parts(config: Config) -> dict[str, float]:
    decoder = DECODERS[config.arch]
    lanes = config.nodes // config.fold
    counters = config.total_clusters * lanes  # read in a cycle
    return {
        "compact lane": lanes,
        "compact message bit": config.message_bits,
        "counter bit": counters * config.weight_bits,
        "compact vote bit": 0 if decoder.only_removes else counters * config.link_bits,
        "folding": config.fold > 1,
        "choosing": decoder.chooses,
    }


def _parallel_parts(config: Config) -> dict[str, float]:
    link_bits = 2 * len(config.pairs) * config.nodes // config.fold * config.link_bits  # read in a cycle
    counts = {"message bit": config.message_bits, "node": config.total_nodes, "link bit": link_bits}
    if not DECODERS[config.arch].only_removes:
        reads_weights = DECODERS[config.arch].reads_weights
        top_score = config.nodes * (config.total_clusters - 1) * (config.max_weight if reads_weights else 1)
        counts["summed link bit"] = link_bits
        counts["score bit"] = config.total_nodes * (top_score + int(config.gamma)).bit_length()
    return dict(counts)
