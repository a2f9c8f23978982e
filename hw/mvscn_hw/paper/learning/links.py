"""The link banks: the decoder's view of the weights, a row for each node."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, intbv, modbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.steps import Steps
from mvscn_hw.paper.retrieval.jobs import Lookup
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import transparent_ram
from mvscn_hw.parts.wiring import Block, Sig, gather, named, unused, vector


@block
def addresser(aclk: Sig, steps: Steps, wanted: Sig, read: Sig, write: Sig, message_low: int, sweep_low: int) -> Block:
    """Some bits of a link address. The decoder's `wanted` is read, except when learning needs the port."""
    message_high, sweep_high = message_low + len(read), sweep_low + len(read)

    @always_comb
    def share_port() -> None:
        if steps.write2:
            read.next = steps.message2[message_high:message_low]
        else:
            read.next = wanted

    @always(aclk.posedge)
    def follow() -> None:
        if steps.wipe2:
            write.next = steps.sweep2[sweep_high:sweep_low]
        else:
            write.next = steps.message2[message_high:message_low]

    return share_port, follow


@block
def aim(aclk: Sig, steps: Steps, hit3: Sig, message_low: int) -> Block:
    """The lanes of a slice that learning rewrites: the message's node, or all of them to wipe."""
    lanes = len(hit3)
    message_high, every_lane = message_low + lanes.bit_length() - 1, (1 << lanes) - 1

    @always(aclk.posedge)
    def decode() -> None:
        first = modbv(1)[lanes:]
        if steps.wipe2:
            hit3.next = intbv(every_lane)[lanes:]
        else:
            hit3.next = first << steps.message2[message_high:message_low]

    return decode


@module
def link_memory(
    aclk: Sig, write3: Sig, read_address: Sig, write_address: Sig, hit3: Sig, link3: Sig, row: Sig
) -> Block:
    """The links from one cluster to another. A word is one slice of one node's row, a plane for each bit of a link."""
    lanes, word_bits = len(hit3), len(row)
    rewritten = vector(word_bits)

    @always_comb
    def insert() -> None:
        result = intbv(0)[word_bits:]
        for low in range(0, word_bits, lanes):
            if link3[low // lanes]:
                result[low + lanes : low] = row[low + lanes : low] | hit3
            else:
                result[low + lanes : low] = row[low + lanes : low] & ~hit3
        rewritten.next = result

    return insert, named(memory=transparent_ram(aclk, write3, write_address, rewritten, read_address, row))


@module
def link_banks(aclk: Sig, steps: Steps, links3: Sequence[Sig], lookup: Lookup, geometry: Geometry) -> Block:
    """A bank for each source cluster, made of a memory for each target, all read at once.

    links3  in  the new link of each pair of clusters, which is written in both directions
    """
    config, clusters = geometry.config, range(geometry.clusters)
    bits, slice_bits = config.symbol_bits, geometry.slice_bits
    lows = [geometry.symbol_low(cluster) for cluster in clusters]
    read_row, write_row = [vector(bits) for _ in clusters], [vector(bits) for _ in clusters]
    hits = [vector(geometry.lanes) for _ in clusters]
    parts = named(
        bank=[addresser(aclk, steps, lookup.nodes[i], read_row[i], write_row[i], lows[i], 0) for i in clusters],
        target=[aim(aclk, steps, hits[j], lows[j]) for j in clusters],
    )
    # When folded, learning goes to another slice for each target: the one that holds the message's node there.
    read_slice, write_slice = ([[vector(slice_bits)] if slice_bits else [] for _ in clusters] for _ in range(2))
    if slice_bits:
        tops = [low + bits - slice_bits for low in lows]
        parts += named(
            slice=[
                addresser(aclk, steps, lookup.turn, read_slice[j][0], write_slice[j][0], tops[j], bits)
                for j in clusters
            ]
        )
    else:
        parts += named(spare=unused(lookup.turn))
    for pair, (a, b) in enumerate(config.pairs):
        for i, j in ((a, b), (b, a)):
            read, write = gather([*read_slice[j], read_row[i]]), gather([*write_slice[j], write_row[i]])
            row = lookup.rows[(i - j - 1) % geometry.clusters][j]
            parts += named(
                **{f"from{i}_to{j}": link_memory(aclk, steps.write3, read, write, hits[j], links3[pair], row)}
            )
    return parts
