"""Area and clock of the designs that `comparison` compares."""

from pathlib import Path

from benchmarks.area import measured
from benchmarks.comparison.designs import designs


def main(folder: Path) -> None:
    for design in designs():
        verilog = design.verilog()
        for seed in design.seeds or (1,):
            area = measured(verilog, folder, bool(design.seeds), seed)
            clock = f"{area.fmax_mhz:.1f} MHz with seed {seed}" if area.fmax_mhz else "not routed"
            print(f"{design.name}, {design.size.keys:,} keys: {area.luts:,} LUTs, {clock}", flush=True)
