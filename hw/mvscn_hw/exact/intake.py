"""The command port: takes each command and decodes it."""

from myhdl import always, always_comb, block, intbv

from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Command
from mvscn_hw.front.codes import CLEAR, CONTAINS, DELETE, DISCARD, IDENTIFY, READ_SLOT, REBUILD, RETRIEVE, STORE
from mvscn_hw.front.ports import Stream
from mvscn_hw.parts.flow import QUEUE_DEPTH, credits
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, field, like, named, unused, vector
from mvscn_hw.parts.words import concatenate, resize

# An odd number, so that the AXI-Lite core holds an odd number of commands: that is how a host notices a bus that
# writes every word twice.
PLACES = QUEUE_DEPTH - 1


@block
def decoder(aclk: Sig, head: Sig, erased: Sig, row: Sig, command: Command, geometry: ExactGeometry) -> Block:
    """Say what a command asks for, from `head`: its opcode, argument and reserved byte.

    `row` and the argument, as the way, name the slot of a `read_slot`: see `table_shape` in `mvscn.wire.protocol`.
    """
    wrong, capacity, ways = geometry.config.wrong, geometry.shape.capacity, geometry.layout.ways
    limit_bits, page_bits = geometry.limit_bits, len(command.page)
    way, slot = vector(ways.bit_length()), vector(ways.bit_length() + len(row))
    table_slot = like(command.slot)

    @always(aclk.posedge)
    def decode() -> None:
        opcode = intbv(0)[8:]
        argument = intbv(0)[8:]
        opcode[:] = head[CODE + 8 : CODE]
        argument[:] = head[ARGUMENT + 8 : ARGUMENT]
        legal = True
        searches = False
        changes = False
        direct = False
        command.erased.next = 0
        command.limit.next = 0
        if opcode == STORE or opcode == DELETE or opcode == DISCARD:
            searches = True
            changes = True
        elif opcode == CONTAINS:
            searches = True
        elif opcode == RETRIEVE:
            legal = argument <= wrong + 1
            searches = legal
            command.erased.next = erased
            if argument == 0:
                command.limit.next = wrong
            elif wrong > 0:
                command.limit.next = argument[limit_bits:] - 1
        elif opcode == CLEAR:
            changes = True
        elif opcode == IDENTIFY:
            legal = argument < PAGES
        elif opcode == READ_SLOT:
            legal = argument < ways
            direct = legal and slot < capacity
        else:
            legal = opcode == REBUILD  # links never wear, so it has nothing to do
        plain = head[ECHO + 8 : ECHO] == 0  # the reserved byte
        command.legal.next = plain and legal
        command.searches.next = plain and searches
        command.changes.next = plain and changes
        command.direct.next = plain and direct
        command.opcode.next = opcode
        command.page.next = argument[page_bits:]
        command.slot.next = table_slot

    return decode, named(
        way=field(head, way, ARGUMENT),
        slot=concatenate(way, row, len(row), slot),
        table_slot=resize(slot, table_slot),
    )


@module
def intake(
    aclk: Sig,
    aresetn: Sig,
    s_axis: In[Stream],
    idle: In[Sig],
    dispatched: In[Sig],
    command: Out[Command],
    geometry: ExactGeometry,
) -> Block:
    """Take a command whenever the sequencer's queue will have a place for it, and decode it.

    idle        in   no change is under way; after a reset, the port stays shut until then
    dispatched  in   a command has left the sequencer's queue
    Stages: accept, decode.
    """
    layout, pipeline = geometry.layout, geometry.pipeline
    head, erased, row = vector(TAG), like(command.erased), vector(layout.rows.bit_length() - 1)
    decoded = [(head, 0), (erased, layout.second_field), (row, layout.second_field)]
    plain = [(command.tag, TAG), (command.key, layout.first_field)]
    plain += [(value, layout.value_field) for value in command.values]
    to_decode, to_pass = [like(part) for part, _ in decoded], [like(part) for part, _ in plain]
    opened, has_place, accepted = bit(), bit(), bit()

    @always(aclk.posedge)
    def open_port() -> None:
        opened.next = aresetn and (opened or idle)

    @always_comb
    def admit() -> None:
        s_axis.tready.next = opened and has_place
        accepted.next = opened and has_place and s_axis.tvalid

    cuts = zip(to_decode + to_pass, decoded + plain, strict=True)
    return (
        open_port,
        admit,
        named(
            places=credits(aclk, aresetn, accepted, [dispatched], has_place, PLACES),
            cut=[field(s_axis.tdata, part, low) for part, (_, low) in cuts],
            padding=unused(s_axis.tdata),
            accept=pipeline.carry(aclk, to_decode, [head, erased, row], "accept", "accept"),
            decoder=decoder(aclk, head, erased, row, command, geometry),
            plain=pipeline.carry(
                aclk, [*to_pass, s_axis.tlast], [*(part for part, _ in plain), command.tlast], "accept", "decode"
            ),
            valid=pipeline.carry_valid(aclk, aresetn, accepted, command.valid, "accept", "decode"),
        ),
    )
