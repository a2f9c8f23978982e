"""The command port: registers each command and sorts it."""

from myhdl import always_comb, block, concat, intbv

from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG, Layout
from mvscn_hw.front.ports import Stream
from mvscn_hw.front.signals import Command, Terms, Traffic
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.wiring import Block, Sig, bit, field, gather, like, named, scatter, vector


@block
def recognise(head: Sig, hit: Sig, opcode: int, arguments: int) -> Block:
    """Say whether word 0 of a command has this opcode, an argument below `arguments`, and no reserved bit set."""

    @always_comb
    def compare() -> None:
        argument = intbv(0)[9:]
        argument[8:] = head[ARGUMENT + 8 : ARGUMENT]
        hit.next = head[CODE + 8 : CODE] == opcode and argument < arguments and head[ECHO + 8 : ECHO] == 0

    return compare


@module
def intake(aclk: Sig, aresetn: Sig, s_axis: Stream, command: Command, traffic: Traffic, terms: Terms) -> Block:
    """Hold each command in `command` until its `take`. `s_axis.tready` is low until the core is cleared.

    The buffer has two places, so that neither `tready` nor the loading of its flip-flops waits for `take`.
    Latency: 1 cycle. Throughput: a command a cycle.
    """
    layout, kinds = Layout(terms.config), terms.kinds
    places = [(command.opcode, CODE), (command.argument, ARGUMENT), (command.tag, TAG)]
    places += [(command.message, layout.first_field), (command.extra, layout.second_field)]
    places += [(value, layout.value_field) for value in command.values]
    copies, hits = [like(part) for part, _ in places], [vector(1) for _ in kinds]
    head, copied, hit = vector(TAG), gather(copies), gather(hits)
    fields = [part for part, _ in places]
    fields += [command.last, command.known, command.retrieves, command.changes, command.two_pass]
    word, held = vector(sum(map(len, fields))), vector(sum(map(len, fields)))
    retrieving, changing, preparing = (
        sum(getattr(kind, flag) << place for place, kind in enumerate(kinds.values()))
        for flag in ("retrieves", "changes", "two_pass")
    )
    room, arrives = bit(), bit()
    unused_bits = vector(layout.data_bits)  # the padding, which commands may fill with anything

    @always_comb
    def sort() -> None:
        known = bool(hit != 0)
        retrieves = bool((hit & retrieving) != 0)
        changes = bool((hit & changing) != 0)
        two_pass = bool((hit & preparing) != 0)
        word.next = concat(two_pass, changes, retrieves, known, s_axis.tlast, copied)
        unused_bits.next = s_axis.tdata

    @always_comb
    def admit() -> None:
        s_axis.tready.next = traffic.cleared and room
        arrives.next = traffic.cleared and room and s_axis.tvalid

    parts = named(
        head=field(s_axis.tdata, head, 0),
        opcode=[recognise(head, hits[k], opcode, kinds[opcode].arguments) for k, opcode in enumerate(kinds)],
        copy=[field(s_axis.tdata, copy, low) for copy, (_, low) in zip(copies, places, strict=True)],
        buffer=fifo(aclk, aresetn, arrives, word, command.take, held, command.valid, 2, room),
        unpack=scatter(held, fields),
    )
    return sort, admit, parts
