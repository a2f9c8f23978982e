"""Starts the passes of each retrieval: the first, and whichever must follow."""

from myhdl import always, always_comb, block, concat, intbv, modbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Lesson, Probe, Retry, Scan, Search, Ticket
from mvscn_hw.front.signals import Command, Traffic
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo, lut_ram, pointer
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter, vector


@block
def next_suspects(ended: Ticket, level: Sig, suspects: Sig) -> Block:
    """After a pass that closed its level, the lowest set of one cluster more; else the next higher set of as many."""
    clusters = len(suspects)
    wide = clusters + 3

    @always_comb
    def advance() -> None:
        last = modbv(0)[wide:]
        carried = modbv(0)[wide:]
        moved = modbv(0)[wide:]
        last[clusters:] = ended.suspects
        carried[:] = last - 1
        carried[:] = (last | carried) + 1  # the lowest run of suspects gives way to one just above it ...
        moved[:] = last & ~carried
        carried[0] = (moved & (moved >> 1)) != 0  # ... and the rest of that run starts again from the bottom
        carried[1] = carried[1] or (moved & (moved >> 2)) != 0
        level.next = ended.level
        if ended.closing:
            level.next = ended.level + 1
            carried[:] = 0
            carried[3:] = concat(ended.level[1], ended.level != 0, True)
        suspects.next = carried[clusters:]

    return advance


@module
def follower(
    aclk: Sig, aresetn: Sig, retry: Retry, slot: Sig, probe: Sig, again: Probe, scan: Scan, geometry: ExactGeometry
) -> Block:
    """Queue the passes that ended without an answer, and make the next of each: a search, or past the budget a scan.

    slot, probe  the slot whose probe is wanted, and what was kept of it: its key, erased bits and highest level
    again        out  a search; it shares its key and ticket with `scan`
    """
    bits, last_row, corrects = geometry.config.message_bits, geometry.rows - 1, geometry.config.wrong > 0
    both_bits, spent = 2 * bits, len(retry.ticket.reads) - 1
    ended, ticket = Ticket(geometry), scan.ticket
    arriving = gather(retry.ticket.fields)
    oldest, held, level, suspects = like(arriving), like(arriving), like(ended.level), like(ended.suspects)
    waiting, holding, moves, pop = bit(), bit(), bit(), bit()

    @always_comb
    def pace() -> None:
        free = bool(not (scan.valid or again.valid) or (again.valid and again.ready) or (scan.final and scan.ready))
        moves.next = free
        pop.next = free and waiting
        slot.next = ended.slot

    @always(aclk.posedge)
    def follow() -> None:
        scans = bool(ended.reads[spent] or not corrects)
        if scan.valid and scan.ready:
            scan.row.next = scan.row + 1
            scan.final.next = scan.row == last_row - 1
        if moves:
            holding.next = waiting
            held.next = oldest
            scan.valid.next = holding and scans
            again.valid.next = holding and not scans
            scan.key.next = probe[bits:]
            scan.erased.next = probe[both_bits:bits]
            ticket.slot.next = ended.slot
            ticket.level.next = level
            ticket.suspects.next = suspects
            ticket.closing.next = True
            ticket.highest.next = ended.highest or level == probe[both_bits + 2 : both_bits]
            ticket.reads.next = ended.reads
            if not corrects:  # which lets synthesis drop all that deals with wrong clusters
                ticket.level.next = 0
                ticket.suspects.next = 0
                ticket.highest.next = True
                ticket.reads.next = 0
        if not aresetn:
            holding.next = False
            scan.valid.next = False
            scan.final.next = False
            scan.row.next = 0
            again.valid.next = False

    return (
        pace,
        follow,
        named(
            queue=fifo(aclk, aresetn, retry.valid, arriving, pop, oldest, waiting, geometry.terms.slots),
            unpack=scatter(held, ended.fields),
            suspects=next_suspects(ended, level, suspects),
        ),
    )


@module
def launcher(
    aclk: Sig,
    aresetn: Sig,
    command: Command,
    traffic: Traffic,
    lesson: Lesson,
    retry: Retry,
    search: Search,
    scan: Scan,
    geometry: ExactGeometry,
) -> Block:
    """Keep each dispatched probe in a slot, and offer its passes to the search ring, or as scans to the table.

    A further pass goes before a new probe, and no probe goes while the learner is changing links.
    """
    config, clusters, slots = geometry.config, geometry.clusters, geometry.terms.slots
    bits, message_bits, most_wrong = config.symbol_bits, config.message_bits, config.wrong
    all_bits, every_cluster = config.nodes - 1, (1 << clusters) - 1
    no_reads = (1 << len(scan.ticket.reads) - 1) - geometry.budget
    again, later, ticket = Probe(geometry), scan.ticket, search.ticket
    highest, new_slot, old_slot = vector(2), like(ticket.slot), like(ticket.slot)
    erased = vector(message_bits)
    probe = gather([command.message, erased, highest])
    kept = like(probe)

    @always_comb
    def read_command() -> None:
        retrieves = bool(command.opcode[0])  # `contains`, the even opcode, has nothing erased and nothing wrong
        allowed = modbv(0)[2:]
        allowed[:] = command.argument[2:] - 1
        erased.next = 0
        highest.next = 0
        if retrieves:
            erased.next = command.extra[message_bits:]
        if retrieves and most_wrong > 0:
            if command.argument[3:] == 0:
                highest.next = most_wrong
            else:
                highest.next = allowed

    @always_comb
    def pace() -> None:
        room = bool(search.ready or not search.valid)
        again.ready.next = room
        traffic.probe_ready.next = room and not again.valid and not lesson.busy

    @always(aclk.posedge)
    def offer() -> None:
        mask = intbv(0)[message_bits:]
        opened = intbv(0)[clusters:]
        below = modbv(0)[clusters:]
        mask[:] = erased
        if again.valid:
            mask[:] = scan.erased
        for low in range(0, message_bits, bits):
            if again.valid and later.suspects[low // bits]:
                mask[low + bits : low] = all_bits
            opened[low // bits] = mask[low + bits : low] != 0
        below[:] = later.suspects - 1
        if again.ready:
            search.valid.next = again.valid or traffic.retrieve
            search.first.next = not again.valid
            search.erased.next = mask
            search.open.next = opened
            if again.valid:
                search.key.next = scan.key
                ticket.slot.next = later.slot
                ticket.level.next = later.level
                ticket.suspects.next = later.suspects
                ticket.closing.next = (later.suspects | below) == every_cluster  # all are at the top
                ticket.highest.next = later.highest
                ticket.reads.next = later.reads
            else:
                search.key.next = command.message
                ticket.slot.next = new_slot
                ticket.level.next = 0
                ticket.suspects.next = 0
                ticket.closing.next = True
                ticket.highest.next = highest == 0
                ticket.reads.next = no_reads
        if not aresetn:
            search.valid.next = False

    parts = named(
        slot=pointer(aclk, aresetn, traffic.retrieve, new_slot, slots),
        probes=lut_ram(aclk, traffic.retrieve, new_slot, probe, old_slot, kept, slots),
        follower=follower(aclk, aresetn, retry, old_slot, kept, again, scan, geometry),
    )
    return read_command, pace, offer, parts
