"""The response port: one response for each result."""

from myhdl import always, always_comb, block, intbv

from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG, WORD, join
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Result, value_signals
from mvscn_hw.front.codes import (
    AMBIGUOUS,
    CONTAINS,
    DELETE,
    DISCARD,
    FOUND,
    FULL,
    IDENTIFY,
    INVALID,
    NOT_FOUND,
    OK,
    READ_SLOT,
    RETRIEVE,
    STORE,
)
from mvscn_hw.front.ports import Stream
from mvscn_hw.parts.interface import In, Interface, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, gather, like, mux, named, scatter, vector


class Answer(Interface):
    """A response as it waits in the queue, but for its value."""

    def __init__(self, result: Result) -> None:
        self.status = vector(3)
        self.shows_keys = bit()
        self.shows_page = bit()
        self.opcode = like(result.opcode)
        self.tag = like(result.tag)
        self.tlast = bit()
        self.page = like(result.page)
        self.wrong = like(result.wrong)
        self.all_ones = like(result.all_ones)
        self.any_ones = like(result.any_ones)


@block
def status_encoder(result: Result, room: Sig, status: Sig, shows_keys: Sig, shows_page: Sig) -> Block:
    """Choose a result's status, and whether the response carries the merged keys or a page of the identity."""

    @always_comb
    def encode() -> None:
        shows_keys.next = False
        shows_page.next = False
        status.next = OK
        if not result.legal:
            status.next = INVALID
        elif result.opcode == STORE:
            if result.found:
                status.next = FOUND
            elif not room:
                status.next = FULL
        elif result.opcode == DELETE or result.opcode == DISCARD:
            if not result.found:
                status.next = NOT_FOUND
        elif result.opcode == CONTAINS or result.opcode == RETRIEVE or result.opcode == READ_SLOT:
            shows_keys.next = result.opcode == RETRIEVE or (result.opcode == READ_SLOT and result.found)
            if result.several:
                status.next = AMBIGUOUS
            elif result.found:
                status.next = FOUND
            else:
                status.next = NOT_FOUND
        elif result.opcode == IDENTIFY:
            shows_page.next = True

    return encode


@module
def responder(
    aclk: Sig,
    aresetn: Sig,
    result: In[Result],
    values: In[list[Sig]],
    room: In[Sig],
    clearing: In[Sig],
    response_refund: Out[Sig],
    m_axis: Out[Stream],
    geometry: ExactGeometry,
) -> Block:
    """Queue the results, and give each as a response. `m_axis` is registered.

    values           in   a result's value, after the value table's stages; an empty list if keys have none
    room             in   a store of a new key will find a slot
    clearing         in   responses wait meanwhile, so that a clear is over when it is answered
    response_refund  out  the queue has a place for one more
    Stages: response_queue, respond.
    """
    layout, pipeline, key_bits = geometry.layout, geometry.pipeline, geometry.key_bits
    data_bits, wrong_high = layout.data_bits, ARGUMENT + geometry.limit_bits
    first_low, second_low, value_low = layout.first_field, layout.second_field, layout.value_field
    first_high, second_high, page_high = first_low + key_bits, second_low + key_bits, first_low + WORD
    pages = identity_pages(geometry.config)
    status, shows_keys, shows_page, page = vector(3), bit(), bit(), vector(WORD)
    known = [status, shows_keys, shows_page, result.opcode, result.tag, result.tlast]
    known += [result.page, result.wrong, result.all_ones, result.any_ones]
    arriving, answer, arrives, waiting, advance, popped = Answer(result), Answer(result), bit(), bit(), bit(), bit()
    entry, answer_values = gather([*arriving.payload(), *values]), value_signals(geometry)
    oldest, value = like(entry), (answer_values or [constant(0, 1)])[0]
    value_high = value_low + len(value)

    @always_comb
    def pace() -> None:
        moves = bool(m_axis.tready or not m_axis.tvalid)
        advance.next = moves
        popped.next = moves and waiting and not clearing

    @always(aclk.posedge)
    def respond() -> None:
        word = intbv(0)[data_bits:]
        word[CODE + 3 : CODE] = answer.status
        word[wrong_high:ARGUMENT] = answer.wrong
        word[ECHO + 8 : ECHO] = answer.opcode
        word[TAG + 8 : TAG] = answer.tag
        word[value_high:value_low] = value
        if answer.shows_keys:
            word[first_high:first_low] = answer.all_ones
            word[second_high:second_low] = answer.all_ones ^ answer.any_ones
        if answer.shows_page:
            word[page_high:first_low] = page
        if advance:
            m_axis.tvalid.next = popped
            m_axis.tdata.next = word
            m_axis.tlast.next = answer.tlast
        response_refund.next = popped
        if not aresetn:
            m_axis.tvalid.next = False
            response_refund.next = False

    return (
        pace,
        respond,
        named(
            status=status_encoder(result, room, status, shows_keys, shows_page),
            arriving=pipeline.carry(aclk, known, arriving.payload(), "value_read", "value_mask"),
            arrives=pipeline.carry_valid(aclk, aresetn, result.valid, arrives, "value_read", "value_mask"),
            queue=fifo(aclk, aresetn, arrives, entry, popped, oldest, waiting, geometry.response_depth),
            unpack=scatter(oldest, [*answer.payload(), *answer_values]),
            page=mux(constant(join(reversed(pages), WORD), WORD * len(pages)), answer.page, page),
        ),
    )
