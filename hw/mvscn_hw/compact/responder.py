"""The response port of the compact core."""

from myhdl import always_comb, intbv

from mvscn.wire.identity import PAGES, identity_pages
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG, WORD
from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Action, Command, Outcome, Phase, Recall
from mvscn_hw.front import codes
from mvscn_hw.front.ports import Stream
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, field, index_bits, named, rom, unused, vector


@module
def responder(
    phase: In[Phase],
    command: In[Command],
    action: In[Action],
    outcome: In[Outcome],
    recall: In[Recall],
    active: In[Sig],
    m_axis: Out[Stream],
    geometry: CompactGeometry,
) -> Block:
    """Assemble the response. This needs no registers, because no input changes until the response is taken."""
    data_bits = geometry.layout.data_bits
    first_low = geometry.layout.first_field
    second_low = geometry.layout.second_field
    message_bits = geometry.config.message_bits
    page_bits = len(outcome.page)
    answer_bits = geometry.answer_bits
    when_tied = codes.FOUND if geometry.decoder.chooses else codes.AMBIGUOUS
    page_number = vector(index_bits(PAGES))
    identity_page = vector(WORD)
    status = vector(8)

    @always_comb
    def judge() -> None:
        if command.retrieves and recall.empty:
            status.next = codes.NOT_FOUND
        elif command.retrieves and recall.tied:
            status.next = when_tied
        elif outcome.limited and (action.stores or action.writes_page):
            status.next = codes.OVERFLOW
        elif outcome.limited and action.deletes:
            status.next = codes.UNDERFLOW
        elif outcome.limited and (action.discards or action.contains):
            status.next = codes.NOT_FOUND
        elif command.retrieves or action.contains:
            status.next = codes.FOUND
        elif action.stores or action.deletes or action.discards or command.clears:
            status.next = codes.OK
        elif action.reads_page or action.writes_page or action.identifies:
            status.next = codes.OK
        else:
            status.next = codes.INVALID

    @always_comb
    def pack() -> None:
        answer = intbv(0)[answer_bits:]  # at most one of the three values below is not 0
        if action.identifies:
            answer[WORD:] = identity_page
        answer[page_bits:] = answer[page_bits:] | outcome.page
        answer[message_bits:] = answer[message_bits:] | recall.agreed
        word = intbv(0)[data_bits:]
        word[CODE + 8 : CODE] = status
        word[ARGUMENT + 8 : ARGUMENT] = phase.iterations
        word[ECHO + 8 : ECHO] = command.opcode
        word[TAG + 8 : TAG] = command.tag
        word[first_low + answer_bits : first_low] = answer
        word[second_low + message_bits : second_low] = recall.unsure
        m_axis.tvalid.next = phase.answering
        m_axis.tdata.next = word
        m_axis.tlast.next = command.last
        m_axis.tuser.next = active

    parts = named(
        page=field(command.argument, page_number, 0),
        identity=rom(identity_pages(geometry.config), page_number, identity_page),
        spare=unused(command.argument),
    )
    return judge, pack, parts
