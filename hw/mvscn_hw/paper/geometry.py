"""The sizes and pipeline depths of the core for one configuration, and the limits on what can be built."""

from typing import NamedTuple

from mvscn.config import Config, is_power_of_two
from mvscn.errors import InputError
from mvscn.wire.protocol import WORD, Layout

MAX_NODES = 1024
MAX_MEMORY_BITS = 2**28
MAX_MEMORY_WORDS = 2**20  # MyHDL makes a signal, of about 1.6 kB, for each
COUNTER_DEPTH = 1024  # beyond this depth, a word holds several counters
QUEUE_DEPTH = 16  # commands between dispatch and response


class Memories(NamedTuple):
    role: str
    instances: int
    depth: int
    width: int

    @property
    def bits(self) -> int:
        return self.instances * self.depth * self.width


class Geometry:
    """Everything the generators derive from a `Config`. A shape that cannot be built raises `InputError`."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(config)
        self.clusters, self.nodes = config.total_clusters, config.nodes
        pairs = len(config.pairs)

        self.lanes = config.nodes // config.fold  # nodes of a cluster in one slice of a row
        self.slice_bits = config.fold.bit_length() - 1
        self.links = Memories("links", 2 * pairs, config.nodes * config.fold, self.lanes * config.link_bits)
        depth = max(min(config.nodes**2, COUNTER_DEPTH), 2 * config.nodes)
        self.counters = Memories("counters", pairs, depth, config.nodes**2 // depth * config.weight_bits)
        self.clear_cycles = max(self.links.depth, self.counters.depth)

        self.page_bits = min(self.layout.page_weights, pairs) * config.weight_bits
        self.answer_bits = max(self.page_bits, WORD)  # a page of weights or of the identity

        largest_vote = (self.clusters - 1) * (config.max_weight if config.arch == "I" else 1)
        largest_score = int(config.gamma) + config.nodes * largest_vote
        self.vote_bits = largest_vote.bit_length()
        self.threshold = min(config.sigma, largest_score + 1)
        self.score_bits = max(largest_score, self.threshold).bit_length()
        self.tie_bits = config.gamma_halves % 2
        ranked = self.score_bits + self.tie_bits
        # Winner-take-all looks at two bits a cycle, or three in its first, where nobody is out yet.
        self.contest = (2 + ranked % 2, *[2] * (ranked // 2 - 1))
        self.decoder_cycles = 2 if config.arch == "III" else 2 + len(self.contest)
        self._check()

    def _check(self) -> None:
        config = self.config
        if not is_power_of_two(config.nodes):
            raise InputError(f"hardware needs nodes to be a power of two, not {config.nodes}; only the model takes any")
        shape = f"{self.clusters} clusters of {config.nodes} nodes are too large for hardware"
        size = f"{config.memory_bits / 2**20:,.0f} Mibit of weight memory"
        if config.nodes > MAX_NODES:
            raise InputError(f"{shape}: the limit is {MAX_NODES} nodes a cluster (they would need {size})")
        if config.memory_bits > MAX_MEMORY_BITS:
            raise InputError(f"{shape}: they need {size}, and the limit is {MAX_MEMORY_BITS >> 20} Mibit")
        words = sum(memories.instances * memories.depth for memories in (self.links, self.counters))
        if words > MAX_MEMORY_WORDS:
            raise InputError(
                f"{shape} at fold {config.fold}: they need {words:,} words; the limit is {MAX_MEMORY_WORDS:,}"
            )

    def symbol_low(self, cluster: int) -> int:
        """The lowest bit of a cluster's symbol in a message."""
        return (self.clusters - 1 - cluster) * self.config.symbol_bits
