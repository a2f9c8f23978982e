"""Follows each command down the learning pipeline and forms its status and answer."""

from myhdl import always, intbv

from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import WORD
from mvscn_hw.front import codes
from mvscn_hw.paper.front.interfaces import Command, Outcome
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.interfaces import Readback
from mvscn_hw.paper.timing import LEARNING
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, like, mux, named, rom, vector


@module
def reporter(
    aclk: Sig,
    aresetn: Sig,
    command: In[Command],
    take: In[Sig],
    readback: In[Readback],
    outcome: Out[Outcome],
    geometry: Geometry,
) -> Block:
    """Form the status and the answer of each command. The `outcome` comes when the learning pipeline has run."""
    LEARNING.require(report=1)
    page_bits = geometry.page_bits
    answer_bits = geometry.answer_bits
    operation = command.only("opcode", "argument", "known")
    late = like(operation)  # in the stage `report`
    echo = ("tag", "last", "retrieves")
    weight_page = vector(page_bits)
    identity_page = vector(WORD)

    @always(aclk.posedge)
    def report_stage() -> None:
        limited = bool(readback.at_limit3 != 0)
        answer = intbv(0)[answer_bits:]
        if not late.known:
            outcome.status.next = codes.INVALID
        elif limited and (late.opcode == codes.STORE or late.opcode == codes.WRITE_WEIGHTS):
            outcome.status.next = codes.OVERFLOW
        elif limited and late.opcode == codes.DELETE:
            outcome.status.next = codes.UNDERFLOW
        elif limited and (late.opcode == codes.DISCARD or late.opcode == codes.CONTAINS):
            outcome.status.next = codes.NOT_FOUND
        elif late.opcode == codes.CONTAINS:
            outcome.status.next = codes.FOUND
        else:
            outcome.status.next = codes.OK
        if late.known and late.opcode == codes.READ_WEIGHTS:
            answer[page_bits:] = weight_page
        if late.known and late.opcode == codes.IDENTIFY:
            answer[WORD:] = identity_page
        outcome.answer.next = answer
        outcome.opcode.next = late.opcode

    return report_stage, named(
        valid=LEARNING.carry_valid(aclk, aresetn, take, outcome.valid),
        echo=LEARNING.carry(aclk, command.only(*echo), outcome.only(*echo)),
        operation=LEARNING.carry(aclk, operation, late, last="count"),
        weights=mux(readback.weights3, late.argument, weight_page),
        identity=rom(identity_pages(geometry.config), late.argument, identity_page),
    )
