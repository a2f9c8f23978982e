"""The active nodes: all of them for the response, and a slice at a time for the scorer."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, concat, intbv, modbv

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Beat, Symbol, Verdict
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import lut_ram
from mvscn_hw.parts.records import record
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, vector, wire


@block
def cluster_nodes(aclk: Sig, idle: Sig, verdict: Verdict, judged: Sig, active: Sig, cluster: int) -> Block:
    """Keep one cluster's active nodes. Slices shift in from the top, and a fresh slice clears the earlier ones."""
    lanes = len(verdict.winners)
    nodes = len(active)

    @always_comb
    def notice() -> None:
        judged.next = verdict.valid and verdict.target == cluster

    @always(aclk.posedge)
    def load() -> None:
        if __debug__:
            assert not judged or verdict.fresh, "a cluster's first verdict must be fresh"
        if idle:
            active.next = 0
        elif judged:
            active.next = verdict.winners

    @always(aclk.posedge)
    def shift() -> None:
        if judged:
            active.next = concat(verdict.winners, active[nodes:lanes])
        if idle or (judged and verdict.fresh):
            active.next[nodes - lanes :] = 0
        if idle:
            active.next[nodes : nodes - lanes] = 0

    return notice, load if lanes == nodes else shift


@module
def active_nodes(
    aclk: Sig,
    idle: In[Sig],
    verdict: In[Verdict],
    judged: Out[Sequence[Sig]],
    active: Out[Sig],
    geometry: CompactGeometry,
) -> Block:
    """Keep one bit for every node, for the response's `tuser`. All are 0 unless the command is a retrieval.

    judged  out  one for each cluster: the present verdict is for that cluster
    """
    clusters = [vector(geometry.nodes) for _ in judged]
    return named(
        cluster=[cluster_nodes(aclk, idle, verdict, judged[i], nodes, i) for i, nodes in enumerate(clusters)],
        all=wire(gather(clusters), active),
    )


@block
def local_decoder(symbol: Symbol, slice_number: Sig, fitting: Sig, geometry: CompactGeometry) -> Block:
    """Find the nodes of a slice that agree with the symbol's known bits."""
    lanes = geometry.lanes
    lane_bits = geometry.lane_bits
    bits = geometry.config.symbol_bits
    folded = geometry.folded
    every_bit = 2**bits - 1
    silent_starts_empty = not (geometry.config.erased_vote or geometry.decoder.only_removes)

    @always_comb
    def decode() -> None:
        number = modbv(0)[lane_bits:]
        node = intbv(0)[bits:]
        nodes = intbv(0)[lanes:]
        for lane in range(lanes):
            if folded:
                node[:] = concat(slice_number, number)
            else:
                node[:] = number
            nodes[lane] = ((node ^ symbol.value) & ~symbol.erased) == 0
            number[:] = number + 1
        if silent_starts_empty and symbol.erased == every_bit:
            fitting.next = 0
        else:
            fitting.next = nodes

    return decode


@block
def folded_store(aclk: Sig, verdict: Verdict, beat: Beat, nodes: Sig, geometry: CompactGeometry) -> Block:
    """Keep every slice's winners, and for each cluster its last fresh slice. The slices before that one read as 0."""
    stored = like(nodes)
    fresh_before = like(verdict.slice)
    last_fresh = like(verdict.slice)
    first_kept = like(verdict.slice)
    completes = bit()

    @always_comb
    def track() -> None:
        completes.next = verdict.valid and verdict.last_slice
        if verdict.fresh:
            last_fresh.next = verdict.slice
        else:
            last_fresh.next = fresh_before

    @always(aclk.posedge)
    def remember() -> None:
        if verdict.valid:
            fresh_before.next = last_fresh

    @always_comb
    def mask() -> None:
        if beat.slice >= first_kept:
            nodes.next = stored
        else:
            nodes.next = 0

    written = gather([verdict.slice, verdict.target])
    read = gather([beat.slice, beat.target])
    memories = named(
        slices=lut_ram(aclk, verdict.valid, written, verdict.winners, read, stored, geometry.clusters * geometry.fold),
        first=lut_ram(aclk, completes, verdict.target, last_fresh, beat.target, first_kept, geometry.clusters),
    )
    return track, remember, mask, memories


@module
def previous_nodes(
    aclk: Sig,
    retrieves: In[Sig],
    first: In[Sig],
    beat: In[Beat],
    symbol: In[Symbol],
    verdict: In[Verdict],
    previous: Out[Sig],
    geometry: CompactGeometry,
) -> Block:
    """Look up the active nodes of each beat's slice. They arrive in the same cycle as the banks' words.

    While `first` is high they come from the command: the nodes that fit a probe, or the one node of a message.
    """
    fetch = geometry.fetch
    fetch.require(capture=1)
    asked = record(value=symbol.value, erased=like(symbol.erased))
    place = beat.only("target", "slice")
    late_symbol = like(symbol)
    late = like(place)
    fitting = like(previous)
    stored = like(previous)

    @always_comb
    def ignore_page() -> None:
        if retrieves:
            asked.erased.next = symbol.erased
        else:
            asked.erased.next = 0

    @always(aclk.posedge)
    def capture() -> None:
        if first:
            previous.next = fitting
        else:
            previous.next = stored

    if geometry.folded:
        store = folded_store(aclk, verdict, late, stored, geometry)
    else:
        store = lut_ram(aclk, verdict.valid, verdict.target, verdict.winners, late.target, stored, geometry.clusters)
    parts = named(
        symbol=fetch.carry(aclk, asked, late_symbol, last="read"),
        place=fetch.carry(aclk, place, late, last="read"),
        local=local_decoder(late_symbol, late.slice, fitting, geometry),
        store=store,
    )
    return ignore_page, capture, parts
