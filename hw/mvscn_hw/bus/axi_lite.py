"""The core as a memory-mapped peripheral."""

from myhdl import Constant, always, always_comb, block, concat, intbv

from mvscn.config import Config
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import CODE, WORD, Layout, join
from mvscn_hw.bus import registers
from mvscn_hw.bus.register_file import decoder, reader, storage
from mvscn_hw.bus.slave import Access, AxiLite, slave
from mvscn_hw.core import core
from mvscn_hw.front.codes import OVERFLOW, UNDERFLOW
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.paper.geometry import QUEUE_DEPTH
from mvscn_hw.parts.wiring import Block, Sig, bit, bus, constant, like, named

READY, RESPONSE, BUSY = registers.READY.bit, registers.RESPONSE.bit, registers.BUSY.bit
REFUSED, ENABLE = registers.REFUSED.bit, registers.ENABLE.bit
SUBMIT, RELEASE, ACKNOWLEDGE = registers.SUBMIT.bit, registers.RELEASE.bit, registers.ACKNOWLEDGE.bit


@block
def axi_lite_core(aclk: Sig, aresetn: Sig, s_axi: AxiLite, irq: Sig, config: Config) -> Block:
    """An associative memory: a multiple-valued sparse clustered network behind AXI4-Lite registers.

    aclk, aresetn  in   rising edge; synchronous reset, active low, after which the core clears its weights
    s_axi               the registers; a write that cannot be carried out whole answers SLVERR and changes nothing
    irq            out  high while a response is waiting, if enabled
    """
    layout, table, pages = Layout(config), registers.register_map(config), identity_pages(config)
    used_bits, data_bits = layout.used_words * WORD, layout.data_bits
    commands, responses = stream_ports(config)
    access = Access()
    writable = [name for name, register in table.items() if "W" in register.access]
    selects, indices = [bit() for _ in writable], [like(access.write_word) for _ in writable]
    at = dict(zip(writable, selects, strict=True))
    at_action, at_command = at["ACTION"], at["COMMAND"]
    at_interrupt, at_overflows, at_underflows = at["INTERRUPT"], at["OVERFLOWS"], at["UNDERFLOWS"]
    unused_index = indices[writable.index("ACTION")]  # noqa: F841 (the name tells lint that one word needs none)

    status, irq_control, overflows, underflows = bus(REFUSED + 1), bus(ENABLE + 1), bus(WORD), bus(WORD)
    command, response, active = bus(used_bits), bus(used_bits), bus(config.total_nodes)
    submitted, released, refused, counted, overflowed, underflowed = (bit() for _ in range(6))
    owed = bus((2 * QUEUE_DEPTH).bit_length())  # the core holds a few commands more than its queue does
    unused_bits = bus(data_bits + 1)
    never = Constant(False)

    @always_comb
    def judge() -> None:
        submits = bool(at_action and access.strobes[0] and access.data[SUBMIT])
        releases = bool(at_action and access.strobes[0] and access.data[RELEASE])
        mapped = bool(at_action or at_command or at_interrupt or at_overflows or at_underflows)
        too_early = bool(((submits or at_command) and commands.tvalid) or (releases and not responses.tvalid))
        access.allowed.next = mapped and not too_early
        submitted.next = access.write and submits and not too_early
        released.next = access.write and releases and not too_early

    @always(aclk.posedge)
    def act() -> None:
        fresh = bool(responses.tvalid and not counted)
        commands.tvalid.next = submitted or (commands.tvalid and not commands.tready)
        responses.tready.next = released
        counted.next = responses.tvalid and not responses.tready
        overflowed.next = fresh and responses.tdata[CODE + 8 : CODE] == OVERFLOW
        underflowed.next = fresh and responses.tdata[CODE + 8 : CODE] == UNDERFLOW
        irq.next = irq_control[ENABLE] and responses.tvalid and not responses.tready and not released
        if submitted and not released:
            owed.next = owed + 1
        if released and not submitted:
            owed.next = owed - 1
        if access.write and not access.allowed:
            refused.next = True
        elif access.write and at_action and access.strobes[0] and access.data[ACKNOWLEDGE]:
            refused.next = False
        if not aresetn:
            commands.tvalid.next = False
            responses.tready.next = False
            overflowed.next = False
            underflowed.next = False
            irq.next = False
            owed.next = 0
            refused.next = False

    @always_comb
    def show() -> None:
        flags = intbv(0)[REFUSED + 1 :]
        word = intbv(0)[data_bits:]
        flags[READY] = not commands.tvalid
        flags[RESPONSE] = responses.tvalid
        flags[BUSY] = owed != 0
        flags[REFUSED] = refused
        status.next = flags
        word[used_bits:] = command
        commands.tdata.next = word
        commands.tlast.next = False
        response.next = 0
        active.next = 0
        if responses.tvalid:
            response.next = responses.tdata[used_bits:]
            active.next = responses.tuser
        unused_bits.next = concat(responses.tlast, responses.tdata)

    stored = {"INTERRUPT": irq_control, "OVERFLOWS": overflows, "UNDERFLOWS": underflows, "COMMAND": command}
    bumps = {"OVERFLOWS": overflowed, "UNDERFLOWS": underflowed}
    values = stored | {
        "ID": constant(pages[0], WORD),
        "VERSION": constant(pages[1], WORD),
        "CONFIG": constant(join(reversed(pages[2:]), WORD), WORD * len(pages[2:])),
        "STATUS": status,
        "ACTION": constant(0, WORD),
        "RESPONSE": response,
        "ACTIVE": active,
    }
    parts = named(
        slave=slave(aclk, aresetn, s_axi, access),
        select=[decoder(access.write_word, selects[k], indices[k], table[name]) for k, name in enumerate(writable)],
        storage=[
            storage(aclk, aresetn, access, selects[k], indices[k], bumps.get(name, never), stored[name])
            for k, name in enumerate(writable)
            if name in stored
        ],
        reader=reader(access, table, values),
        core=core(aclk, aresetn, commands, responses, config),
    )
    return judge, act, show, parts
