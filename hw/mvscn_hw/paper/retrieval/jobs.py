"""The signals that go round the retrieval loop."""

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.wiring import bit, index_bits, vector


class Job:
    """A retrieval between two iterations."""

    def __init__(self, geometry: Geometry) -> None:
        self.valid = bit()
        self.state = vector(geometry.config.total_nodes)  # bit i·l + j: node j of cluster i is active
        self.many = vector(geometry.clusters)  # the clusters with several nodes that vote
        self.single = bit()  # there is none; worked out ahead, since much waits on it
        self.slot = vector(index_bits(geometry.config.in_flight))  # where its result goes
        self.iterations = vector(8)  # run so far
        self.limit = vector(8)
        self.fields = (self.state, self.many, self.single, self.slot, self.iterations, self.limit)


class Offer(Job):
    """A job on its way to an iteration. It moves on at an edge at which `ready` is high."""

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(geometry)
        self.silent = vector(geometry.clusters)  # the clusters that do not vote in that iteration
        self.ready = bit()


class Decided(Job):
    """A job just after an iteration, for one cycle."""

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(geometry)
        self.done = bit()  # it needs no other


class Lookup:
    """The read port of the link banks."""

    def __init__(self, geometry: Geometry) -> None:
        clusters = range(geometry.clusters)
        self.nodes = [vector(geometry.config.symbol_bits) for _ in clusters]  # the node to read in each bank
        self.turn = vector(index_bits(geometry.config.fold))  # the slice to read
        # A cycle later, `rows[k][j]` holds the links to cluster j from bank (j + k + 1) mod c.
        self.rows = [[vector(geometry.links.width) for _ in clusters] for _ in clusters[1:]]


class Beat:
    """Says what the link banks deliver in this cycle. An iteration is a run of beats without a gap."""

    def __init__(self, geometry: Geometry) -> None:
        self.state = vector(geometry.config.total_nodes)  # as the iteration found it
        self.reading = vector(geometry.clusters)  # the banks that deliver an active node's row
        self.silent = vector(geometry.clusters)  # the clusters that do not vote in this iteration
        self.first = bit()  # these are the iteration's first rows
        self.turn = vector(index_bits(geometry.config.fold))  # the slice
        self.final = bit()  # the last slice of the last rows: the fields below count
        self.slot = vector(index_bits(geometry.config.in_flight))
        self.iterations = vector(8)  # this one included
        self.limit = vector(8)
