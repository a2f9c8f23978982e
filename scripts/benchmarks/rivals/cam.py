"""A content-addressable memory in flip-flops that takes a mask with each query."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, intbv

from mvscn.config import Config
from mvscn.wire.protocol import CODE, Layout
from mvscn_hw.front.codes import AMBIGUOUS, FOUND, NOT_FOUND, RETRIEVE, STORE
from mvscn_hw.front.ports import Stream, stream_ports
from mvscn_hw.parts.sets import split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, bus, field, gather, like, named


@block
def entry(aclk: Sig, write: Sig, key: Sig, ignored: Sig, word: Sig, equal: Sig) -> Block:
    @always(aclk.posedge)
    def keep() -> None:
        if write:
            word.next = key

    @always_comb
    def compare() -> None:
        equal.next = ((word ^ key) & ~ignored) == 0

    return keep, compare


@block
def read_out(words: Sequence[Sig], chosen: Sig, found: Sig, first: int = 0) -> Block:
    """A tree of ORs that gives the word whose bit of `chosen`, counted from `first`, is set; or 0."""
    if len(words) == 1:
        (only,) = words

        @always_comb
        def gate() -> None:
            if chosen[first]:
                found.next = only
            else:
                found.next = 0

        return gate

    half, left, right = len(words) // 2, like(found), like(found)

    @always_comb
    def merge() -> None:
        found.next = left | right

    return merge, named(
        l=read_out(words[:half], chosen, left, first), r=read_out(words[half:], chosen, right, first + half)
    )


@block
def cam(aclk: Sig, aresetn: Sig, s_axis: Stream, m_axis: Stream, config: Config, capacity: int) -> Block:
    """Hold `capacity` messages exactly. Retrievals go at one a cycle; a store or delete has the pipeline to itself.

    A retrieval answers `found`, `ambiguous` or `not_found`, with the first message that fits.
    """
    layout, width = Layout(config), config.message_bits
    key_low, mask_low, data_bits = layout.first_field, layout.second_field, layout.data_bits
    key_high, mask_high = key_low + width, mask_low + width
    words, equals, writes = ([bus(size) for _ in range(capacity)] for size in (width, 1, 1))
    equal, found = gather(equals), bus(width)
    key, ignored = bus(width), bus(width)
    used, hits, lowest, others, chosen, write = (bus(capacity) for _ in range(6))
    valid, last, stores = bus(3), bus(3), bit()  # a bit of `valid` and `last` for each stage
    changing, several, moves = bit(), bit(), bit()

    @always_comb
    def pace() -> None:
        moves.next = m_axis.tready or not m_axis.tvalid
        s_axis.tready.next = (m_axis.tready or not m_axis.tvalid) and not changing

    @always_comb
    def aim() -> None:
        write.next = 0
        if stores and valid == 4:
            write.next = chosen

    @always(aclk.posedge)
    def step() -> None:
        word = intbv(0)[data_bits:]
        word[key_high:key_low] = found
        if chosen == 0:
            word[CODE + 3 : CODE] = NOT_FOUND
        elif several:
            word[CODE + 3 : CODE] = AMBIGUOUS
        else:
            word[CODE + 3 : CODE] = FOUND
        if moves:
            valid.next = valid << 1
            valid.next[0] = s_axis.tvalid and not changing
            last.next = last << 1
            last.next[0] = s_axis.tlast
            if stores:
                hits.next = ~used
            else:
                hits.next = equal & used
            chosen.next = lowest
            several.next = others != 0
            m_axis.tvalid.next = valid[2]
            m_axis.tlast.next = last[2]
            m_axis.tdata.next = word
            m_axis.tuser.next = 0
            if changing and valid == 4:
                changing.next = False
                used.next = used ^ chosen
        if s_axis.tready:
            key.next = s_axis.tdata[key_high:key_low]
            ignored.next = 0
            if s_axis.tdata[CODE + 8 : CODE] == RETRIEVE:
                ignored.next = s_axis.tdata[mask_high:mask_low]
            stores.next = s_axis.tvalid and s_axis.tdata[CODE + 8 : CODE] == STORE
            changing.next = s_axis.tvalid and s_axis.tdata[CODE + 8 : CODE] != RETRIEVE
        if not aresetn:
            valid.next = 0
            used.next = 0
            changing.next = False
            stores.next = False
            m_axis.tvalid.next = False

    parts = named(
        strobe=[field(write, writes[k], k) for k in range(capacity)],
        entry=[entry(aclk, writes[k], key, ignored, words[k], equals[k]) for k in range(capacity)],
        first=split_lowest(hits, lowest, others),
        read=read_out(words, chosen, found),
    )
    return pace, aim, step, parts


def top(config: Config, capacity: int) -> Block:
    return cam(bit(), bit(), *stream_ports(config), config, capacity)
