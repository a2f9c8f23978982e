"""The sizes and pipeline depths of the core for one configuration."""

from mvscn.config import Config
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import WORD, Layout
from mvscn_hw.front import codes
from mvscn_hw.front.signals import Kind, Terms
from mvscn_hw.limits import Memories, check_buildable

COUNTER_DEPTH = 1024  # beyond this depth, a word holds several counters
QUEUE_DEPTH = 16  # commands between dispatch and response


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
        self.memories = (self.links, self.counters)
        check_buildable(config, self.memories)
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

        kinds = {
            codes.STORE: Kind(changes=True),
            codes.DELETE: Kind(changes=True),
            codes.DISCARD: Kind(changes=True, two_pass=True),
            codes.CONTAINS: Kind(),
            codes.RETRIEVE: Kind(retrieves=True),
            codes.CLEAR: Kind(changes=True, two_pass=True),
            codes.READ_WEIGHTS: Kind(arguments=self.layout.pages),
            codes.WRITE_WEIGHTS: Kind(changes=True, arguments=self.layout.pages),
            codes.IDENTIFY: Kind(arguments=PAGES),
        }
        self.terms = Terms(
            config=config,
            kinds=kinds,
            extra_bits=max(config.message_bits, self.page_bits),
            answer_bits=self.answer_bits,
            slots=config.in_flight,
            queue_depth=QUEUE_DEPTH,
        )

    def symbol_low(self, cluster: int) -> int:
        """The lowest bit of a cluster's symbol in a message."""
        return (self.clusters - 1 - cluster) * self.config.symbol_bits
