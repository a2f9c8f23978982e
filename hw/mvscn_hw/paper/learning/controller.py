"""The learn/delete controller: steers the weight bank for every command that is not a retrieval."""

from myhdl import always, always_comb, block, modbv

from mvscn_hw.front.codes import CLEAR, DELETE, DISCARD, STORE, WRITE_WEIGHTS
from mvscn_hw.paper.front.interfaces import Command, ControllerState, Dispatch
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.interfaces import Readback, Update
from mvscn_hw.paper.timing import LEARNING
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, index_bits, named, unused, vector


@block
def first_pass(
    aclk: Sig,
    aresetn: Sig,
    opcode: In[Sig],
    dispatch: In[Dispatch],
    at_limit3: In[Sig],
    state: Out[ControllerState],
    present: Out[Sig],
    clear1: Out[Sig],
    clear_address1: Out[Sig],
    last_address: int,
) -> Block:
    """Do what must be done before a command is dispatched.

    For `discard`, read its counters: it is `present` if none is 0.
    For `clear`, and after a reset, write zeros at every address.
    """
    check0 = bit()
    check3 = bit()

    @always_comb
    def start() -> None:
        check0.next = dispatch.prepare and opcode == DISCARD

    @always(aclk.posedge)
    def follow() -> None:
        if __debug__:
            assert not (aresetn and state.preparing and (dispatch.take or dispatch.prepare)), "dispatched too early"
            assert not (state.preparing and state.prepared), "a first pass is both under way and over"
        if dispatch.prepare:
            state.preparing.next = True
            clear1.next = opcode == CLEAR
        if dispatch.take:
            state.prepared.next = False
            present.next = False
        if check3:
            state.preparing.next = False
            state.prepared.next = True
            present.next = at_limit3 == 0
        if clear1:
            clear_address1.next = clear_address1 + 1
            if clear_address1 == last_address:
                clear1.next = False
                state.preparing.next = False
                state.prepared.next = state.cleared  # no command waits for the clear after reset
                state.cleared.next = True
        if not aresetn:
            present.next = False
            state.prepared.next = False
            state.preparing.next = True
            state.cleared.next = False
            clear1.next = True
            clear_address1.next = 0

    return start, follow, named(check=LEARNING.carry_valid(aclk, aresetn, check0, check3, last="count"))


@module
def controller(
    aclk: Sig,
    aresetn: Sig,
    command: In[Command],
    dispatch: In[Dispatch],
    readback: In[Readback],
    state: Out[ControllerState],
    update: Out[Update],
    geometry: Geometry,
) -> Block:
    """Steer the weight bank for each command that is not a retrieval.

    It takes a store, delete or write every cycle. `discard` and `clear` make a first pass, during which others wait.
    """
    LEARNING.require(read=1, forward=1, count=1)
    pages = geometry.layout.pages
    page_bits = geometry.page_bits
    number_bits = index_bits(pages)
    link_address_bits = len(update.clear_address2)
    present = bit()
    write1 = bit()
    raise1 = bit()
    lower1 = bit()
    load1 = bit()
    page1 = vector(number_bits)
    values1 = vector(page_bits)

    @always(aclk.posedge)
    def read_stage() -> None:
        write1.next = dispatch.take and command.changes and (present or not command.two_pass)
        raise1.next = command.opcode == STORE
        lower1.next = command.opcode == DELETE or command.opcode == DISCARD
        load1.next = command.opcode == WRITE_WEIGHTS
        page1.next = command.argument[number_bits:]
        values1.next = command.extra[page_bits:]
        update.message1.next = command.message

    @always(aclk.posedge)
    def forward_stage() -> None:
        load = modbv(0)[pages:]
        load[0] = load1
        update.write2.next = write1 or update.clear1
        update.clear2.next = update.clear1
        update.clear_address2.next = update.clear_address1[link_address_bits:]
        update.raise2.next = raise1
        update.lower2.next = lower1
        update.load2.next = load << page1
        update.values2.next = values1
        update.message2.next = update.message1

    @always(aclk.posedge)
    def count_stage() -> None:
        update.write3.next = update.write2

    last_address = geometry.clear_cycles - 1
    parts = named(
        first_pass=first_pass(
            aclk,
            aresetn,
            command.opcode,
            dispatch,
            readback.at_limit3,
            state,
            present,
            update.clear1,
            update.clear_address1,
            last_address,
        ),
        high_bits=unused(command.argument, command.extra),
    )
    return read_stage, forward_stage, count_stage, parts
