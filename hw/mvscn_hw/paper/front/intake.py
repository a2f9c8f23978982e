"""The command port: buffers each command, and decodes its opcode."""

from myhdl import always_comb, block

from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG
from mvscn_hw.front import codes
from mvscn_hw.front.ports import Stream
from mvscn_hw.paper.front.interfaces import Command
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.timing import INTAKE
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, named, unused, vector


@block
def opcode_decoder(tdata: In[Sig], hit: Out[Sig], opcode: int, arguments: int) -> Block:
    """Say whether a command has this opcode, an argument below `arguments`, and no reserved bit set."""

    takes_any = arguments == 256

    @always_comb
    def compare() -> None:
        hit.next = (
            tdata[CODE + 8 : CODE] == opcode
            and (takes_any or tdata[ARGUMENT + 8 : ARGUMENT] < arguments)
            and tdata[ECHO + 8 : ECHO] == 0
        )

    return compare


@module
def intake(
    aclk: Sig,
    aresetn: Sig,
    s_axis: In[Stream],
    cleared: In[Sig],
    take: In[Sig],
    command: Out[Command],
    geometry: Geometry,
) -> Block:
    """Accept up to one command a cycle, and hold each on the `command` outputs until `take` is high.

    The port's `tready` stays low until `cleared` is high. The buffer has two entries, so that `take` has no
    combinational path to `tready` or to the buffer's write enable.
    """
    INTAKE.require(buffer=1)
    kinds = geometry.kinds
    message_low = geometry.layout.first_field
    message_high = message_low + len(command.message)
    extra_low = geometry.layout.second_field
    extra_high = extra_low + len(command.extra)
    hits = [vector(1) for _ in kinds]
    hit = gather(hits)
    kind_hits = list(zip(kinds.values(), hits, strict=True))
    retrieving = gather([each for kind, each in kind_hits if kind.retrieves])
    changing = gather([each for kind, each in kind_hits if kind.changes])
    preparing = gather([each for kind, each in kind_hits if kind.two_pass])
    arriving = Command(geometry)
    room = bit()
    arrives = bit()

    @always_comb
    def decode() -> None:
        arriving.opcode.next = s_axis.tdata[CODE + 8 : CODE]
        arriving.argument.next = s_axis.tdata[ARGUMENT + 8 : ARGUMENT]
        arriving.tag.next = s_axis.tdata[TAG + 8 : TAG]
        arriving.message.next = s_axis.tdata[message_high:message_low]
        arriving.extra.next = s_axis.tdata[extra_high:extra_low]
        arriving.last.next = s_axis.tlast
        arriving.known.next = hit != 0
        arriving.retrieves.next = retrieving != 0
        arriving.changes.next = changing != 0
        arriving.two_pass.next = preparing != 0

    @always_comb
    def admit() -> None:
        s_axis.tready.next = cleared and room
        arrives.next = cleared and room and s_axis.tvalid

    parts = named(
        opcode=[
            opcode_decoder(s_axis.tdata, each, getattr(codes, opcode.name), kind.arguments)
            for each, (opcode, kind) in zip(hits, kinds.items(), strict=True)
        ],
        buffer=fifo(aclk, aresetn, arrives, arriving, take, command, command.valid, 2, room),
        padding=unused(s_axis.tdata),
    )
    return decode, admit, parts
