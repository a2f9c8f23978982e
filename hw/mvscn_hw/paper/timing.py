"""The cycles that an idle core takes when nothing stalls it. The tests hold these formulas to the simulation.

Latency counts edges from the one that accepts a command to the first at which its response can be taken.
"""

from collections.abc import Sequence

from mvscn_hw.paper.geometry import Geometry

PLAIN_LATENCY = 8  # store, delete, contains, read_weights, write_weights, identify, and anything invalid
DISCARD_LATENCY = PLAIN_LATENCY + 4
DISCARD_INTERVAL = 5  # cycles from one streamed discard to the next
RETRIEVE_BASE = 5  # intake, local decoder and the way out


def clear_latency(geometry: Geometry) -> int:
    return PLAIN_LATENCY + 1 + geometry.clear_cycles


def clear_interval(geometry: Geometry) -> int:
    return 2 + geometry.clear_cycles


def iteration_overhead(geometry: Geometry) -> int:
    """The cycles that an iteration adds to those in which it reads rows."""
    return 1 + geometry.decoder_cycles


def retrieve_latency(geometry: Geometry, row_reads: Sequence[int]) -> int:
    """`row_reads` has, for each iteration run, the most voting nodes in any one cluster."""
    fold = geometry.config.fold
    return RETRIEVE_BASE + sum(iteration_overhead(geometry) + fold * max(rows, 1) for rows in row_reads)


def most_first_reads(geometry: Geometry) -> int:
    """A cluster that votes in the first iteration has a known bit, unless erased clusters vote too."""
    return geometry.nodes if geometry.config.erased_vote else geometry.nodes // 2


def worst_retrieve_latency(geometry: Geometry, limit: int) -> int:
    return retrieve_latency(geometry, [most_first_reads(geometry)] + [geometry.nodes] * (limit - 1))


def patience(geometry: Geometry, limit: int) -> int:
    """More cycles than a working core ever lets pass without accepting a command or offering a response."""
    return 2 * clear_latency(geometry) + geometry.config.in_flight * worst_retrieve_latency(geometry, limit)
