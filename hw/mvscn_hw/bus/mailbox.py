"""The registers, through which a processor hands commands to the core and takes its responses."""

from myhdl import Constant, always, always_comb, block

from mvscn.config import Config
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import CODE, WORD, Layout
from mvscn.wire.registers import (
    ACKNOWLEDGE,
    BUSY,
    ENABLE,
    READY,
    REFUSED,
    RELEASE,
    RESPONSE,
    SUBMIT,
    Register,
    register_map,
)
from mvscn_hw.bus.register_file import Shown, address_decoder, doublewords_of, read_mux, words_of, writable_register
from mvscn_hw.bus.slave import Access
from mvscn_hw.front.codes import OVERFLOW, UNDERFLOW
from mvscn_hw.front.ports import Stream
from mvscn_hw.geometry import geometry_of
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, field, gather, named, place, unused, vector


@block
def status_counter(
    aclk: Sig, aresetn: Sig, access: In[Access], responses: In[Stream], count: Out[Sig], status: int, register: Register
) -> Block:
    """Count the responses that have `status`, as each arrives. A write to `register` sets the count."""
    counted = bit()  # the response was there in the last cycle too
    seen = bit()

    @always(aclk.posedge)
    def watch() -> None:
        counted.next = responses.tvalid and not responses.tready
        seen.next = aresetn and responses.tvalid and not counted and responses.tdata[CODE + 8 : CODE] == status

    return watch, named(count=writable_register(aclk, aresetn, access, Constant(False), seen, count, register))


@module
def mailbox(
    aclk: Sig,
    aresetn: Sig,
    access: In[Access],
    irq: Out[Sig],
    commands: Out[Stream],
    responses: In[Stream],
    config: Config,
) -> Block:
    """The registers: they hold a command until the core takes it, and show a response until it is released.

    A write that cannot be carried out whole is refused, and changes nothing. A write with no strobe set is allowed at
    every readable address. Those are the registers, and the other half of each 64-bit word that holds one.
    """
    layout = Layout(config)
    table = register_map(config)
    pages = identity_pages(config)
    used_bits = layout.used_words * WORD
    status = vector(REFUSED.bit + 1)
    irq_control = vector(ENABLE.bit + 1)
    command = vector(used_bits)
    response = vector(used_bits)
    at_action = bit()  # these four say where `access.write_word` points
    at_command = bit()
    writable = bit()
    readable = bit()
    submitted = bit()
    released = bit()
    refused = bit()
    ready = bit()
    busy = bit()
    owed = vector(geometry_of(config).most_owed.bit_length())  # commands submitted whose responses are not yet released
    config_pages = [constant(page, WORD) for page in pages[2:]]
    never = Constant(False)
    ever = Constant(True)

    @always_comb
    def check_write() -> None:
        submits = bool(at_action and access.strobes[0] and access.data[SUBMIT.bit])
        releases = bool(at_action and access.strobes[0] and access.data[RELEASE.bit])
        too_early = bool((submits and commands.tvalid) or (releases and not responses.tvalid))
        possible = bool(writable and not too_early and not (at_command and commands.tvalid))
        access.allowed.next = possible or (readable and access.strobes == 0)
        submitted.next = access.write and submits and not too_early
        released.next = access.write and releases and not too_early

    @always(aclk.posedge)
    def act() -> None:
        commands.tvalid.next = submitted or (commands.tvalid and not commands.tready)
        responses.tready.next = released
        irq.next = irq_control[ENABLE.bit] and responses.tvalid and not responses.tready and not released
        if submitted and not released:
            owed.next = owed + 1
        if released and not submitted:
            owed.next = owed - 1
        if access.write and not access.allowed:
            refused.next = True
        elif access.write and at_action and access.strobes[0] and access.data[ACKNOWLEDGE.bit]:
            refused.next = False
        if not aresetn:
            commands.tvalid.next = False
            responses.tready.next = False
            irq.next = False
            owed.next = 0
            refused.next = False

    @always_comb
    def show() -> None:
        ready.next = not commands.tvalid
        busy.next = owed != 0
        commands.tlast.next = False

    flags = {READY.bit: ready, RESPONSE.bit: responses.tvalid, BUSY.bit: busy, REFUSED.bit: refused}
    values = {
        "ID": Shown(constant(pages[0], WORD), ever),
        "VERSION": Shown(constant(pages[1], WORD), ever),
        "CONFIG": Shown(gather(config_pages), ever),
        "STATUS": Shown(status, ever),
        "INTERRUPT": Shown(irq_control, ever),
        "COMMAND": Shown(command, ever),
        "RESPONSE": Shown(response, responses.tvalid),
    }
    if "ACTIVE" in table:
        values["ACTIVE"] = Shown(responses.tuser, responses.tvalid)
    counters = []
    for name, code in (("OVERFLOWS", OVERFLOW), ("UNDERFLOWS", UNDERFLOW)):
        if name in table:
            count = vector(WORD)
            values[name] = Shown(count, ever)
            counters.append(status_counter(aclk, aresetn, access, responses, count, code, table[name]))

    parts = named(
        status=place(flags, status),
        offered=place({0: command}, commands.tdata),
        response=field(responses.tdata, response, 0),
        action=address_decoder(access.write_word, at_action, words_of([table["ACTION"]])),
        words=address_decoder(access.write_word, at_command, words_of([table["COMMAND"]])),
        writes=address_decoder(
            access.write_word, writable, words_of(each for each in table.values() if "W" in each.access)
        ),
        readable=address_decoder(access.write_word, readable, doublewords_of(table.values())),
        reads=address_decoder(access.read_word, access.mapped, doublewords_of(table.values())),
        interrupt=writable_register(aclk, aresetn, access, never, never, irq_control, table["INTERRUPT"]),
        command=writable_register(aclk, aresetn, access, commands.tvalid, never, command, table["COMMAND"]),
        counter=counters,
        read=read_mux(access.read_word, values, access.value, table),
        padding=unused(responses.tlast, responses.tdata),
    )
    return check_write, act, show, parts
