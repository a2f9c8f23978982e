"""Global decoder III: a node stays active if every other cluster has an active node linked to it."""

from collections.abc import Sequence

from myhdl import always, block, intbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.interfaces import Beat, Rows
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, gather, like, named, scatter, unused, vector, wire


def and_or_stages(_geometry: Geometry) -> Pipeline:
    return Pipeline(collect=1, decide=1)


@block
def row_union(aclk: Sig, first: In[Sig], reading: In[Sig], silent: In[Sig], row: In[Sig], reached: Out[Sig]) -> Block:
    """OR together an iteration's rows from one cluster to another. A `silent` cluster reaches every node.

    `reached` rotates by a slice in each cycle, so that the logic is only as wide as one slice.
    """
    nodes = len(reached)
    lanes = len(row)
    ring_bits = nodes + lanes
    every_lane = (1 << lanes) - 1

    @always(aclk.posedge)
    def collect() -> None:
        ring = intbv(0)[ring_bits:]
        linked = intbv(0)[lanes:]
        ring[nodes:] = reached
        if not first:
            linked[:] = ring[lanes:]
        if reading:
            linked[:] = linked | row
        if silent:
            linked[:] = intbv(every_lane)[lanes:]
        ring[ring_bits:nodes] = linked
        reached.next = ring[ring_bits:lanes]

    return collect


@module
def cluster_filter(
    aclk: Sig,
    first: In[Sig],
    reading: In[Sequence[Sig]],
    silent: In[Sequence[Sig]],
    rows: In[Sequence[Sig]],
    active: In[Sig],
    survivors: Out[Sig],
    geometry: Geometry,
) -> Block:
    """Keep the `active` nodes of one cluster that are linked to an active node in every other cluster that votes.

    reading, silent, rows  in  one for each other cluster
    """
    and_or_stages(geometry).require(collect=1, decide=1)
    nodes = len(active)
    was_active = like(active)
    reached = [like(active) for _ in rows]
    all_reached = gather(reached)
    all_bits = len(all_reached)

    @always(aclk.posedge)
    def decide() -> None:
        kept = intbv(0)[nodes:]
        kept[:] = was_active
        for low in range(0, all_bits, nodes):
            kept[:] = kept & all_reached[low + nodes : low]
        survivors.next = kept

    return decide, named(
        source=[row_union(aclk, first, reading[k], silent[k], rows[k], reached[k]) for k in range(len(rows))],
        active=delay(aclk, active, was_active, and_or_stages(geometry).cycles(last="collect")),
    )


@module
def and_or_decoder(aclk: Sig, beat: In[Beat], rows: In[Rows], next_state: Out[Sig], geometry: Geometry) -> Block:
    """Keep a node active if every other cluster has an active node linked to it.

    `next_state` is valid two cycles after an iteration's final beat.
    """
    reading = [bit() for _ in rows]
    silent = [bit() for _ in rows]
    active = [vector(geometry.nodes) for _ in rows]
    survivors = [vector(geometry.nodes) for _ in rows]
    filters = []
    for j, sources in enumerate(rows):
        readers = [reading[i] for i in sources]
        quiet = [silent[i] for i in sources]
        links = list(sources.values())
        filters.append(cluster_filter(aclk, beat.first, readers, quiet, links, active[j], survivors[j], geometry))
    return named(
        reading=scatter(beat.reading, reading),
        silent=scatter(beat.silent, silent),
        active=scatter(beat.state, active),
        cluster=filters,
        survivors=wire(gather(survivors), next_state),
        turn=unused(beat.turn),  # the slices come in order, so rotating keeps track of them
    )
