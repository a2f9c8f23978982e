"""The limits on what can be built."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mvscn.config import Config, is_power_of_two
from mvscn.errors import InputError, ShapeError

MAX_NODES = 1024
MAX_MEMORY_BITS = 2**28
MAX_MEMORY_WORDS = 2**20  # for MyHDL's simulator, which makes a signal of about 1.6 kB for each


class Memories(NamedTuple):
    role: str
    instances: int
    depth: int
    width: int

    @property
    def bits(self) -> int:
        return self.instances * self.depth * self.width


def check_buildable(config: Config, memories: Sequence[Memories], remedy: Callable[[], str] | None = None) -> None:
    """Refuse a core that cannot be built. `remedy` says what to change if it has too many bits."""
    nodes = config.nodes
    if not is_power_of_two(nodes):
        raise ShapeError(
            f"hardware needs nodes to be a power of two, not {nodes}",
            f"use --nodes {min(1 << nodes.bit_length(), MAX_NODES)}, or the model, which takes any",
        )
    shape = f"{config.total_clusters} clusters of {nodes} nodes are too large for hardware"
    bits = total_bits(memories)
    size = f"{bits / 2**20:,.0f} Mibit of memory"
    if nodes > MAX_NODES:
        raise InputError(f"{shape}: the limit is {MAX_NODES} nodes a cluster (they would need {size})")
    if bits > MAX_MEMORY_BITS:
        advice = f"use {remedy()}" if remedy else ""
        raise ShapeError(f"{shape}: they need {size}, and the limit is {MAX_MEMORY_BITS >> 20} Mibit", advice)


def total_bits(memories: Sequence[Memories]) -> int:
    return sum(each.bits for each in memories)


def total_words(memories: Sequence[Memories]) -> int:
    return sum(each.instances * each.depth for each in memories)
