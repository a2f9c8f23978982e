"""Cycles, area and Fmax of the three architectures."""

import hashlib
import json
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

from mvscn.config import ARCHITECTURES, Config
from mvscn.formats.files import write_text
from mvscn_cosim import tools
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.reports.bench import Measurement, Point, measure
from mvscn_cosim.reports.synthesis import Synthesis, synthesize
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.verilog.conversion import to_verilog
from mvscn_hw.verilog.names import DEFAULT_NAME


def measured(verilog: str, folder: Path, route: bool = True, seed: int = 1) -> Synthesis:
    """Synthesise, unless `folder` already has the result for this very Verilog and Yosys."""
    key = hashlib.sha256(f"{verilog}{route}{seed}{tools.yosys().run('-V')}".encode()).hexdigest()[:16]
    result = folder / "synth" / key / "result.json"
    if not result.exists():
        write_text(result, json.dumps(asdict(synthesize(verilog, DEFAULT_NAME, result.parent, route=route, seed=seed))))
    return Synthesis(**json.loads(result.read_text()))


def streamed_cycles(config: Config) -> Measurement:
    """Retrievals at d = 0.4 with half erased: 400 from each of 50 networks."""
    with closing(Checker(config, VerilatorSimulator(config, Pacing()))) as checker:
        return measure(Point(config, "density", 0.4), checker, 20_000, networks=50)


def main(folder: Path) -> None:
    configs = [Config(arch=arch, max_weight=weight) for arch in ARCHITECTURES for weight in (1, 3, 7)]
    configs += [replace(Config(arch=arch), in_flight=count) for arch in ("II", "III") for count in (1, 4)]
    rows = []
    for config in configs:
        cycles, area = streamed_cycles(config), measured(to_verilog(config), folder)
        mhz = area.fmax_mhz or float("nan")
        rows.append(
            (
                config.arch,
                config.max_weight,
                config.in_flight,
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
    header = ("Arch", "wMAX", "In flight", "Streamed cycles", "× bound", "Lone cycles", "Lone ns", "MHz")
    print(markdown((*header, "LUTs", "Flip-flops", "Block RAMs", "Weight bits"), rows))
    print(f"\n{', '.join(area.tools)}, {tools.verilator_version()}")
