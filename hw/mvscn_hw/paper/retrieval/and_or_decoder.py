"""Global decoder III: a node stays active if every other cluster has an active node linked to it."""

from collections.abc import Sequence

from myhdl import always, block, intbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.jobs import Beat
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, gather, like, named, unused, vector


@block
def reach(aclk: Sig, beat: Beat, rows: Sig, reached: Sig, offset: int, geometry: Geometry) -> Block:
    """OR together an iteration's rows into each cluster j from cluster j + `offset`. A silent source reaches all.

    A cluster's slices go round a ring, so that the logic is only as wide as one slice.
    """
    clusters, size, lanes, total = geometry.clusters, geometry.nodes, geometry.lanes, len(reached)
    ring_bits, row_bits, every_lane = size + lanes, len(rows), (1 << lanes) - 1

    @always(aclk.posedge)
    def collect() -> None:
        ring = intbv(0)[ring_bits:]
        found = intbv(0)[lanes:]
        result = intbv(0)[total:]
        rest = intbv(0)[row_bits:]
        rest[:] = rows
        for low in range(0, total, size):
            ring[size:] = reached[low + size : low]
            found[:] = 0
            if not beat.first:
                found[:] = ring[lanes:]
            if beat.reading[(low // size + offset) % clusters]:
                found[:] = found | rest[lanes:]
            if beat.silent[(low // size + offset) % clusters]:
                found[:] = intbv(every_lane)[lanes:]
            rest[:] = rest >> lanes
            ring[ring_bits:size] = found
            result[low + size : low] = ring[ring_bits:lanes]
        reached.next = result

    return collect


@module
def and_or_decoder(aclk: Sig, beat: Beat, rows: Sequence[Sequence[Sig]], following: Sig, geometry: Geometry) -> Block:
    """Keep a node active if every other cluster has an active node linked to it.

    `following` has an iteration's next state 2 cycles after its final beat.
    """
    total = len(following)
    reached = [vector(total) for _ in rows]
    supports, state, all_bits = gather(reached), like(following), total * len(rows)

    @always(aclk.posedge)
    def decide() -> None:
        survivors = intbv(0)[total:]
        survivors[:] = state
        for low in range(0, all_bits, total):
            survivors[:] = survivors & supports[low + total : low]
        state.next = beat.state
        following.next = survivors

    return decide, named(
        reach=[reach(aclk, beat, gather(rows[k]), reached[k], k + 1, geometry) for k in range(len(rows))],
        spare=unused(beat.turn),
    )
