"""The most cycles that the exact core takes for a lone command that nothing stalls. Tests check them in simulation.

Latency is the number of edges from the one that accepts a command to the first at which its response can be taken.
"""

from mvscn_hw.exact.geometry import FREE_CYCLES_A_LEVEL, ExactGeometry


def _linking_cycles(geometry: ExactGeometry) -> int:
    """With masks, the most work is for an entry that is all masked and alone in its block: it links every node."""
    if not geometry.config.masks:
        return geometry.clusters + geometry.edit_cycles
    answer = geometry.pipeline.cycles("row_address", "fit")
    survey = geometry.node_cycles + answer
    walk = geometry.clusters * (2 + geometry.config.nodes * geometry.node_cycles)  # 2 to pick and load a cluster
    return survey + walk + 2 + answer + geometry.edit_cycles  # 2 to find no cluster left, and to finish


def writing_cycles(geometry: ExactGeometry) -> int:
    """The most cycles that the next command may have to wait after a store, delete or clear has been answered."""
    return max(geometry.shape.turns + _linking_cycles(geometry), 2 * geometry.free_levels * FREE_CYCLES_A_LEVEL)


def worst_latencies(geometry: ExactGeometry) -> dict[str, int]:
    """Return the most cycles that each command can take, by its name, without `writing_cycles`.

    At worst every block is a candidate, and no vote overlaps a comparison.
    """
    shape = geometry.shape
    least = geometry.pipeline.latency
    lookup = least + shape.turns - 1 + shape.table_rows
    partial_reads = geometry.clusters * 2 ** max(shape.gain_limits) if shape.gain_limits else 0
    lookups = "store, delete, discard, contains" + (", replace" if geometry.config.value_bits else "")
    return {
        "retrieve": lookup + shape.turns * partial_reads,
        lookups: lookup,
        "clear": least + geometry.sweep_cycles,
        "any other": least,
    }


def timeout(geometry: ExactGeometry) -> int:
    """An upper bound on the cycles in which a working core neither accepts a command nor offers a response."""
    return 2 * (max(worst_latencies(geometry).values()) + writing_cycles(geometry)) + geometry.clear_cycles
