"""Cycles, area and Fmax of the parallel and the compact cores."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from mvscn.config import ARCHITECTURES, Config, density_of
from mvscn.formats.files import make_directory, write_text
from mvscn.model.decoders import DECODERS
from mvscn.wire.protocol import Opcode
from mvscn_cosim import tools
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.reports.bench import Measurement, Point, measure
from mvscn_cosim.reports.style import ARCH_COLOURS, ARCH_MARKERS, OTHER_COLOURS, plot
from mvscn_cosim.reports.synthesis import PLACE_AND_ROUTE, Synthesis, synthesize
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.verilog.conversion import to_verilog
from mvscn_hw.verilog.names import DEFAULT_NAME

_LUT_TICKS = (2000, 3000, 5000, 10000, 20000)
_RATE_TICKS = (1, 2, 5, 10, 20)
_LABEL_OFFSETS = {"I": (0, -14), "II": (13, 0), "III": (15, 0), "IV": (0, 12)}  # so that no label covers a point


def measured(
    verilog: str,
    folder: Path,
    route: bool = True,
    seed: int = 1,
    contents: Mapping[str, str] | None = None,
    family: str = "ecp5",
) -> Synthesis:
    """Synthesise, unless `folder` has the result for this very Verilog and Yosys. `contents` are its files."""
    inputs = f"{verilog}{contents}{route}{seed}{family}{PLACE_AND_ROUTE}{tools.yosys().run('-V')}"
    own = make_directory(folder / "synth" / hashlib.sha256(inputs.encode()).hexdigest()[:16])
    if not (own / "result.json").exists():
        for name, text in (contents or {}).items():
            write_text(own / name, text)
        result = synthesize(verilog, DEFAULT_NAME, own, family=family, route=route, seed=seed)
        write_text(own / "result.json", json.dumps(asdict(result)))
    return Synthesis(**json.loads((own / "result.json").read_text(encoding="utf-8")))


class Core(NamedTuple):
    config: Config
    area: Synthesis
    retrievals: Measurement
    store: int  # a lone one's latency

    @property
    def mhz(self) -> float:
        return self.area.fmax_mhz or float("nan")

    @property
    def lone_ns(self) -> float:
        return self.retrievals.latency.mean * 1000 / self.mhz

    @property
    def millions_a_second(self) -> float:
        return self.mhz / self.retrievals.cycles


def measure_core(config: Config, messages: int, networks: int, folder: Path) -> Core:
    """Route a core, and time 400 retrievals with half erased from each network of so many messages."""
    area = measured(to_verilog(config), folder)
    point = Point(config, "density", density_of(messages, config.nodes))
    with closing(Checker(config, VerilatorSimulator(config, Pacing()))) as checker:
        retrievals = measure(point, checker, 400 * networks, networks=networks)
        (reply,) = checker.exchange([Opcode.STORE])
    assert reply.offered is not None and reply.accepted is not None
    return Core(config, area, retrievals, reply.offered - reply.accepted)


def row(core: Core) -> tuple[object, ...]:
    config = core.config
    name = f"{'Compact' if config.compact else 'Parallel'} {config.arch}"
    return (
        name if config.fold == 1 else f"{name}, l = {config.nodes}, `--fold {config.fold}`",
        f"{core.area.luts:,}",
        f"{core.area.ffs:,}",
        core.area.brams,
        f"{core.mhz:.0f}",
        f"{core.retrievals.latency.mean:.1f}",
        f"{core.retrievals.cycles:.2f}",
        f"{core.retrievals.cycles / core.retrievals.bound:.2f}",
        core.store,
    )


def draw(path: Path, cores: Sequence[Core]) -> None:
    title = "Area against latency and throughput, on an ECP5-85F\nc = 8, l = 16, wMAX = 3, 131 messages, half erased"
    with plot(path, title, columns=2, size=(10, 4.6), share_y=True) as (latency, throughput):
        for core in cores:
            arch = core.config.arch
            fill = ARCH_COLOURS[arch] if core.config.compact else "white"
            for axes, place in ((latency, core.lone_ns), (throughput, core.millions_a_second)):
                point = (place, core.area.luts)
                axes.plot(*point, ARCH_MARKERS[arch], ms=9, mew=2, color=ARCH_COLOURS[arch], mfc=fill)
                offset = _LABEL_OFFSETS[arch]
                axes.annotate(arch, point, xytext=offset, textcoords="offset points", ha="center", va="center")
        latency.set(xlabel="Latency of a lone retrieval (ns; less is better)", ylabel="LUTs", xlim=(0, 550))
        latency.set(yscale="log", ylim=(1500, 28000))
        latency.set_yticks(_LUT_TICKS, [f"{luts:,}" for luts in _LUT_TICKS])
        throughput.set(xlabel="Million retrievals a second (more is better)", xscale="log", xlim=(1, 40))
        throughput.set_xticks(_RATE_TICKS, map(str, _RATE_TICKS))
        for axes in (latency, throughput):
            axes.minorticks_off()
        for label, fill in (("parallel, the default", "white"), ("compact", OTHER_COLOURS[0])):
            latency.plot([], [], "o", ms=9, mew=2, color=OTHER_COLOURS[0], mfc=fill, label=label)
        latency.figure.legend(loc="outside lower center", ncols=2)


def main(folder: Path) -> None:
    defaults = [Config(arch=arch, compact=True) for arch in DECODERS] + [Config(arch=arch) for arch in ARCHITECTURES]
    large = measure_core(Config(nodes=128, fold=8, compact=True), 4096, 10, folder)
    cores = [measure_core(config, 131, 50, folder) for config in defaults]
    draw(folder / "area.png", cores)
    header = ("Core", "LUTs", "Flip-flops", "Block RAMs", "MHz", "Lone retrieval", "Streamed", "× bound", "Lone store")
    print(markdown(header, map(row, [*cores, large])), end="\n\n")
    for arch in ("II", "IV"):
        area = measured(to_verilog(Config(arch=arch, compact=True)), folder, family="ice40")
        print(f"Compact {arch} takes {area.logic_cells:,} logic cells and {area.brams} block RAMs: {area.device}")
    print(f"\n{', '.join(large.area.tools)}, {tools.verilator_version()}")
