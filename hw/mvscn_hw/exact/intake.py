"""The command port: takes each command and decodes it."""

from typing import Any

from myhdl import always, always_comb, block

from mvscn.depths import QUEUE_DEPTH
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Command
from mvscn_hw.front.codes import (
    CLEAR,
    CONTAINS,
    DELETE,
    DISCARD,
    IDENTIFY,
    READ_SLOT,
    REBUILD,
    REPLACE,
    RETRIEVE,
    STORE,
)
from mvscn_hw.front.ports import Stream
from mvscn_hw.parts.flow import credits
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.wiring import Block, Sig, bit, field, like, named, unused, vector, wire
from mvscn_hw.parts.words import concatenate, resize

# An odd number, so that the AXI-Lite core holds an odd number of commands: that is how a host notices a bus that
# writes every word twice.
PLACES = QUEUE_DEPTH - 1


def _places(geometry: ExactGeometry) -> dict[str, tuple[int, int]]:
    """Return the lowest bit and the width of each field of a command word that this core reads."""
    layout = geometry.layout
    places = {
        "opcode": (CODE, 8),
        "argument": (ARGUMENT, 8),
        "reserved": (ECHO, 8),
        "tag": (TAG, 8),
        "key": (layout.first_field, geometry.key_bits),
        "mask": (layout.second_field, geometry.key_bits),
        "row": (layout.second_field, layout.rows.bit_length() - 1),
        "value": (layout.value_field, geometry.config.value_bits),
        "priority": (layout.priority_field, geometry.shape.priority_bits),
    }
    return {name: (low, width) for name, (low, width) in places.items() if width}


@block
def decoder(aclk: Sig, word: Any, command: Command, erased: Sig, geometry: ExactGeometry) -> Block:
    """Say what a command asks for, from the fields of its `word`.

    A `read_slot` names its slot by a row and a way, which is the argument: see `table_shape` in `mvscn.wire.protocol`.
    """
    wrong = geometry.config.wrong
    allows_wrong = wrong > 0
    has_values = geometry.config.value_bits > 0
    capacity = geometry.shape.capacity
    ways = geometry.layout.ways
    limit_bits = geometry.limit_bits
    page_bits = len(command.page)
    way = vector(ways.bit_length())
    slot = vector(len(way) + len(word.row))
    table_slot = like(command.slot)

    @always(aclk.posedge)
    def decode() -> None:
        legal = True
        searches = False
        changes = False
        direct = False
        erased.next = 0
        command.limit.next = 0
        if word.opcode == STORE or word.opcode == DELETE or word.opcode == DISCARD:
            searches = True
            changes = True
        elif word.opcode == CONTAINS or (has_values and word.opcode == REPLACE):
            searches = True
        elif word.opcode == RETRIEVE:
            legal = word.argument <= wrong + 1
            searches = legal
            erased.next = word.mask
            if word.argument == 0:
                command.limit.next = wrong
            elif allows_wrong:
                command.limit.next = word.argument[limit_bits:] - 1
        elif word.opcode == CLEAR:
            changes = True
        elif word.opcode == IDENTIFY:
            legal = word.argument < PAGES
        elif word.opcode == READ_SLOT:
            legal = word.argument < ways
            direct = legal and slot < capacity
        else:
            legal = word.opcode == REBUILD  # it does nothing, and is kept for older programs
        plain = word.reserved == 0
        command.legal.next = plain and legal
        command.searches.next = plain and searches
        command.changes.next = plain and changes
        command.direct.next = plain and direct
        command.page.next = word.argument[page_bits:]
        command.slot.next = table_slot

    return (
        decode,
        named(
            way=resize(word.argument, way),
            slot=concatenate(way, word.row, len(word.row), slot),
            table_slot=resize(slot, table_slot),
        ),
    )


@block
def entry_decoder(aclk: Sig, word: Any, command: Command) -> Block:
    """In a core with masks, every command keeps its mask, and its key gets 0 in the masked bits."""

    @always(aclk.posedge)
    def decode() -> None:
        command.key.next = word.key & ~word.mask
        command.mask.next = word.mask

    return decode


@module
def intake(
    aclk: Sig,
    aresetn: Sig,
    s_axis: In[Stream],
    idle: In[Sig],
    dispatched: In[Sig],
    command: Out[Command],
    erased: Out[Sig],
    geometry: ExactGeometry,
) -> Block:
    """Take a command whenever the sequencer's queue will have a place for it, and decode it.

    idle        in   no change is under way; after a reset, the port accepts nothing until this is high
    dispatched  in   a command has left the sequencer's queue
    erased      out  the bits that the vote must ignore: a retrieval's mask, or 0 for other commands
    Stages: accept, decode.
    """
    pipeline = geometry.pipeline
    pipeline.require(accept=1, decode=1)
    places = _places(geometry)
    offered = record(**{name: vector(width) for name, (_, width) in places.items()}, tlast=s_axis.tlast)
    word = like(offered)
    opened = bit()
    has_place = bit()
    accepted = bit()

    @always(aclk.posedge)
    def open_port() -> None:
        opened.next = aresetn and (opened or idle)

    @always_comb
    def admit() -> None:
        s_axis.tready.next = opened and has_place
        accepted.next = opened and has_place and s_axis.tvalid

    unchanged = word.without("argument", "reserved", "mask", "row")
    if geometry.config.masks:
        unchanged = unchanged.without("key")
        masking = entry_decoder(aclk, word, command)
    else:
        masking = wire(erased, command.mask)
    return (
        open_port,
        admit,
        named(
            places=credits(aclk, aresetn, accepted, [dispatched], has_place, PLACES),
            cut=[field(s_axis.tdata, getattr(offered, name), low) for name, (low, _) in places.items()],
            padding=unused(s_axis.tdata),
            accept=pipeline.carry(aclk, offered, word, "accept", "accept"),
            decoder=decoder(aclk, word, command, erased, geometry),
            mask=masking,
            unchanged=pipeline.carry(aclk, unchanged, command.only(*unchanged.fields()), "decode", "decode"),
            valid=pipeline.carry_valid(aclk, aresetn, accepted, command.valid, "accept", "decode"),
        ),
    )
