"""The cycles that an idle exact core takes when nothing stalls it. The tests hold these to the simulation.

Latency counts edges from the one that accepts a command to the first at which its response can be taken.
"""

from mvscn_hw.exact.geometry import MOST_MOVES, ExactGeometry


def worst_latencies(geometry: ExactGeometry) -> dict[str, int]:
    """Return the most cycles that each command can take, by its name."""
    slots, config = geometry.ways * geometry.rows, geometry.config
    return {
        "store": 40 + 24 * MOST_MOVES,
        "delete, discard": 60,
        "contains": 30,
        "retrieve": 30 * geometry.budget + (config.wrong + 1) * (geometry.rows + 20),
        "clear": geometry.clear_cycles + 30,
        "rebuild": geometry.clear_cycles + 30 + slots * (geometry.rounds + 20),
        "read_slot": 30,
        "identify, invalid": 8,
    }


def patience(geometry: ExactGeometry) -> int:
    """More cycles than a working core ever lets pass without accepting a command or offering a response."""
    worst = worst_latencies(geometry)
    return 2 * max(worst.values()) + geometry.terms.slots * worst["retrieve"]
