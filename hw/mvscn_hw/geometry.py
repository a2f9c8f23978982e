"""What there is to know of either core without building it."""

from mvscn.config import Config
from mvscn_hw.exact import timing as exact_timing
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.paper import timing as paper_timing
from mvscn_hw.paper.geometry import Geometry


def geometry_of(config: Config) -> Geometry | ExactGeometry:
    """Return the sizes of a core. A shape that cannot be built raises `InputError`.

    Both kinds have `layout`, `memories`, `clear_cycles`, `most_pending` and `most_owed`.
    """
    return ExactGeometry(config) if config.exact else Geometry(config)


def timeout_cycles(geometry: Geometry | ExactGeometry, limit: int) -> int:
    """More cycles than a working core ever lets pass without accepting a command or offering a response.

    `limit` is the highest iteration limit of a retrieval, which the exact core has none of.
    """
    if isinstance(geometry, ExactGeometry):
        return exact_timing.timeout(geometry)
    return paper_timing.timeout(geometry, limit)
