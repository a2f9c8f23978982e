"""The sizes of a parallel core for one configuration."""

from dataclasses import dataclass

from mvscn.config import Config
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import WORD, Layout, Opcode
from mvscn_hw.limits import Memories, check_buildable

COUNTER_DEPTH = 1024  # beyond this depth, a word holds several counters


@dataclass(frozen=True)
class Kind:
    """How the front end treats an opcode."""

    retrieves: bool = False  # its answer comes from the retrieval loop
    changes: bool = False  # it writes weights, so earlier retrievals must finish first
    two_pass: bool = False  # the controller must read or clear the memories before the command is dispatched
    arguments: int = 256  # an argument of this or more makes the command invalid


class Geometry:
    """Everything the generators derive from a `Config`. A shape that cannot be built raises `InputError`."""

    queue_depth = 16  # commands between dispatch and response

    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(config)
        self.clusters = config.total_clusters
        self.nodes = config.nodes
        # It accepts at least this many commands while no response is taken. Intake and responder hold two each.
        self.most_pending = min(config.in_flight, self.queue_depth) + 4
        self.most_owed = 2 * self.queue_depth  # an upper bound on the commands inside the core
        pairs = len(config.pairs)

        self.lanes = config.nodes // config.fold  # nodes of a cluster in one slice of a row
        self.slice_bits = config.fold.bit_length() - 1
        self.links = Memories("links", 2 * pairs, config.nodes * config.fold, self.lanes * config.link_bits)
        depth = max(min(config.nodes**2, COUNTER_DEPTH), 2 * config.nodes)
        self.counters = Memories("counters", pairs, depth, config.nodes**2 // depth * config.weight_bits)
        self.memories = (self.links, self.counters)
        check_buildable(config, self.memories)
        self.clear_cycles = max(self.links.depth, self.counters.depth)

        self.page_bits = self.layout.page_bits
        self.extra_bits = self.layout.extra_bits
        self.answer_bits = max(self.page_bits, WORD)  # a page of weights or of the identity

        self.kinds = {  # any other opcode is invalid
            Opcode.STORE: Kind(changes=True),
            Opcode.DELETE: Kind(changes=True),
            Opcode.DISCARD: Kind(changes=True, two_pass=True),
            Opcode.CONTAINS: Kind(),
            Opcode.RETRIEVE: Kind(retrieves=True),
            Opcode.CLEAR: Kind(changes=True, two_pass=True),
            Opcode.READ_WEIGHTS: Kind(arguments=self.layout.pages),
            Opcode.WRITE_WEIGHTS: Kind(changes=True, arguments=self.layout.pages),
            Opcode.IDENTIFY: Kind(arguments=PAGES),
        }

    def symbol_low(self, cluster: int) -> int:
        """The lowest bit of a cluster's symbol in a message."""
        return (self.clusters - 1 - cluster) * self.config.symbol_bits
