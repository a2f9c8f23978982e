"""The learn/delete controller: steers the weight bank for every command that is not a retrieval."""

from myhdl import always, modbv

from mvscn_hw.front.codes import CLEAR, DELETE, DISCARD, STORE, WRITE_WEIGHTS
from mvscn_hw.front.signals import Command, Traffic
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.steps import Readback, Steps
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, index_bits, named, unused, vector


@module
def controller(
    aclk: Sig, aresetn: Sig, command: Command, traffic: Traffic, steps: Steps, readback: Readback, geometry: Geometry
) -> Block:
    """Steer the weight bank for each command that is no retrieval. Stores, deletes and writes go at one a cycle.

    Two commands need a first pass. `discard` reads its counters, and on the second lowers them only if none was 0.
    `clear` sweeps zeros through the memories. So does a reset, after which `traffic.cleared` rises.
    """
    page_bits, pages, last_address = geometry.page_bits, geometry.layout.pages, geometry.clear_cycles - 1
    number_bits, link_address_bits = index_bits(pages), len(steps.sweep2)
    write1, raise1, lower1, load1 = bit(), bit(), bit(), bit()
    page1, values1 = vector(number_bits), vector(page_bits)
    trial1, trial2, trial3, present = bit(), bit(), bit(), bit()

    @always(aclk.posedge)
    def prepare() -> None:
        trial1.next = traffic.prepare and command.opcode == DISCARD
        trial2.next = trial1
        trial3.next = trial2
        if traffic.prepare:
            traffic.preparing.next = True
            steps.wipe1.next = command.opcode == CLEAR
        if command.take:
            traffic.prepared.next = False
            present.next = False
        if trial3:
            traffic.preparing.next = False
            traffic.prepared.next = True
            present.next = readback.at_limit == 0
        if steps.wipe1:
            steps.sweep1.next = steps.sweep1 + 1
            if steps.sweep1 == last_address:
                steps.wipe1.next = False
                traffic.preparing.next = False
                traffic.prepared.next = traffic.cleared  # the sweep after reset answers no command
                traffic.cleared.next = True
        if not aresetn:
            trial1.next = False
            trial2.next = False
            trial3.next = False
            present.next = False
            traffic.prepared.next = False
            traffic.preparing.next = True
            steps.wipe1.next = True
            steps.sweep1.next = 0
            traffic.cleared.next = False

    @always(aclk.posedge)
    def step1() -> None:
        write1.next = command.take and command.changes and (present or not command.two_pass)
        raise1.next = command.opcode == STORE
        lower1.next = command.opcode == DELETE or command.opcode == DISCARD
        load1.next = command.opcode == WRITE_WEIGHTS
        page1.next = command.argument[number_bits:]
        values1.next = command.extra[page_bits:]
        steps.message1.next = command.message

    @always(aclk.posedge)
    def step2() -> None:
        load = modbv(0)[pages:]
        load[0] = load1
        steps.write2.next = write1 or steps.wipe1
        steps.wipe2.next = steps.wipe1
        steps.sweep2.next = steps.sweep1[link_address_bits:]
        steps.raise2.next = raise1
        steps.lower2.next = lower1
        steps.load2.next = load << page1
        steps.values2.next = values1
        steps.message2.next = steps.message1
        steps.write3.next = steps.write2

    return prepare, step1, step2, named(spare=unused(command.argument, command.extra))
