"""The registers, through which a processor hands commands to the core and takes its responses."""

from myhdl import Constant, always, always_comb, block, concat, intbv

from mvscn.config import Config
from mvscn.wire import registers
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import CODE, WORD, Layout, join
from mvscn.wire.registers import Register
from mvscn_hw.bus.register_file import decoder, doublewords_of, reader, storage, words_of
from mvscn_hw.bus.slave import Access
from mvscn_hw.front.codes import OVERFLOW, UNDERFLOW
from mvscn_hw.front.ports import Stream
from mvscn_hw.geometry import geometry_of
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, named, vector

READY, RESPONSE, BUSY = registers.READY.bit, registers.RESPONSE.bit, registers.BUSY.bit
REFUSED, ENABLE = registers.REFUSED.bit, registers.ENABLE.bit
SUBMIT, RELEASE, ACKNOWLEDGE = registers.SUBMIT.bit, registers.RELEASE.bit, registers.ACKNOWLEDGE.bit


@block
def tally(aclk: Sig, aresetn: Sig, access: Access, responses: Stream, count: Sig, status: int, at: Register) -> Block:
    """Count the responses that have `status`, as each arrives."""
    counted, seen = bit(), bit()

    @always(aclk.posedge)
    def watch() -> None:
        counted.next = responses.tvalid and not responses.tready
        seen.next = aresetn and responses.tvalid and not counted and responses.tdata[CODE + 8 : CODE] == status

    return watch, named(count=storage(aclk, aresetn, access, Constant(False), seen, count, at))


@module
def mailbox(
    aclk: Sig, aresetn: Sig, access: Access, irq: Sig, commands: Stream, responses: Stream, config: Config
) -> Block:
    """The registers: they hold a command until the core takes it, and show a response until it is released.

    A write that cannot be carried out whole is not allowed, and changes nothing. One without a strobe is allowed
    wherever a read is: at a register, and in the other half of its doubleword.
    """
    layout, table, pages = Layout(config), registers.register_map(config), identity_pages(config)
    used_bits, data_bits = layout.used_words * WORD, layout.data_bits
    at_action, at_command, writable, near = bit(), bit(), bit(), bit()
    status, irq_control, command, response = (
        vector(REFUSED + 1),
        vector(ENABLE + 1),
        vector(used_bits),
        vector(used_bits),
    )
    submitted, released, refused = bit(), bit(), bit()
    owed = vector((2 * geometry_of(config).terms.queue_depth).bit_length())  # the core holds a few more than its queue
    unused_bits = vector(data_bits + 1)
    never, ever = Constant(False), Constant(True)

    @always_comb
    def judge() -> None:
        submits = bool(at_action and access.strobes[0] and access.data[SUBMIT])
        releases = bool(at_action and access.strobes[0] and access.data[RELEASE])
        too_early = bool((submits and commands.tvalid) or (releases and not responses.tvalid))
        possible = bool(writable and not too_early and not (at_command and commands.tvalid))
        access.allowed.next = possible or (near and access.strobes == 0)
        submitted.next = access.write and submits and not too_early
        released.next = access.write and releases and not too_early

    @always(aclk.posedge)
    def act() -> None:
        commands.tvalid.next = submitted or (commands.tvalid and not commands.tready)
        responses.tready.next = released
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
        response.next = responses.tdata[used_bits:]
        unused_bits.next = concat(responses.tlast, responses.tdata)

    values = {
        table["ID"]: (constant(pages[0], WORD), ever),
        table["VERSION"]: (constant(pages[1], WORD), ever),
        table["CONFIG"]: (constant(join(reversed(pages[2:]), WORD), WORD * len(pages[2:])), ever),
        table["STATUS"]: (status, ever),
        table["INTERRUPT"]: (irq_control, ever),
        table["COMMAND"]: (command, ever),
        table["RESPONSE"]: (response, responses.tvalid),
    }
    tallies = []
    if not config.exact:
        values[table["ACTIVE"]] = (responses.tuser, responses.tvalid)
        for register, code in ((table["OVERFLOWS"], OVERFLOW), (table["UNDERFLOWS"], UNDERFLOW)):
            values[register] = (count := vector(WORD), ever)
            tallies.append(tally(aclk, aresetn, access, responses, count, code, register))

    parts = named(
        action=decoder(access.write_word, at_action, words_of([table["ACTION"]])),
        words=decoder(access.write_word, at_command, words_of([table["COMMAND"]])),
        writes=decoder(access.write_word, writable, words_of(each for each in table.values() if "W" in each.access)),
        beside=decoder(access.write_word, near, doublewords_of(table.values())),
        reads=decoder(access.read_word, access.mapped, doublewords_of(table.values())),
        interrupt=storage(aclk, aresetn, access, never, never, irq_control, table["INTERRUPT"]),
        command=storage(aclk, aresetn, access, commands.tvalid, never, command, table["COMMAND"]),
        tally=tallies,
        reader=reader(access, values),
    )
    return judge, act, show, parts
