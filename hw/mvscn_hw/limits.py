"""The limits on what can be built."""

from collections.abc import Sequence
from typing import NamedTuple

from mvscn.config import Config, is_power_of_two
from mvscn.errors import InputError

MAX_NODES = 1024
MAX_MEMORY_BITS = 2**28
MAX_MEMORY_WORDS = 2**20  # MyHDL makes a signal, of about 1.6 kB, for each


class Memories(NamedTuple):
    role: str
    instances: int
    depth: int
    width: int

    @property
    def bits(self) -> int:
        return self.instances * self.depth * self.width


def check_buildable(config: Config, memories: Sequence[Memories]) -> None:
    if not is_power_of_two(config.nodes):
        raise InputError(f"hardware needs nodes to be a power of two, not {config.nodes}; only the model takes any")
    shape = f"{config.total_clusters} clusters of {config.nodes} nodes are too large for hardware"
    bits, words = sum(each.bits for each in memories), sum(each.instances * each.depth for each in memories)
    size = f"{bits / 2**20:,.0f} Mibit of memory"
    if config.nodes > MAX_NODES:
        raise InputError(f"{shape}: the limit is {MAX_NODES} nodes a cluster (they would need {size})")
    if bits > MAX_MEMORY_BITS:
        raise InputError(f"{shape}: they need {size}, and the limit is {MAX_MEMORY_BITS >> 20} Mibit")
    if words > MAX_MEMORY_WORDS:
        folded = f" at fold {config.fold}" if config.fold > 1 else ""
        raise InputError(f"{shape}{folded}: they need {words:,} words; the limit is {MAX_MEMORY_WORDS:,}")
