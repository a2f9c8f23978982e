"""In a core with masks: sets or cuts the links between an entry's block and all the nodes that the entry covers."""

from myhdl import always, always_comb, block, modbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.link_editor import block_editor, symbol_of
from mvscn_hw.exact.signals import Change, LinkRead, LinkWrite, TableRead
from mvscn_hw.exact.slots import slot_place
from mvscn_hw.parts.interface import In, Interface, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import refusal
from mvscn_hw.parts.sets import split_lowest
from mvscn_hw.parts.wiring import Block, NamedInt, Sig, bit, constant, delay, gather, index_bits, like, named, vector
from mvscn_hw.parts.words import concatenate, resize

IDLE = NamedInt(0, "IDLE")
SURVEY = NamedInt(1, "SURVEY")  # compare the block's other entries with the whole changed entry
WAIT = NamedInt(2, "WAIT")  # wait for that comparison
PICK = NamedInt(3, "PICK")  # pick the next cluster that no other entry covers
LOAD = NamedInt(4, "LOAD")  # load that cluster's first node
WALK = NamedInt(5, "WALK")  # compare the block's other entries with each node in turn
DRAIN = NamedInt(6, "DRAIN")  # wait until the last write is on its way


class Question(Interface):
    """A node or entry that is tested against a block's entries. `valid` marks the read of the block's last row."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid = bit()
        self.bank = vector(geometry.clusters)  # one-hot; 0 if the question is about the whole entry
        self.node = vector(geometry.config.symbol_bits)


@block
def block_visit(
    aclk: Sig, change: Change, node: Sig, visit: TableRead, whole: Sig, first: Sig, last: Sig, geometry: ExactGeometry
) -> Block:
    """While `visit.valid` is high, read the rows of the changed slot's block again and again, but skip that slot.

    whole        in   compare the rows with the whole entry; otherwise with `node`, in every cluster
    first, last  out  the first and the last cycle of one round through the block. A round takes two cycles at least
    """
    shape = geometry.shape
    row_bits = shape.block_rows.bit_length() - 1
    last_cycle = geometry.node_cycles - 1
    all_places = constant(2**shape.row_keys - 1, shape.row_keys)
    cycle = vector(index_bits(geometry.node_cycles))
    block_number = like(visit.row)
    own_row = like(visit.row)
    own_place = like(visit.places)
    every_cluster = gather([node] * geometry.clusters)

    @always(aclk.posedge)
    def count() -> None:
        if visit.valid:
            cycle.next = cycle + 1
        else:
            cycle.next = 0

    @always_comb
    def describe() -> None:
        first.next = cycle == 0
        last.next = visit.valid and cycle == last_cycle
        if visit.row == own_row:
            visit.places.next = ~own_place
        else:
            visit.places.next = all_places
        if whole:
            visit.key.next = change.entry.key
            visit.mask.next = change.entry.mask
        else:
            visit.key.next = every_cluster
            visit.mask.next = 0

    return (
        count,
        describe,
        named(
            own=slot_place(change.slot, own_row, own_place),
            number=resize(change.slot, block_number, shape.block.bit_length() - 1),
            row=concatenate(block_number, cycle, row_bits, visit.row),
        ),
    )


@block
def node_editor(
    aclk: Sig, resetn: Sig, answered: Question, needed: Sig, read: LinkRead, write: LinkWrite, geometry: ExactGeometry
) -> Block:
    """Read and write the link row of each node that is `answered`, if its cluster is among the `needed`.

    Nodes come an even number of cycles apart, and a write follows its read by an odd number. So no bank is read and
    written at once, and a memory with one port will do.
    """
    if geometry.edit_cycles % 2 == 0 or geometry.node_cycles % 2:
        raise refusal("with these stages, a link bank would be read and written at once")
    asked = Question(geometry)
    due = Question(geometry)
    every_cluster = gather([answered.node] * geometry.clusters)

    @always_comb
    def ask() -> None:
        asked.valid.next = answered.valid
        asked.bank.next = answered.bank & needed
        asked.node.next = answered.node

    @always_comb
    def access() -> None:
        read.valid.next = asked.valid
        read.banks.next = asked.bank
        read.key.next = every_cluster
        if due.valid:
            write.banks.next = due.bank
        else:
            write.banks.next = 0

    return (
        ask,
        access,
        named(
            due=delay(aclk, asked, due, geometry.edit_cycles),
            valid=delay(aclk, asked.valid, due.valid, geometry.edit_cycles, resetn),
            address=concatenate(read.turn, due.node, len(due.node), write.address),
        ),
    )


@module
def entry_linker(
    aclk: Sig,
    resetn: Sig,
    change: In[Change],
    clearing: In[Sig],
    missed: In[Sig],
    uncovered: In[Sig],
    visit: Out[TableRead],
    read: Out[LinkRead],
    write: Out[LinkWrite],
    editing: Out[Sig],
    geometry: ExactGeometry,
) -> Block:
    """Set or cut the link of each node that the changed entry covers, and that no other entry of its block covers.

    An entry covers every node that agrees with its unmasked bits. The table's comparators find what the other entries
    cover. They first test the whole entry: a cluster needs no work if one other entry covers all the same nodes, as
    is usual among routes. In the remaining clusters they test each node in turn.
    missed     in   the inverse of the link row that was read
    uncovered  in   the answer to a `visit`: the clusters in which no entry of that row covers the tested nodes
    editing    out  high from the cycle after `change_relink` until the last write is on its way
    """
    pipeline = geometry.pipeline
    symbol_bits = geometry.config.symbol_bits
    drain_cycles = pipeline.cycles("row_address", "fit") + geometry.edit_cycles
    state = vector(3)
    located = bit()
    surveying = bit()
    countdown = vector(drain_cycles.bit_length())

    left = vector(geometry.clusters)  # the clusters that have yet to be walked
    next_bank = like(left)
    others = like(left)
    question = Question(geometry)
    first_node = like(question.node)
    bank_mask = like(question.node)
    open_bits = like(question.node)  # the bits of the node that the entry's mask leaves open

    first_row = bit()
    late_first_row = bit()
    answered = Question(geometry)
    so_far = like(uncovered)
    needed = like(uncovered)  # with `answered`: the clusters in which no row of the block covers the question

    @always(aclk.posedge)
    def control() -> None:
        if __debug__:
            assert not (resetn and change.relink and editing), "two changes overlap"
            assert not (resetn and write.banks != 0 and not editing), "a link is written after its change"
        carried = modbv(0)[symbol_bits:]  # adds 1 to the open bits: the carry runs through the others
        carried[:] = (question.node | ~open_bits) + 1
        if state == IDLE:
            question.bank.next = 0
            if change.relink:
                editing.next = True
            if located:
                state.next = SURVEY
        elif state == SURVEY:
            if question.valid:
                state.next = WAIT
        elif state == WAIT:
            left.next = needed
            if answered.valid:
                state.next = PICK
        elif state == PICK:
            question.bank.next = next_bank
            left.next = others
            countdown.next = drain_cycles
            if left == 0:
                state.next = DRAIN
            else:
                state.next = LOAD
        elif state == LOAD:
            question.node.next = first_node
            open_bits.next = bank_mask
            state.next = WALK
        elif state == WALK:
            if question.valid:
                question.node.next = (carried & open_bits) | (question.node & ~open_bits)
                if (question.node & open_bits) == open_bits:
                    state.next = PICK
        elif state == DRAIN:
            countdown.next = countdown - 1
            if countdown == 0:
                editing.next = False
                state.next = IDLE
        else:
            state.next = IDLE
        if not resetn:
            editing.next = False
            state.next = IDLE

    @always_comb
    def describe() -> None:
        surveying.next = state == SURVEY
        visit.valid.next = state == SURVEY or state == WALK
        if late_first_row:
            needed.next = uncovered
        else:
            needed.next = uncovered & so_far

    return (
        control,
        describe,
        named(
            block=block_editor(aclk, resetn, change, clearing, missed, read.turn, located, write.row, geometry),
            split=split_lowest(left, next_bank, others),
            first_node=symbol_of(change.entry.key, question.bank, first_node),
            bank_mask=symbol_of(change.entry.mask, question.bank, bank_mask),
            visit=block_visit(aclk, change, question.node, visit, surveying, first_row, question.valid, geometry),
            first_row=pipeline.carry(aclk, first_row, late_first_row, "row_address", "fit"),
            question=pipeline.carry(aclk, question, answered, "row_address", "fit"),
            answered=pipeline.carry_valid(aclk, resetn, question.valid, answered.valid, "row_address", "fit"),
            so_far=delay(aclk, needed, so_far, 1),
            edit=node_editor(aclk, resetn, answered, needed, read, write, geometry),
        ),
    )
