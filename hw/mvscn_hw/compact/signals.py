"""The records that join the compact core's modules. `compact_core` in `core.py` defines the terms used here."""

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.parts.interface import Interface
from mvscn_hw.parts.records import Record
from mvscn_hw.parts.wiring import Sig, bit, index_bits, vector


def planes(geometry: CompactGeometry, count: int) -> list[Sig]:
    """Return a word of `count` planes. Plane k has bit k of the number in every lane."""
    return [vector(geometry.lanes) for _ in range(count)]


class Command(Record):
    """The command in progress. It does not change from the cycle after it is accepted until its response is taken."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.opcode = vector(8)
        self.argument = vector(8)
        self.tag = vector(8)
        self.last = bit()
        self.message = vector(geometry.config.message_bits)
        self.extra = vector(geometry.extra_bits)  # the erased bits, or a page of weights
        self.retrieves = bit()
        self.clears = bit()


class Action(Record):
    """The decoded opcode of other commands, valid a cycle after the `Command`. An invalid command sets no flag."""

    def __init__(self) -> None:
        self.stores = bit()
        self.deletes = bit()
        self.discards = bit()
        self.contains = bit()
        self.reads_page = bit()
        self.writes_page = bit()
        self.identifies = bit()


class Phase(Record):
    """The controller's state, as the other modules see it."""

    def __init__(self) -> None:
        self.idle = bit()  # it waits for a command
        self.starts = bit()  # a pass over the command's own nodes begins in the next cycle
        self.repeats = bit()  # another iteration begins in the next cycle
        self.began = bit()  # `starts` or `repeats`, one cycle later
        self.first = bit()  # no iteration has ended yet, so the voters are the command's own nodes
        self.decoding = bit()
        self.writes = bit()  # this pass writes the words that it visits
        self.choosing = bit()  # Architecture IV is choosing among tied nodes
        self.answering = bit()
        self.iterations = vector(8)  # the number of iterations begun


class Beat(Interface):
    """One cycle of a pass. Rows change fastest, then slices, then targets. `last_row` is high between passes too."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.valid = bit()
        self.target = vector(index_bits(geometry.clusters))
        self.slice = vector(index_bits(geometry.fold))
        self.last_row = bit()
        self.last_slice = bit()
        self.last_target = bit()


class Voter(Interface):
    """The node that a cluster gives to the present row, if it has one left."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.valid = bit()
        self.node = vector(geometry.config.symbol_bits)


class Symbol(Record):
    """One cluster's part of a probe or message."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.value = vector(geometry.config.symbol_bits)
        self.erased = vector(geometry.config.symbol_bits)


class Probe(Record):
    """The nodes that the command names."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.voters = [Voter(geometry) for _ in range(geometry.clusters)]
        self.silent = vector(geometry.clusters)  # a bit for each cluster that has no vote in the first iteration
        self.rows = vector(geometry.size_bits)  # the rows of the first pass: the most nodes that fit in one cluster
        self.symbol = Symbol(geometry)  # the symbol of the beat's target


class Outcome(Record):
    """The result of a pass over a message's links."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.visited = bit()  # the pass's last beat is in the write stage
        self.limited = bit()  # a weight could not be changed as asked; final from the cycle after `visited`
        self.page = vector(geometry.page_bits)  # the page that `read_weights` has read, or 0


class Given(Record):
    """What `write_weights` asks of the link that a bank has reached."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.weight = vector(geometry.config.weight_bits)
        self.on_page = bit()  # the link may be written; always high for other commands


class Verdict(Interface):
    """The winners of one slice. They are dropped again if a later slice of the same cluster is `fresh`."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.valid = bit()
        self.target = vector(index_bits(geometry.clusters))
        self.slice = vector(index_bits(geometry.fold))
        self.last_slice = bit()
        self.last_target = bit()
        self.fresh = bit()  # drop the winners of this cluster's earlier slices; always high for the first slice
        self.winners = vector(geometry.lanes)
        self.previous = vector(geometry.lanes)  # the nodes that were active before this iteration


class Totals(Interface):
    """A summary of the verdicts for one whole cluster."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.valid = bit()
        self.target = vector(index_bits(geometry.clusters))
        self.last_target = bit()
        self.size = vector(geometry.size_bits)  # the number of its active nodes
        self.several = bit()  # the size is 2 or more; this has less logic delay than `size`
        self.ones = vector(geometry.config.symbol_bits)  # the bits that are 1 in an active node's number
        self.zeros = vector(geometry.config.symbol_bits)  # the bits that are 0 in an active node's number
        self.changed = bit()


class Conclusion(Interface):
    """The end of an iteration."""

    def __init__(self) -> None:
        self.valid = bit()
        self.changed = bit()
        self.tied = bit()  # a cluster has several active nodes


class Recall(Record):
    """What a retrieval answers. All of it is 0 for any other command."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.agreed = vector(geometry.config.message_bits)  # the bits that are 1 in every active node
        self.unsure = vector(geometry.config.message_bits)  # the bits on which the active nodes disagree
        self.empty = bit()  # a cluster has no active node
        self.tied = bit()


class Choice(Record):
    """How IV's chooser steers the passes. In the other architectures all of it stays 0."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.starts = bit()  # a pass over one tied node's weights begins in the next cycle
        self.weighing = bit()  # the present beat belongs to such a pass
        self.cluster = vector(index_bits(geometry.clusters))  # the cluster in which it is choosing
        self.done = bit()  # no tie is left to settle
