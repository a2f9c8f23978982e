"""Follows each command down the learning pipeline and forms its status and answer."""

from myhdl import always, intbv

from mvscn.wire.identity import PAGES, identity_pages
from mvscn.wire.protocol import WORD, join
from mvscn_hw.front.codes import (
    CONTAINS,
    DELETE,
    DISCARD,
    FOUND,
    IDENTIFY,
    INVALID,
    NOT_FOUND,
    OK,
    OVERFLOW,
    READ_WEIGHTS,
    STORE,
    UNDERFLOW,
    WRITE_WEIGHTS,
)
from mvscn_hw.front.signals import Command, Outcome
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.steps import Readback
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, delay, mux, named, vector


@module
def reporter(
    aclk: Sig, aresetn: Sig, command: Command, readback: Readback, outcome: Outcome, geometry: Geometry
) -> Block:
    """Form the status and the answer of each command, and give its `outcome` 4 cycles after `command.take`."""
    page_bits, answer_bits = geometry.page_bits, geometry.answer_bits
    identity = constant(join(reversed(identity_pages(geometry.config)), WORD), PAGES * WORD)
    opcode3, page3, known3 = vector(8), vector(8), bit()
    weight_page, identity_page = vector(page_bits), vector(WORD)

    @always(aclk.posedge)
    def report() -> None:
        limited = bool(readback.at_limit != 0)
        answer = intbv(0)[answer_bits:]
        if not known3:
            outcome.status.next = INVALID
        elif limited and (opcode3 == STORE or opcode3 == WRITE_WEIGHTS):
            outcome.status.next = OVERFLOW
        elif limited and opcode3 == DELETE:
            outcome.status.next = UNDERFLOW
        elif limited and (opcode3 == DISCARD or opcode3 == CONTAINS):
            outcome.status.next = NOT_FOUND
        elif opcode3 == CONTAINS:
            outcome.status.next = FOUND
        else:
            outcome.status.next = OK
        if known3 and opcode3 == READ_WEIGHTS:
            answer[page_bits:] = weight_page
        if known3 and opcode3 == IDENTIFY:
            answer[WORD:] = identity_page
        outcome.answer.next = answer
        outcome.opcode.next = opcode3

    return report, named(
        valid=delay(aclk, command.take, outcome.valid, 4, aresetn),
        tag=delay(aclk, command.tag, outcome.tag, 4),
        last=delay(aclk, command.last, outcome.last, 4),
        retrieves=delay(aclk, command.retrieves, outcome.retrieves, 4),
        opcode=delay(aclk, command.opcode, opcode3, 3),
        page=delay(aclk, command.argument, page3, 3),
        known=delay(aclk, command.known, known3, 3),
        weights=mux(readback.weights, page3, weight_page),
        identity=mux(identity, page3, identity_page),
    )
