"""The records that join the compact core's modules.

A *pass* visits every cluster in turn as the *target*. Each cycle of a pass is a *beat*: every other cluster's bank
gives the weights from one of its nodes to one *slice* of the target. A *row* is one node from every cluster's voters.
A word of weights or scores is a list of *planes*. Plane k has bit k of the number in every lane.
"""

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.parts.interface import Interface
from mvscn_hw.parts.records import Record
from mvscn_hw.parts.wiring import Sig, bit, index_bits, vector


def planes(geometry: CompactGeometry, count: int) -> list[Sig]:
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
    """What any other command is to do. It follows the `Command` by a cycle. An invalid command sets no flag."""

    def __init__(self) -> None:
        self.stores = bit()
        self.deletes = bit()
        self.discards = bit()
        self.contains = bit()
        self.reads_page = bit()
        self.writes_page = bit()
        self.identifies = bit()


class Phase(Record):
    """Where the controller stands."""

    def __init__(self) -> None:
        self.idle = bit()  # it waits for a command
        self.starts = bit()  # a pass over the command's own nodes begins in the next cycle
        self.repeats = bit()  # another iteration begins in the next cycle
        self.began = bit()  # this is the first cycle of either
        self.first = bit()  # no iteration has ended yet, so the voters are the command's own nodes
        self.decoding = bit()
        self.writes = bit()  # this pass writes the words that it visits
        self.choosing = bit()  # IV settles its ties
        self.answering = bit()
        self.iterations = vector(8)  # those that have begun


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
        self.rows = vector(geometry.size_bits)  # the most nodes of one cluster: 1 for a message, all for a `clear`
        self.symbol = Symbol(geometry)  # of the beat's target


class Outcome(Record):
    """What comes of a pass over a message's links."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.visited = bit()  # the pass's last beat is in the write stage
        self.limited = bit()  # a weight could not be changed as asked; it covers all links from the next cycle on
        self.page = vector(geometry.page_bits)  # of `read_weights`, and else 0


class Given(Record):
    """What `write_weights` asks of the link that a bank has reached."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.weight = vector(geometry.config.weight_bits)
        self.on_page = bit()


class Verdict(Interface):
    """The nodes of one slice that are active after this iteration, unless a later slice of the cluster is `fresh`."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.valid = bit()
        self.target = vector(index_bits(geometry.clusters))
        self.slice = vector(index_bits(geometry.fold))
        self.last_slice = bit()
        self.last_target = bit()
        self.fresh = bit()  # no earlier slice of this cluster keeps its winners; a first slice always has it
        self.winners = vector(geometry.lanes)
        self.previous = vector(geometry.lanes)  # the nodes that were active before this iteration


class Totals(Interface):
    """What the verdicts on one whole cluster come to."""

    def __init__(self, geometry: CompactGeometry) -> None:
        self.valid = bit()
        self.target = vector(index_bits(geometry.clusters))
        self.last_target = bit()
        self.size = vector(geometry.size_bits)  # its active nodes
        self.several = bit()  # the same as a size of 2 or more, but earlier in the cycle
        self.ones = vector(geometry.config.symbol_bits)  # the bits that are 1 in an active node's number
        self.zeros = vector(geometry.config.symbol_bits)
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
        self.starts = bit()  # a pass over one tied node's row begins in the next cycle
        self.weighing = bit()  # the present beat belongs to such a pass
        self.cluster = vector(index_bits(geometry.clusters))  # the tied node's
        self.done = bit()  # no tie is left to settle
