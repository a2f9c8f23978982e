"""The command port: registers each command and sorts it."""

from myhdl import always_comb, block, concat, intbv

from mvscn.wire import identity
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG, Opcode
from mvscn_hw.front.ports import Stream
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.wiring import Block, Sig, bit, bus, named, scatter

# MyHDL converts plain ints, not members of an enum.
STORE, DELETE, DISCARD = Opcode.STORE.value, Opcode.DELETE.value, Opcode.DISCARD.value
CONTAINS, RETRIEVE, CLEAR = Opcode.CONTAINS.value, Opcode.RETRIEVE.value, Opcode.CLEAR.value
READ_WEIGHTS, WRITE_WEIGHTS = Opcode.READ_WEIGHTS.value, Opcode.WRITE_WEIGHTS.value
IDENTIFY = Opcode.IDENTIFY.value


class Command:
    """The oldest command not yet dispatched. An invalid one has `known` and the three kinds after it all low."""

    def __init__(self, geometry: Geometry) -> None:
        self.valid, self.take = bit(), bit()
        self.known = bit()
        self.retrieves = bit()
        self.changes = bit()  # it may change weights, so earlier retrievals must finish first
        self.two_pass = bit()  # discard and clear: something must happen before it is dispatched
        self.opcode, self.argument, self.tag, self.last = bus(8), bus(8), bus(8), bit()
        self.message = bus(geometry.config.message_bits)
        self.extra = bus(max(geometry.config.message_bits, geometry.page_bits))


@block
def intake(aclk: Sig, aresetn: Sig, enable: Sig, s_axis: Stream, command: Command, geometry: Geometry) -> Block:
    """Hold each command in `command` until its `take`. `s_axis.tready` is low until `enable`.

    The buffer has two places, so that neither `tready` nor the loading of its flip-flops waits for `take`.
    Latency: 1 cycle. Throughput: a command a cycle.
    """
    layout = geometry.layout
    message_low, extra_low = layout.first_field, layout.second_field
    message_high, extra_high = message_low + len(command.message), extra_low + len(command.extra)
    weight_pages, identity_pages = layout.pages, identity.PAGES
    fields = [command.opcode, command.argument, command.tag, command.last, command.message, command.extra]
    fields += [command.known, command.retrieves, command.changes, command.two_pass]
    word, held = bus(sum(map(len, fields))), bus(sum(map(len, fields)))
    room, arrives = bit(), bit()
    unused_bits = bus(layout.data_bits)  # the padding, which commands may fill with anything

    @always_comb
    def sort() -> None:
        opcode = intbv(0)[8:]
        argument = intbv(0)[8:]
        opcode[:] = s_axis.tdata[CODE + 8 : CODE]
        argument[:] = s_axis.tdata[ARGUMENT + 8 : ARGUMENT]
        clean = bool(s_axis.tdata[ECHO + 8 : ECHO] == 0)
        two_pass = bool(clean and (opcode == DISCARD or opcode == CLEAR))
        learns = bool(opcode == STORE or opcode == DELETE or (opcode == WRITE_WEIGHTS and argument < weight_pages))
        reads = bool(opcode == CONTAINS or (opcode == READ_WEIGHTS and argument < weight_pages))
        identifies = bool(opcode == IDENTIFY and argument < identity_pages)
        changes = bool(two_pass or (clean and learns))
        retrieves = bool(clean and opcode == RETRIEVE)
        known = bool(changes or retrieves or (clean and (reads or identifies)))
        word.next = concat(
            two_pass,
            changes,
            retrieves,
            known,
            s_axis.tdata[extra_high:extra_low],
            s_axis.tdata[message_high:message_low],
            s_axis.tlast,
            s_axis.tdata[TAG + 8 : TAG],
            argument,
            opcode,
        )
        unused_bits.next = s_axis.tdata

    @always_comb
    def admit() -> None:
        s_axis.tready.next = enable and room
        arrives.next = enable and room and s_axis.tvalid

    return (
        sort,
        admit,
        named(
            buffer=fifo(aclk, aresetn, arrives, word, command.take, held, command.valid, 2, room),
            unpack=scatter(held, fields),
        ),
    )
