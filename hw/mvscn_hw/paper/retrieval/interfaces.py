"""The signals that go round the retrieval loop."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.interface import Interface
from mvscn_hw.parts.records import Data
from mvscn_hw.parts.wiring import Sig, bit, index_bits, vector

Rows: TypeAlias = Sequence[Mapping[int, Sig]]  # `rows[j][i]`: the links to cluster j from a node of cluster i


class Job(Interface):
    """A retrieval between two iterations."""

    def __init__(self, geometry: Geometry) -> None:
        self.valid = bit()
        self.state = vector(geometry.config.total_nodes)  # bit i·l + j: node j of cluster i is active
        self.many = vector(geometry.clusters)  # the clusters with several nodes that vote
        self.single = bit()  # `many` is 0; it is worked out early, since the scanner needs it at once
        self.slot = vector(index_bits(geometry.config.in_flight))  # its place in the reorder buffer
        self.iterations = vector(8)  # run so far
        self.limit = vector(8)

    def job(self) -> Data:
        """Return the fields that every kind of job has."""
        return self.only("state", "many", "single", "slot", "iterations", "limit")


class Offer(Job):
    """A job on its way to an iteration. It moves on at an edge at which `ready` is high."""

    backward = ("ready",)

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(geometry)
        self.silent = vector(geometry.clusters)  # the clusters that do not vote in that iteration
        self.ready = bit()


class Decided(Job):
    """From the convergence check: a job just after an iteration, for one cycle."""

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(geometry)
        self.done = bit()  # it needs no further iteration


class Lookup(Interface):
    """From the scanner: a read of every link bank. The `rows` come a cycle later."""

    backward = ("rows",)

    def __init__(self, geometry: Geometry) -> None:
        clusters = range(geometry.clusters)
        self.nodes = [vector(geometry.config.symbol_bits) for _ in clusters]  # the node to read in each bank
        self.turn = vector(index_bits(geometry.config.fold))  # the slice to read
        self.rows: Rows = [{i: vector(geometry.links.width) for i in clusters if i != j} for j in clusters]


class Beat(Interface):
    """From the scanner: what the link banks deliver in this cycle. An iteration is a run of beats without a gap."""

    def __init__(self, geometry: Geometry) -> None:
        self.state = vector(geometry.config.total_nodes)  # as the iteration found it
        self.reading = vector(geometry.clusters)  # the banks that deliver an active node's row
        self.silent = vector(geometry.clusters)  # the clusters that do not vote in this iteration
        self.first = bit()  # these are the iteration's first rows
        self.turn = vector(index_bits(geometry.config.fold))  # the slice
        self.final = bit()  # the last slice of the last rows: only then are the members below valid
        self.slot = vector(index_bits(geometry.config.in_flight))
        self.iterations = vector(8)  # this one included
        self.limit = vector(8)
