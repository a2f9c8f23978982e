"""What passes between the blocks of the exact core.

A retrieval is made of *passes*. A pass searches the links with some clusters taken to be wrong, or scans the table.
"""

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.parts.wiring import bit, index_bits, vector


class Ticket:
    """Goes with a pass from its start to its end, and tells what must follow it."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.slot = vector(index_bits(geometry.terms.slots))  # where the retrieval's probe and matches are kept
        self.level = vector(2)  # how many clusters are taken to be wrong
        self.suspects = vector(geometry.clusters)  # and which
        self.closing = bit()  # with this pass, every key that is wrong in so many has been met
        self.highest = bit()  # the probe allows no higher level
        self.reads = vector(geometry.budget.bit_length() + 1)  # counts up; the top bit says that the budget is spent
        self.fields = (self.slot, self.level, self.suspects, self.closing, self.highest, self.reads)


class Probe:
    """A pass that waits for the search ring, or for the table if it is a scan."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid, self.ready = bit(), bit()
        self.key, self.erased = vector(geometry.config.message_bits), vector(geometry.config.message_bits)
        self.ticket = Ticket(geometry)


class Search(Probe):
    def __init__(self, geometry: ExactGeometry) -> None:
        super().__init__(geometry)
        self.open = vector(geometry.clusters)  # the clusters with an erased bit
        self.first = bit()  # no pass of this retrieval came before


class Scan(Probe):
    def __init__(self, geometry: ExactGeometry) -> None:
        super().__init__(geometry)
        self.row, self.final = vector(index_bits(geometry.rows)), bit()


class Question:
    """To the link banks: which nodes of cluster `target` are linked to the symbols of `key` that are decided?"""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.key, self.undecided = vector(geometry.config.message_bits), vector(geometry.clusters)
        self.target = vector(index_bits(geometry.clusters))


class Candidate:
    """From the search ring to the table: a clique, the end of a pass, or both."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.clique, self.final = bit(), bit()
        self.first = bit()  # nothing of this retrieval came before
        self.key = vector(geometry.config.message_bits)
        self.ticket = Ticket(geometry)


class Verdict:
    """What the table holds of a candidate, or of one row of a scan."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid, self.first, self.final = bit(), bit(), bit()
        self.ones = vector(geometry.record_bits)  # the bits that are 1 in some match, the value's above the key's
        self.zeros = vector(geometry.config.message_bits)  # the bits that are 0 in some match
        self.ticket = Ticket(geometry)


class Retry:
    """A pass has ended, and its retrieval needs another."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.ticket = Ticket(geometry)


class Errand:
    """The keeper's use of the table, which has it alone while `active`. It holds a request until the answer settles."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.active = bit()
        self.key = vector(geometry.config.message_bits)  # look in the slot of each way that this key hashes to ...
        self.direct, self.row = bit(), vector(index_bits(geometry.rows))  # ... or in this row
        self.pick = vector(geometry.ways)  # the way whose record comes back in `Verdict.ones`
        self.holding, self.used = (
            vector(geometry.ways),
            vector(geometry.ways),
        )  # back: the ways that hold this key; any key
        self.write = vector(geometry.ways)  # the ways whose slot, as just looked in, becomes ...
        self.record, self.occupies = vector(geometry.record_bits), bit()  # ... this record, or free


class Lesson:
    """From the keeper to the learner: raise or lower a key's links, or wipe them all."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.start, self.key = bit(), vector(geometry.config.message_bits)
        self.lowers = bit()  # it holds until the next `start`
        self.busy = bit()  # back, from the cycle after `start`
        self.wipe, self.sweep = bit(), vector(geometry.sweep_bits)  # the address to wipe in every memory


class Round:
    """From the learner to the link banks: each is to rewrite one link of `key`, toward its partner in this round."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid, self.key = bit(), vector(geometry.config.message_bits)
        self.partners = vector(geometry.clusters * index_bits(geometry.clusters))
        self.linked = vector(geometry.clusters)  # the new links, 2 cycles later
