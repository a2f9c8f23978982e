"""The response port: one response for each result."""

from myhdl import always, always_comb, block, intbv

from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG, WORD, join
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Result
from mvscn_hw.front.codes import (
    AMBIGUOUS,
    CLOSE,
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
    REPLACE,
    RETRIEVE,
    STORE,
)
from mvscn_hw.front.ports import Stream
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.records import Record
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, like, mux, named, place, vector


class Verdict(Record):
    def __init__(self, geometry: ExactGeometry) -> None:
        self.status = vector(geometry.status_bits)
        self.shows_keys = bit()  # the response's two fields describe the matches
        self.shows_page = bit()  # its first field is a page of the identity


@block
def judge(result: Result, room: Sig, verdict: Verdict) -> Block:
    """Choose a result's status, and what its response shows."""

    @always_comb
    def encode() -> None:
        verdict.shows_keys.next = False
        verdict.shows_page.next = False
        verdict.status.next = OK
        if not result.legal:
            verdict.status.next = INVALID
        elif result.opcode == STORE:
            if result.found:
                verdict.status.next = FOUND
            elif not room:
                verdict.status.next = FULL
        elif result.opcode == DELETE or result.opcode == DISCARD:
            if not result.found:
                verdict.status.next = NOT_FOUND
        elif (
            result.opcode == RETRIEVE
            or result.opcode == CONTAINS
            or result.opcode == REPLACE
            or result.opcode == READ_SLOT
        ):
            verdict.shows_keys.next = result.opcode == RETRIEVE or (result.opcode == READ_SLOT and result.found)
            if result.several:
                verdict.status.next = AMBIGUOUS
            elif result.found:
                verdict.status.next = FOUND
            else:
                verdict.status.next = NOT_FOUND
        elif result.opcode == IDENTIFY:
            verdict.shows_page.next = True

    return encode


@block
def judge_with_margin(result: Result, room: Sig, verdict: Verdict) -> Block:
    """The same, but a retrieval whose match is not clearly the nearest answers `close`."""
    plain = verdict.plus(status=like(verdict.status))

    @always_comb
    def encode() -> None:
        if plain.status == FOUND and result.opcode == RETRIEVE and result.close:
            verdict.status.next = CLOSE
        else:
            verdict.status.next = plain.status

    return encode, named(plain=judge(result, room, plain))


@module
def responder(
    aclk: Sig,
    aresetn: Sig,
    result: In[Result],
    value: In[Sig],
    room: In[Sig],
    clearing: In[Sig],
    response_refund: Out[Sig],
    m_axis: Out[Stream],
    geometry: ExactGeometry,
) -> Block:
    """Queue the results, and give each as a response. `m_axis` is registered.

    value            in   a result's value, after the value table's stages; only if keys have values
    room             in   a store of a new key will find a slot
    clearing         in   a clear is under way; responses wait, so that a clear is finished when it is answered
    response_refund  out  a pulse that returns a credit: a response has left the queue
    Stages: response_queue, respond.
    """
    config = geometry.config
    layout = geometry.layout
    pipeline = geometry.pipeline
    pipeline.require(response_queue=1, respond=1)
    pages = identity_pages(config)

    verdict = Verdict(geometry)
    known = result.only("opcode", "tag", "tlast", "page", "wrong", "all_ones", "any_ones").plus(**verdict.fields())
    if config.masks:
        known = known.plus(priority=result.priority)
    delayed = like(known)
    arriving = delayed.plus(value=value) if config.value_bits else delayed
    arrives = bit()
    answer = like(arriving)  # the oldest in the queue
    waiting = bit()
    advance = bit()
    popped = bit()
    page = vector(WORD)
    tail = answer.value if config.value_bits else constant(0, 1)  # what follows the two fields
    parts = []
    if config.masks:
        value_word = tail
        tail = vector(WORD + len(answer.priority))
        parts = named(tail=place({0: value_word, WORD: answer.priority}, tail))

    data_bits = layout.data_bits
    status_high = CODE + geometry.status_bits
    wrong_high = ARGUMENT + geometry.limit_bits
    first_low = layout.first_field
    first_high = first_low + geometry.key_bits
    page_high = first_low + WORD
    second_low = layout.second_field
    second_high = second_low + geometry.key_bits
    tail_low = layout.value_field
    tail_high = tail_low + len(tail)

    @always_comb
    def pace() -> None:
        moves = bool(m_axis.tready or not m_axis.tvalid)
        advance.next = moves
        popped.next = moves and waiting and not clearing

    @always(aclk.posedge)
    def respond() -> None:
        word = intbv(0)[data_bits:]
        word[status_high:CODE] = answer.status
        word[wrong_high:ARGUMENT] = answer.wrong
        word[ECHO + 8 : ECHO] = answer.opcode
        word[TAG + 8 : TAG] = answer.tag
        word[tail_high:tail_low] = tail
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

    parts += named(
        status=(judge_with_margin if config.margin > 1 else judge)(result, room, verdict),
        known=pipeline.carry(aclk, known, delayed, "value_read", "value_mask"),
        arrives=pipeline.carry_valid(aclk, aresetn, result.valid, arrives, "value_read", "value_mask"),
        queue=fifo(aclk, aresetn, arrives, arriving, popped, answer, waiting, geometry.response_depth),
        page=mux(constant(join(reversed(pages), WORD), WORD * len(pages)), answer.page, page),
    )
    return pace, respond, parts
