"""What `comparison` measures, and keeps for `rates`."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mvscn_cosim.reports.tables import write_csv

EXACT_CORE, HASHING = "exact core", "hashing"
RECORD = Path(__file__).parents[3] / "docs" / "images" / "rates.csv"


class Result(NamedTuple):
    """A circuit has block RAMs and cycles, and a program has a rate."""

    core: str  # the name of the design on whose keys and probes this ran
    keys: int
    design: str
    brams: int = 0
    cycles: float = 0.0
    million_a_second: float = 0.0


def save_results(folder: Path, results: Sequence[Result]) -> None:
    rounded = (
        each._replace(cycles=round(each.cycles, 4), million_a_second=round(each.million_a_second, 3))
        for each in results
    )
    write_csv(folder / RECORD.name, [each._asdict() for each in rounded])


def saved_results(folder: Path) -> list[Result]:
    """Return what `comparison` has left in `folder`, or else the project's record."""
    own = folder / RECORD.name
    _, *rows = csv.reader((own if own.exists() else RECORD).read_text(encoding="utf-8").splitlines())
    return [
        Result(core, int(keys), design, int(brams), float(cycles), float(rate))
        for core, keys, design, brams, cycles, rate in rows
    ]
