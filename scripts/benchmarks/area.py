"""Cycles, area and Fmax of the three architectures."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from mvscn.config import ARCHITECTURES, Config
from mvscn.formats.files import make_directory, write_text
from mvscn_cosim import tools
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.reports.bench import Measurement, Point, measure
from mvscn_cosim.reports.synthesis import PLACE_AND_ROUTE, Synthesis, synthesize
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.verilog.conversion import to_verilog
from mvscn_hw.verilog.names import DEFAULT_NAME


def measured(
    verilog: str, folder: Path, route: bool = True, seed: int = 1, contents: Mapping[str, str] | None = None
) -> Synthesis:
    """Synthesise, unless `folder` has the result for this very Verilog and Yosys. `contents` are its files."""
    inputs = f"{verilog}{contents}{route}{seed}{PLACE_AND_ROUTE}{tools.yosys().run('-V')}"
    own = make_directory(folder / "synth" / hashlib.sha256(inputs.encode()).hexdigest()[:16])
    if not (own / "result.json").exists():
        for name, text in (contents or {}).items():
            write_text(own / name, text)
        result = synthesize(verilog, DEFAULT_NAME, own, route=route, seed=seed)
        write_text(own / "result.json", json.dumps(asdict(result)))
    return Synthesis(**json.loads((own / "result.json").read_text(encoding="utf-8")))


def streamed_cycles(config: Config) -> Measurement:
    """Retrievals at d = 0.4 with half erased: 400 from each of 50 networks."""
    with closing(Checker(config, VerilatorSimulator(config, Pacing()))) as checker:
        return measure(Point(config, "density", 0.4), checker, 20_000, networks=50)


def main(folder: Path) -> None:
    rows = []
    for config in (Config(arch=arch) for arch in ARCHITECTURES):
        cycles, area = streamed_cycles(config), measured(to_verilog(config), folder)
        mhz = area.fmax_mhz or float("nan")
        rows.append(
            (
                config.arch,
                f"{cycles.cycles:.2f}",
                f"{cycles.cycles / cycles.bound:.2f}",
                f"{cycles.latency.mean:.1f}",
                f"{cycles.latency.mean * 1000 / mhz:.0f}",
                f"{mhz:.1f}",
                f"{area.luts:,}",
                f"{area.ffs:,}",
                area.brams,
                f"{config.memory_bits:,}",
            )
        )
    header = ("Arch", "Streamed cycles", "× bound", "Lone cycles", "Lone ns", "MHz")
    print(markdown((*header, "LUTs", "Flip-flops", "Block RAMs", "Weight bits"), rows))
    print(f"\n{', '.join(area.tools)}, {tools.verilator_version()}")
