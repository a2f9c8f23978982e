"""The link banks: the decoder's view of the weights, a row for each node."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, intbv, modbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.interfaces import Update
from mvscn_hw.paper.retrieval.interfaces import Lookup
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import transparent_ram
from mvscn_hw.parts.wiring import Block, Sig, gather, named, unused, vector


@block
def address_bits(
    aclk: Sig, update: In[Update], wanted: In[Sig], read: Out[Sig], write: Out[Sig], message_low: int, clear_low: int
) -> Block:
    """Drive one field of the link memories' `read` and `write` addresses: the node, or the slice.

    `read` is the decoder's address, `wanted`, except when learning needs the port. Learning takes the field from its
    message, starting at bit `message_low`, or from the address being cleared, starting at bit `clear_low`.
    """
    message_high = message_low + len(read)
    clear_high = clear_low + len(read)

    @always_comb
    def share_port() -> None:
        if update.write2:
            read.next = update.message2[message_high:message_low]
        else:
            read.next = wanted

    @always(aclk.posedge)
    def follow() -> None:
        if update.clear2:
            write.next = update.clear_address2[clear_high:clear_low]
        else:
            write.next = update.message2[message_high:message_low]

    return share_port, follow


@block
def write_mask(aclk: Sig, update: In[Update], mask3: Out[Sig], message_low: int) -> Block:
    """The lanes of a slice that learning rewrites: the message's node, or all of them to clear."""
    lanes = len(mask3)
    message_high = message_low + lanes.bit_length() - 1
    every_lane = (1 << lanes) - 1

    @always(aclk.posedge)
    def decode() -> None:
        first = modbv(1)[lanes:]
        if update.clear2:
            mask3.next = intbv(every_lane)[lanes:]
        else:
            mask3.next = first << update.message2[message_high:message_low]

    return decode


@module
def link_memory(
    aclk: Sig,
    write3: In[Sig],
    read_address: In[Sig],
    write_address: In[Sig],
    mask3: In[Sig],
    link3: In[Sig],
    row: Out[Sig],
) -> Block:
    """The links from one cluster to another. A word is one slice of one node's row, with a plane for each bit.

    `row` is the word at the last cycle's `read_address`. When `write3` is high it is written back, with the lanes
    that `mask3` marks set to `link3`.
    """
    lanes = len(mask3)
    word_bits = len(row)
    rewritten = vector(word_bits)

    @always_comb
    def insert() -> None:
        result = intbv(0)[word_bits:]
        for low in range(0, word_bits, lanes):
            if link3[low // lanes]:
                result[low + lanes : low] = row[low + lanes : low] | mask3
            else:
                result[low + lanes : low] = row[low + lanes : low] & ~mask3
        rewritten.next = result

    return insert, named(memory=transparent_ram(aclk, write3, write_address, rewritten, read_address, row))


@module
def link_banks(
    aclk: Sig, update: In[Update], links3: In[Sequence[Sig]], lookup: In[Lookup], geometry: Geometry
) -> Block:
    """The links that the decoder reads: one memory from each cluster to each other cluster, all read at once.

    links3  in  the new link of each pair of clusters, which is written in both directions
    """
    clusters = range(geometry.clusters)
    bits = geometry.config.symbol_bits
    slice_bits = geometry.slice_bits
    lows = [geometry.symbol_low(cluster) for cluster in clusters]
    read_row = [vector(bits) for _ in clusters]
    write_row = [vector(bits) for _ in clusters]
    masks = [vector(geometry.lanes) for _ in clusters]
    parts = named(
        bank=[address_bits(aclk, update, lookup.nodes[i], read_row[i], write_row[i], lows[i], 0) for i in clusters],
        target=[write_mask(aclk, update, masks[j], lows[j]) for j in clusters],
    )
    # When folded, learning goes to another slice for each target: the one that holds the message's node there.
    read_slice = [vector(slice_bits) for _ in clusters if slice_bits]
    write_slice = [vector(slice_bits) for _ in clusters if slice_bits]
    if slice_bits:
        tops = [low + bits - slice_bits for low in lows]
        parts += named(
            slice=[
                address_bits(aclk, update, lookup.turn, read_slice[j], write_slice[j], tops[j], bits) for j in clusters
            ]
        )
    else:
        parts += named(unfolded=unused(lookup.turn))
    for pair, (a, b) in enumerate(geometry.config.pairs):
        for i, j in ((a, b), (b, a)):
            read = gather([read_slice[j], read_row[i]]) if slice_bits else read_row[i]
            write = gather([write_slice[j], write_row[i]]) if slice_bits else write_row[i]
            memory = link_memory(aclk, update.write3, read, write, masks[j], links3[pair], lookup.rows[j][i])
            parts += named(**{f"from{i}_to{j}": memory})
    return parts
