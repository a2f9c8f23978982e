"""Forms the outcome of each command as it is dispatched."""

from myhdl import always, block, intbv

from mvscn.wire.identity import PAGES, identity_pages
from mvscn.wire.protocol import WORD, join
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.front.codes import IDENTIFY, INVALID, OK, READ_SLOT
from mvscn_hw.front.signals import Command, Outcome
from mvscn_hw.parts.wiring import Block, Sig, constant, field, mux, named, vector


@block
def reporter(
    aclk: Sig, aresetn: Sig, command: Command, status: Sig, record: Sig, outcome: Outcome, geometry: ExactGeometry
) -> Block:
    """Give an `outcome` a cycle after each `command.take`. `status` and `record` are what its first pass left."""
    bits, record_bits, answer_bits = geometry.config.message_bits, geometry.record_bits, geometry.terms.answer_bits
    total = len(outcome.answer)
    identity = constant(join(reversed(identity_pages(geometry.config)), WORD), PAGES * WORD)
    number, page = vector(3), vector(WORD)

    @always(aclk.posedge)
    def report() -> None:
        answer = intbv(0)[total:]
        if command.known and command.opcode == READ_SLOT:
            answer[record_bits:] = record
            answer[:] = answer >> bits << answer_bits  # the value goes above the widest answer
            answer[bits:] = record[bits:]
        if command.known and command.opcode == IDENTIFY:
            answer[WORD:] = page
        if not command.known:
            outcome.status.next = INVALID
        elif command.two_pass:
            outcome.status.next = status
        else:
            outcome.status.next = OK
        outcome.valid.next = command.take and aresetn
        outcome.answer.next = answer
        outcome.opcode.next = command.opcode
        outcome.tag.next = command.tag
        outcome.last.next = command.last
        outcome.retrieves.next = command.retrieves

    return report, named(number=field(command.argument, number, 0), identity=mux(identity, number, page))
