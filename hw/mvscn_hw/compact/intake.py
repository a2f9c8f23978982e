"""The command port of the compact core."""

from myhdl import always, always_comb, block, intbv

from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG
from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Action, Command
from mvscn_hw.front import codes
from mvscn_hw.front.ports import Stream
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, named, unused


@block
def below(number: Sig, limit: int, holds: Sig) -> Block:
    """Say whether a number is below a constant. Only its low bits need a comparator."""
    bits = min(limit.bit_length(), len(number))

    @always_comb
    def compare() -> None:
        low = intbv(0)[bits + 1 :]
        low[bits:] = number[bits:]
        holds.next = number >> bits == 0 and low < limit

    return compare


@module
def intake(
    aclk: Sig,
    aresetn: Sig,
    s_axis: In[Stream],
    idle: In[Sig],
    command: Out[Command],
    action: Out[Action],
    geometry: CompactGeometry,
) -> Block:
    """Accept a command while `idle` is high, hold it, and decode its opcode.

    A reset acts as a clear command. A clear is held with every bit erased, so that its pass visits every word.
    """
    message_low = geometry.layout.first_field
    message_high = message_low + len(command.message)
    extra_low = geometry.layout.second_field
    extra_high = extra_low + len(command.extra)
    all_erased = constant(2 ** len(command.extra) - 1, len(command.extra))
    unreserved = bit()  # the reserved byte on the port is 0
    wipes = bit()  # a reset, or a `clear` on the port
    names_weights = bit()  # the argument is the number of a page of weights
    names_identity = bit()  # the argument is the number of an identify page
    well_formed = bit()  # the held command had no reserved bit set

    @always_comb
    def admit() -> None:
        s_axis.tready.next = idle
        unreserved.next = s_axis.tdata[ECHO + 8 : ECHO] == 0

    @always_comb
    def notice_clear() -> None:
        wipes.next = not aresetn or (idle and unreserved and s_axis.tdata[CODE + 8 : CODE] == codes.CLEAR)

    @always(aclk.posedge)
    def hold() -> None:
        if idle:
            command.opcode.next = s_axis.tdata[CODE + 8 : CODE]
            command.argument.next = s_axis.tdata[ARGUMENT + 8 : ARGUMENT]
            command.tag.next = s_axis.tdata[TAG + 8 : TAG]
            command.last.next = s_axis.tlast
            command.message.next = s_axis.tdata[message_high:message_low]
            command.extra.next = s_axis.tdata[extra_high:extra_low]
            command.retrieves.next = unreserved and s_axis.tdata[CODE + 8 : CODE] == codes.RETRIEVE
            command.clears.next = False
            well_formed.next = unreserved
        if wipes:
            command.message.next = 0
            command.extra.next = all_erased
            command.clears.next = True
        if not aresetn:
            command.retrieves.next = False
            well_formed.next = False

    @always(aclk.posedge)
    def decode() -> None:
        if __debug__:
            assert not (command.retrieves and command.clears), "two commands at once"
        action.stores.next = well_formed and command.opcode == codes.STORE
        action.deletes.next = well_formed and command.opcode == codes.DELETE
        action.discards.next = well_formed and command.opcode == codes.DISCARD
        action.contains.next = well_formed and command.opcode == codes.CONTAINS
        action.reads_page.next = well_formed and names_weights and command.opcode == codes.READ_WEIGHTS
        action.writes_page.next = well_formed and names_weights and command.opcode == codes.WRITE_WEIGHTS
        action.identifies.next = well_formed and command.opcode == codes.IDENTIFY and names_identity

    return (
        admit,
        notice_clear,
        hold,
        decode,
        named(
            weight_page=below(command.argument, geometry.layout.pages, names_weights),
            identity_page=below(command.argument, PAGES, names_identity),
            padding=unused(s_axis.tdata),
        ),
    )
