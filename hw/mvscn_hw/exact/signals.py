"""The interfaces between the modules of the exact core.

Where an interface has `valid`, its other members mean something only while that is high, unless a comment says more.
A core without values, masks or a margin lacks the members that only those need.
"""

from typing import Any

from mvscn.wire.identity import PAGES
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.parts.interface import Interface
from mvscn_hw.parts.records import Record
from mvscn_hw.parts.wiring import bit, index_bits, vector

_HEADER = ("opcode", "tag", "tlast", "legal", "changes", "page")


class Stored(Record):
    """What the key table keeps in a slot."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.key = vector(geometry.key_bits)
        if geometry.config.masks:
            self.mask = vector(geometry.key_bits)  # the key has 0 in these bits
            self.priority = vector(geometry.shape.priority_bits)


class Header(Interface):
    """What the response needs to know of its command."""

    def __init__(self) -> None:
        self.valid = bit()
        self.opcode = vector(8)
        self.tag = vector(8)
        self.tlast = bit()
        self.legal = bit()  # else the answer is `invalid`
        self.changes = bit()  # store, delete, discard or clear: later commands wait for it
        self.page = vector(index_bits(PAGES))  # identify

    def header(self) -> Any:
        return self.only(*_HEADER)


class Job(Header):
    """A command, as the comparison needs it. Every command passes all stages as a job, which keeps their order."""

    def __init__(self, geometry: ExactGeometry) -> None:
        super().__init__()
        self.key = vector(geometry.key_bits)
        self.mask = vector(geometry.key_bits)  # a probe's erased bits, or the mask of the entry that is named
        self.limit = vector(geometry.limit_bits)  # the wrong units allowed
        self.direct = bit()  # read_slot: the match is whatever `slot` holds
        self.slot = vector(geometry.slot_bits)

    def job(self) -> Any:
        return self.only(*_HEADER, "key", "mask", "limit", "direct", "slot")


class Command(Job):
    """A decoded command."""

    def __init__(self, geometry: ExactGeometry) -> None:
        super().__init__(geometry)
        self.searches = bit()  # it looks for a key; any other job has no candidates
        if geometry.config.value_bits:
            self.value = vector(geometry.config.value_bits)
        if geometry.config.masks:
            self.priority = vector(geometry.shape.priority_bits)


class Plan(Interface):
    """The clusters that vote for a command, a bit for each. Bit i is the cluster in the i-th lowest bits of a key."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.whole = vector(geometry.clusters)  # with no erased bit
        self.partial = vector(geometry.clusters)  # partly erased, and worth reading
        self.only_whole = bit()  # `partial` is empty
        self.classes = [vector(geometry.clusters) for _ in range(geometry.classes)]  # with 1, 2, ... erased bits


class LinkRead(Interface):
    """A read of the link banks: each bank in `banks` gives the row of its node of `key` in this turn."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.banks = vector(geometry.clusters)
        self.turn = vector(geometry.turn_bits)
        self.key = vector(geometry.key_bits)


class LinkWrite(Interface):
    """A write of one row in each bank of `banks`. The `row` comes a cycle after the banks and the address."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.banks = vector(geometry.clusters)
        self.address = vector(index_bits(geometry.link_rows))
        self.row = vector(geometry.shape.lanes)


class Turn(Interface):
    """What travels with the votes of one turn. `valid` marks the turn's last read."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.base = vector(geometry.base_bits)  # the block in lane 0
        self.final = bit()  # the job's last turn
        self.searches = bit()
        self.changes = bit()


class Step(Interface):
    """The place of a read in its turn. A step reads all whole clusters at once, or each node of one partial one."""

    def __init__(self) -> None:
        self.first = bit()  # the step of the whole clusters
        self.continues = bit()  # this is not the step's first read; low while nothing is read
        self.ends = bit()  # this is its last read
        self.exact = bit()  # a candidate may miss no vote


class RowRead(Job):
    """A beat: a row of the key table to compare with a job's probe. A job has one beat at least."""

    def __init__(self, geometry: ExactGeometry) -> None:
        super().__init__(geometry)
        self.row = vector(geometry.row_bits)
        self.empty = bit()  # there is no row: the beat only ends the job
        self.first = bit()  # no beat of this job came before; valid between beats too
        self.ends_block = bit()
        self.ends_job = bit()


class TableRead(Interface):
    """A read of the key table, and what the keys are to be compared with."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.row = vector(geometry.row_bits)
        self.places = vector(geometry.shape.row_keys)  # the slots of the row to look at; the others are taken as free
        self.key = vector(geometry.key_bits)
        self.mask = vector(geometry.key_bits)


class KeyRow(Interface):
    """A row of a table without masks, and its probe. Between rows, no key is present."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.keys = [vector(geometry.key_bits) for _ in range(geometry.shape.row_keys)]
        self.known = [vector(geometry.key_bits) for _ in self.keys]  # the keys, with 0 in the probe's erased bits
        self.present = [bit() for _ in self.keys]
        self.number = vector(geometry.row_bits)
        self.probe = vector(geometry.key_bits)  # with 0 in its erased bits too
        self.limit = vector(geometry.limit_bits)
        self.first = bit()  # no row of this job came before


class Refused(Record):
    """The bit values that rule an entry out. Each bit of an entry is 0, 1 or masked."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.zero = vector(geometry.key_bits)  # the bits that must not be 0
        self.one = vector(geometry.key_bits)
        self.masked = vector(geometry.key_bits)


class EntryRow(Interface):
    """A row of a table with masks, and the bit values that its job rules out. Between rows, no entry is present."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.entries = [Stored(geometry) for _ in range(geometry.shape.row_keys)]
        self.present = [bit() for _ in self.entries]
        self.number = vector(geometry.row_bits)
        self.refused = Refused(geometry)


class Matches(Interface):
    """The keys of one row, with those marked that are as near as the nearest so far. Between rows, none is marked."""

    def __init__(self, geometry: ExactGeometry) -> None:
        keys = geometry.shape.row_keys
        self.keys = [vector(geometry.key_bits) for _ in range(keys)]
        # For each key, the clusters in which it differs from the probe; all of them, if the slot is free.
        self.differing = [vector(geometry.clusters) for _ in range(keys)]
        self.number = vector(geometry.row_bits)  # of the row
        self.chosen = vector(keys)  # a bit for each key: it is among the nearest
        self.wrong = vector(geometry.limit_bits)  # their wrong units
        self.restart = bit()  # forget the earlier matches: this is a new job, or these keys are nearer
        if geometry.config.margin > 1:
            self.close = bit()  # so far, a second key is within the margin of the nearest


class Result(Header):
    """All that the table says about one job."""

    def __init__(self, geometry: ExactGeometry) -> None:
        super().__init__()
        self.found = bit()  # one match or more
        self.several = bit()
        self.wrong = vector(geometry.limit_bits)
        self.all_ones = vector(geometry.key_bits)  # the response's first field: the bits that are 1 in every match
        self.any_ones = vector(geometry.key_bits)  # where this differs from `all_ones`, the second field is 1
        self.slot = vector(geometry.slot_bits)  # of a lone match
        if geometry.config.masks:
            self.priority = vector(geometry.shape.priority_bits)  # 0 unless the response is to give it
        else:
            self.unshared = vector(geometry.clusters)  # the clusters where no other key of its block has its node
        if geometry.config.margin > 1:
            self.close = bit()  # a second key is within the margin of the nearest


class Change(Interface):
    """A store or delete that is being carried out. Its members stay from the first pulse until the work is done."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.write = bit()  # pulse: write the slot
        self.relink = bit()  # pulse: the slot gains or loses its key, so links and free slots change
        self.stores = bit()  # else it deletes
        self.slot = vector(geometry.slot_bits)
        self.entry = Stored(geometry)
        if not geometry.config.masks:
            self.clusters = vector(geometry.clusters)  # the clusters whose link changes


class FreeSlot(Interface):
    """The lowest free slot."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.slot = vector(geometry.slot_bits)
        self.room = bit()  # it is below the capacity; this follows a cycle after `valid`


class Sweep(Interface):
    """A clear: one address of every memory in each cycle."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.address = vector(geometry.sweep_cycles.bit_length())
