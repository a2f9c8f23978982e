"""The cycles that a compact core takes, from the stages in its geometry. Tests compare them with simulation.

Latency is the number of edges from the one that accepts a command to the first at which its response can be taken.
The core accepts the next command one edge after the response is taken.
"""

from collections.abc import Sequence

from mvscn_hw.compact.geometry import SHALLOW_ROWS, CompactGeometry
from mvscn_hw.row_reads import most_row_reads

START = 1  # the command is decoded
ANSWER = 1  # the response is offered
CHOICE = 1  # IV looks for a tied cluster: once for each that it finds, and once to find that none is left
CHOICE_START = 1  # IV looks up how many nodes a tied cluster has


def _visit(geometry: CompactGeometry, beats: int) -> int:
    """The cycles from the start of a pass that reads or changes weights to its last write."""
    return START + beats + geometry.fetch.latency + geometry.learn.cycles(last="select")


def plain_latency(geometry: CompactGeometry) -> int:
    """The latency of every command but `discard`, `clear` and `retrieve`."""
    return _visit(geometry, geometry.clusters) + ANSWER


def discard_latency(geometry: CompactGeometry) -> int:
    return 2 * _visit(geometry, geometry.clusters) + ANSWER


def clear_latency(geometry: CompactGeometry) -> int:
    return _visit(geometry, geometry.clear_cycles) + ANSWER


def row_cycles(geometry: CompactGeometry) -> int:
    """The cycles in which each cluster gives one node's votes to all the others."""
    return geometry.clusters * geometry.fold


def iteration_overhead(geometry: CompactGeometry) -> int:
    """The cycles that an iteration adds to those in which it reads."""
    return geometry.fetch.latency + geometry.scorer.latency + geometry.summary.latency


def deep_overhead(geometry: CompactGeometry) -> int:
    """The extra cycles of an iteration of more than SHALLOW_ROWS rows, whose scores have more bits to compare."""
    return len(geometry.upper_stages)


def tie_overhead(geometry: CompactGeometry) -> int:
    """The cycles that a tied cluster adds in IV, apart from `row_cycles` for each of its nodes."""
    weighing = geometry.fetch.latency + geometry.merit.latency - 1
    return CHOICE + CHOICE_START + weighing + geometry.fold + geometry.summary.latency


def retrieve_base(geometry: CompactGeometry) -> int:
    """The cycles of a retrieval apart from its iterations and its tied clusters."""
    return START + ANSWER + (CHOICE if geometry.decoder.chooses else 0)


def retrieve_latency(geometry: CompactGeometry, row_reads: Sequence[int], ties: Sequence[int] = ()) -> int:
    """The latency of a retrieval.

    `row_reads` has, for each iteration that ran, the most voters in any one cluster.
    `ties` has, for each cluster in which IV chooses, the number of nodes that it chooses from.
    """
    iterating = sum(iteration_overhead(geometry) + row_cycles(geometry) * max(rows, 1) for rows in row_reads)
    iterating += sum(deep_overhead(geometry) for rows in row_reads if rows > SHALLOW_ROWS)
    choosing = sum(tie_overhead(geometry) + row_cycles(geometry) * nodes for nodes in ties)
    return retrieve_base(geometry) + iterating + choosing


def worst_retrieve_latency(geometry: CompactGeometry, limit: int) -> int:
    row_reads = most_row_reads(geometry.config, limit)
    ties = [geometry.nodes] * geometry.clusters if geometry.decoder.chooses else []
    return retrieve_latency(geometry, row_reads, ties)


def timeout(geometry: CompactGeometry, limit: int) -> int:
    """An upper bound on the cycles in which a working core neither accepts a command nor offers a response."""
    return 2 * clear_latency(geometry) + discard_latency(geometry) + worst_retrieve_latency(geometry, limit)
