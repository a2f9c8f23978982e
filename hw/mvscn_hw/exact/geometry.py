"""The sizes of the exact core for one configuration."""

from collections import Counter

from mvscn.config import Config
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import WORD, Layout
from mvscn_hw.front import codes
from mvscn_hw.front.signals import Kind, Terms
from mvscn_hw.limits import MAX_MEMORY_WORDS, Memories, check_buildable

COUNTER_DEPTH = 8192  # of a memory of counters, at most; beyond it, a word holds several
MOST_MOVES = 127  # keys that one store may displace before it puts them all back


class ExactGeometry:
    """Everything the generators derive from a `Config`. A shape that cannot be built raises `InputError`."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = layout = Layout(config)
        self.clusters, self.nodes = clusters, nodes = config.clusters, config.nodes
        self.ways, self.rows = layout.ways, layout.rows
        self.record_bits = config.message_bits + config.value_bits  # a key, and above it its value
        self.budget = max(self.rows // 2, 2 * clusters)  # reads of the banks, after which a search gives way to a scan

        # Learning pairs the clusters off as a round-robin tournament does. A lane is one board of it.
        self.rounds = clusters - 1 + clusters % 2
        self.lanes = clusters // 2 if config.max_weight > 1 else 0
        depth = COUNTER_DEPTH
        while len(config.pairs) * min(nodes**2, depth) > MAX_MEMORY_WORDS // 2:
            depth //= 2
        self.word_counters = max(nodes**2 // depth, 1)
        self.round_words = nodes**2 // self.word_counters
        lane_words = self.rounds * self.round_words
        self.pieces = [min(lane_words - low, depth) for low in range(0, lane_words, depth)]

        counter_bits = self.word_counters * config.weight_bits
        self.memories = (
            Memories("links", clusters, clusters * nodes, nodes),
            *(
                Memories("counters", count * self.lanes, depth, counter_bits)
                for depth, count in Counter(self.pieces if self.lanes else []).items()
            ),
            Memories("keys", self.ways, self.rows, self.record_bits + 1),
        )
        check_buildable(config, self.memories)
        self.clear_cycles = max(each.depth for each in self.memories) + 2  # the table's addresses lag by as much
        self.sweep_bits = self.clear_cycles.bit_length()

        changes = Kind(changes=True, two_pass=True)
        kinds = {
            **dict.fromkeys((codes.STORE, codes.DELETE, codes.DISCARD, codes.CLEAR, codes.REBUILD), changes),
            codes.CONTAINS: Kind(retrieves=True),
            codes.RETRIEVE: Kind(retrieves=True, arguments=config.wrong + 2),
            codes.IDENTIFY: Kind(arguments=PAGES),
            codes.READ_SLOT: Kind(changes=True, two_pass=True, arguments=self.ways),
        }
        self.terms = Terms(
            config=config,
            kinds=kinds,
            extra_bits=max(config.message_bits, self.rows.bit_length() - 1),
            answer_bits=max(config.message_bits, WORD),
            slots=2 * config.in_flight,
            queue_depth=max(2 * config.in_flight, 16),
        )
