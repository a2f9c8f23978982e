"""The sizes and cycle counts of any core, worked out without building it."""

from typing import TypeAlias

from mvscn.config import Config
from mvscn.model.decoders import Decoding
from mvscn_hw.compact import timing as compact_timing
from mvscn_hw.compact.decoders import COMPACT_DECODERS
from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.exact import timing as exact_timing
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.paper import timing as paper_timing
from mvscn_hw.paper.geometry import Geometry

AnyGeometry: TypeAlias = Geometry | CompactGeometry | ExactGeometry


def geometry_of(config: Config) -> AnyGeometry:
    """Return the sizes of a core. A shape that cannot be built raises `InputError`.

    Every kind has `layout`, `memories`, `clear_cycles`, `most_pending` and `most_owed`.
    """
    if config.exact:
        return ExactGeometry(config)
    return CompactGeometry(config, COMPACT_DECODERS[config.arch]) if config.compact else Geometry(config)


def timeout_cycles(geometry: AnyGeometry, limit: int) -> int:
    """An upper bound on the cycles in which a working core neither accepts a command nor offers a response.

    `limit` is the highest iteration limit of a retrieval. The exact core ignores it.
    """
    if isinstance(geometry, ExactGeometry):
        return exact_timing.timeout(geometry)
    if isinstance(geometry, CompactGeometry):
        return compact_timing.timeout(geometry, limit)
    return paper_timing.timeout(geometry, limit)


def retrieval_cycles(geometry: Geometry | CompactGeometry, decoding: Decoding) -> int:
    """The latency of one retrieval on an idle core, by the data sheet's formula, from the model's `decoding` of it."""
    if isinstance(geometry, Geometry):
        return paper_timing.retrieve_latency(geometry, decoding.row_reads)
    before = decoding.before_choice.sum(axis=1)
    ties = before[before > decoding.active.sum(axis=1)]
    return compact_timing.retrieve_latency(geometry, decoding.row_reads, ties.tolist())
