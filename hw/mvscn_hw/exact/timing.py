"""The most cycles that the exact core takes for a lone command that nothing stalls. Tests hold them to the simulation.

Latency counts edges from the one that accepts a command to the first at which its response can be taken.
"""

from mvscn_hw.exact.geometry import MOST_MOVES, ExactGeometry

PLAIN_LATENCY = 5  # identify, and anything invalid
LAP = 7  # round the search ring: one read of the link banks
LOOK = 9  # from one step of the keeper to its next: one look into the table
RETRIEVE_BASE = 13  # intake, launcher, table and the way out
RETRY = 12  # from the end of one pass to the start of the next


def learning_cycles(geometry: ExactGeometry) -> int:
    """After a store or delete has been answered, the learner may still need up to this many."""
    return geometry.rounds + 6


def worst_latencies(geometry: ExactGeometry) -> dict[str, int]:
    """Return the most cycles that each command can take, by its name."""
    wrong, learning, slots = geometry.config.wrong, learning_cycles(geometry), geometry.ways * geometry.rows
    one_look = PLAIN_LATENCY + 1 + max(LOOK, learning)
    search = (geometry.budget + 1) * LAP + (geometry.budget * RETRY if wrong else 0)  # at worst, a pass for each read
    return {
        "store": one_look + learning + 2 * MOST_MOVES * LOOK,
        "delete, discard, read_slot": one_look,
        "contains": learning + RETRIEVE_BASE + LAP,
        "retrieve": learning + RETRIEVE_BASE + search + (wrong + 1) * (RETRY + geometry.rows),
        "clear": one_look + geometry.clear_cycles,
        "rebuild": one_look + geometry.clear_cycles + (slots + 1) * max(LOOK, learning),
        "identify, invalid": PLAIN_LATENCY,
    }


def patience(geometry: ExactGeometry) -> int:
    """More cycles than a working core ever lets pass without accepting a command or offering a response."""
    worst = worst_latencies(geometry)
    return 2 * max(worst.values()) + geometry.terms.slots * worst["retrieve"]
