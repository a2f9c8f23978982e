"""Follows each command down the learning pipeline and forms its status and answer."""

from myhdl import always, intbv

from mvscn.wire.identity import PAGES, identity_pages
from mvscn.wire.protocol import WORD, join
from mvscn_hw.front import codes
from mvscn_hw.paper.front.interfaces import Command, Outcome
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.interfaces import Readback
from mvscn_hw.paper.timing import LEARNING
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, mux, named, vector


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
    """Form the status and the answer of each command. Its `outcome` follows its `take` by the stages of `LEARNING`."""
    page_bits = geometry.page_bits
    answer_bits = geometry.answer_bits
    identity = constant(join(reversed(identity_pages(geometry.config)), WORD), PAGES * WORD)
    opcode3 = vector(8)
    page3 = vector(8)
    known3 = bit()
    weight_page = vector(page_bits)
    identity_page = vector(WORD)

    @always(aclk.posedge)
    def report_stage() -> None:
        limited = bool(readback.at_limit3 != 0)
        answer = intbv(0)[answer_bits:]
        if not known3:
            outcome.status.next = codes.INVALID
        elif limited and (opcode3 == codes.STORE or opcode3 == codes.WRITE_WEIGHTS):
            outcome.status.next = codes.OVERFLOW
        elif limited and opcode3 == codes.DELETE:
            outcome.status.next = codes.UNDERFLOW
        elif limited and (opcode3 == codes.DISCARD or opcode3 == codes.CONTAINS):
            outcome.status.next = codes.NOT_FOUND
        elif opcode3 == codes.CONTAINS:
            outcome.status.next = codes.FOUND
        else:
            outcome.status.next = codes.OK
        if known3 and opcode3 == codes.READ_WEIGHTS:
            answer[page_bits:] = weight_page
        if known3 and opcode3 == codes.IDENTIFY:
            answer[WORD:] = identity_page
        outcome.answer.next = answer
        outcome.opcode.next = opcode3

    return report_stage, named(
        valid=LEARNING.carry_valid(aclk, aresetn, take, outcome.valid),
        echo=LEARNING.carry(
            aclk, [command.tag, command.last, command.retrieves], [outcome.tag, outcome.last, outcome.retrieves]
        ),
        operation=LEARNING.carry(
            aclk, [command.opcode, command.argument, command.known], [opcode3, page3, known3], last="count"
        ),
        weights=mux(readback.weights3, page3, weight_page),
        identity=mux(identity, page3, identity_page),
    )
