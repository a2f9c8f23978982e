"""The core's pipelines, and from them the cycles that it takes when idle and not stalled.

Each circuit either builds its delays from these tables or checks them against its own registers. Tests compare the sums
with simulation. Latency is the number of edges from the one that accepts a command to the first at which its response
can be taken.
"""

from collections.abc import Sequence

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.decoders import decoder_of
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.row_reads import most_row_reads

INTAKE = Pipeline(buffer=1)
LEARNING = Pipeline(
    read=1,  # the counters' memories are read
    forward=1,  # a word that has just been rewritten replaces the one that was read
    count=1,  # the new counters are written, and the link rows read
    report=1,  # the link rows are rewritten, and the status is formed
)
RETRIEVAL = Pipeline(local_decoder=1, reorder_buffer=1)  # before the first iteration, and after the last
SCANNER = Pipeline(load=1)  # before an iteration's first read
RESPONSE = Pipeline(queue=1, select=1, format=1)

PLAIN_LATENCY = INTAKE.latency + LEARNING.latency + RESPONSE.latency  # every command but discard, clear and retrieve
DISCARD_LATENCY = LEARNING.latency + PLAIN_LATENCY  # its first pass goes down the learning pipeline too
DISCARD_INTERVAL = LEARNING.latency + 1  # from one streamed discard to the next: that pass, and its dispatch
RETRIEVE_BASE = INTAKE.latency + RETRIEVAL.latency + RESPONSE.cycles("select")


def _clear_pass(geometry: Geometry) -> int:
    """The first pass of a `clear`: it writes an address a cycle, after waiting as long as a read takes."""
    return LEARNING.cycles(last="read") + geometry.clear_cycles


def clear_latency(geometry: Geometry) -> int:
    return _clear_pass(geometry) + PLAIN_LATENCY


def clear_interval(geometry: Geometry) -> int:
    """From one streamed `clear` to the next: its first pass, and its dispatch."""
    return _clear_pass(geometry) + 1


def iteration_overhead(geometry: Geometry) -> int:
    """The cycles that an iteration adds to those in which it reads rows."""
    return SCANNER.latency + decoder_of(geometry.config).stages(geometry).latency


def retrieve_latency(geometry: Geometry, row_reads: Sequence[int]) -> int:
    """`row_reads` has, for each iteration run, the most voting nodes in any one cluster."""
    fold = geometry.config.fold
    return RETRIEVE_BASE + sum(iteration_overhead(geometry) + fold * max(rows, 1) for rows in row_reads)


def worst_retrieve_latency(geometry: Geometry, limit: int) -> int:
    return retrieve_latency(geometry, most_row_reads(geometry.config, limit))


def timeout(geometry: Geometry, limit: int) -> int:
    """An upper bound on the cycles in which a working core neither accepts a command nor offers a response."""
    return 2 * clear_latency(geometry) + geometry.config.in_flight * worst_retrieve_latency(geometry, limit)
