"""The command port: buffers each command, and decodes its opcode."""

from myhdl import always_comb, block, concat, intbv

from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG
from mvscn_hw.front import codes
from mvscn_hw.front.ports import Stream
from mvscn_hw.paper.front.interfaces import Command
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter, unused, vector


@block
def opcode_decoder(tdata: In[Sig], hit: Out[Sig], opcode: int, arguments: int) -> Block:
    """Say whether a command has this opcode, an argument below `arguments`, and no reserved bit set."""

    @always_comb
    def compare() -> None:
        argument = intbv(0)[9:]  # wide enough to compare with 256
        argument[8:] = tdata[ARGUMENT + 8 : ARGUMENT]
        hit.next = tdata[CODE + 8 : CODE] == opcode and argument < arguments and tdata[ECHO + 8 : ECHO] == 0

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
    """Hold each command in `command` until its `take`. `s_axis.tready` is low until the core is `cleared`.

    The buffer has two places, so that neither `tready` nor the loading of its flip-flops waits for `take`.
    It takes a command every cycle.
    """
    kinds = geometry.kinds
    message_low = geometry.layout.first_field
    message_high = message_low + len(command.message)
    extra_low = geometry.layout.second_field
    extra_high = extra_low + len(command.extra)
    # A bit for each opcode, like `hit`.
    retrieving = sum(kind.retrieves << place for place, kind in enumerate(kinds.values()))
    changing = sum(kind.changes << place for place, kind in enumerate(kinds.values()))
    preparing = sum(kind.two_pass << place for place, kind in enumerate(kinds.values()))

    hits = [vector(1) for _ in kinds]
    hit = gather(hits)
    arriving = vector(sum(map(len, command.payload())))
    oldest = like(arriving)
    room = bit()
    arrives = bit()

    @always_comb
    def pack() -> None:
        arriving.next = concat(  # the members of a `Command`, from the last to the first
            bool((hit & preparing) != 0),
            bool((hit & changing) != 0),
            bool((hit & retrieving) != 0),
            bool(hit != 0),
            s_axis.tlast,
            s_axis.tdata[extra_high:extra_low],
            s_axis.tdata[message_high:message_low],
            s_axis.tdata[TAG + 8 : TAG],
            s_axis.tdata[ARGUMENT + 8 : ARGUMENT],
            s_axis.tdata[CODE + 8 : CODE],
        )

    @always_comb
    def admit() -> None:
        s_axis.tready.next = cleared and room
        arrives.next = cleared and room and s_axis.tvalid

    parts = named(
        opcode=[
            opcode_decoder(s_axis.tdata, each, getattr(codes, opcode.name), kind.arguments)
            for each, (opcode, kind) in zip(hits, kinds.items(), strict=True)
        ],
        buffer=fifo(aclk, aresetn, arrives, arriving, take, oldest, command.valid, 2, room),
        unpack=scatter(oldest, command.payload()),
        padding=unused(s_axis.tdata),
    )
    return pack, admit, parts
