"""The designs that are synthesised, and what the tools gave for them."""

import csv
from pathlib import Path
from statistics import median
from typing import NamedTuple

from mvscn.formats.codecs import Codec
from mvscn.formats.settings import select
from mvscn.sizing.rivals import Plan, cam_plan, scan_plan
from mvscn.workloads.statements import parse_network
from mvscn_cosim.reports.tables import write_csv

CORE, CAM, SCAN = "core", "CAM", "scan"
PLANNERS = {CAM: cam_plan, SCAN: scan_plan}
RECORD = Path(__file__).parents[3] / "tests" / "data" / "areas.csv"


class Design(NamedTuple):
    """A row of `RECORD`."""

    name: str
    design: str  # CORE, or a rival, which is the quickest of its kind in its block RAMs
    table: str  # that `comparison` runs on it, if any
    options: str  # as on a `network` line
    seeds: int  # that it is routed with
    luts: int  # 0 until it is measured
    brams: int
    mhz: tuple[float, ...]  # for seeds 1, 2 and so on

    @property
    def codec(self) -> Codec:
        return select(parse_network(self.options))

    @property
    def plan(self) -> Plan | None:
        config = self.codec.config
        return None if self.design == CORE else PLANNERS[self.design](config, config.block_shape.capacity, self.brams)

    @property
    def clock(self) -> float:
        return median(self.mhz)


def _read(path: Path) -> list[Design]:
    _, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    return [
        Design(name, design, table, options, int(seeds), int(luts or 0), int(brams or 0), (*map(float, mhz.split()),))
        for name, design, table, options, seeds, luts, brams, mhz in rows
    ]


def designs(folder: Path) -> list[Design]:
    """Return the project's record, with the newer figures that `routes` has left in `folder`."""
    own = folder / RECORD.name
    newer = {(each.name, each.options): each for each in _read(own) if each.luts} if own.exists() else {}
    return [newer.get((each.name, each.options), each) for each in _read(RECORD)]


def save(folder: Path, measured: Design) -> None:
    every = (measured if each.name == measured.name else each for each in designs(folder))
    write_csv(folder / RECORD.name, [each._asdict() | {"mhz": " ".join(map(str, each.mhz))} for each in every])
