"""Area and clock of the designs in tests/data/areas.csv, measured anew (needs --data; 5 minutes a route)."""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.area import measured
from benchmarks.comparison.designs import RECORD, Design, designs, save
from benchmarks.comparison.loads import PUBLISHED, published
from benchmarks.comparison.runs import preloaded
from benchmarks.rivals.verilog import rival_verilog
from mvscn.errors import InputError
from mvscn_hw import to_verilog


def _sources(design: Design, data: Path) -> tuple[str, dict[str, str]]:
    """Return the Verilog and the files that it reads. A core for a published table starts with its keys."""
    if design.table in PUBLISHED:
        return preloaded(published(design.table, data, design.codec))
    return rival_verilog(design.plan) if design.plan else to_verilog(design.codec.config), {}


def main(folder: Path, data: Path, names: Sequence[str]) -> None:
    every = {design.name: design for design in designs(folder)}
    if unknown := [name for name in names if name not in every]:
        raise InputError(f"{RECORD.name} has no design {unknown[0]}, only {', '.join(every)}")
    for design in (every[name] for name in names or every):
        verilog, contents = _sources(design, data)
        for seed in range(1, max(design.seeds, 1) + 1):
            area = measured(verilog, folder, design.seeds > 0, seed, contents)
            clocks = (*design.mhz[: seed - 1], area.fmax_mhz) if area.fmax_mhz else ()
            design = design._replace(luts=area.luts, brams=area.brams, mhz=clocks)
            save(folder, design)
            print(f"{design.name}: {area.luts:,} LUTs, {area.brams} block RAMs, MHz by seed {list(clocks)}", flush=True)
