"""Area and clock rate from the open tools: Yosys and nextpnr for an ECP5-85F, Yosys alone for Xilinx 7-series."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from mvscn.errors import ToolError
from mvscn.formats.files import make_directory, write_text
from mvscn_cosim import tools
from mvscn_hw.verilog.names import check_name

DEVICES = {"ecp5": "Lattice ECP5-85F, speed grade 8", "xc7": "Xilinx 7-series"}
_ECP5 = ("--85k", "--package", "CABGA756", "--speed", "8", "--out-of-context")
# The aim is above what any core reaches, so that the tools keep working on timing. With many block RAMs, the default
# placer leaves wires half as long again, and routing takes several times as long.
PLACE_AND_ROUTE = ("--placer", "static", "--freq", "200", "--timing-allow-fail")
_RESOURCES = {"TRELLIS_COMB": "LUTs", "TRELLIS_FF": "flip-flops", "DP16KD": "block RAMs"}
# The LUTs that a 7-series cell takes, where that is not one for a name starting with LUT.
_XC7_LUTS = {
    "RAM32M": 4,
    "RAM64M": 4,
    "RAM32X1D": 2,
    "RAM64X1D": 2,
    "RAM128X1D": 4,
    "SRL16E": 1,
    "SRLC32E": 1,
    "INV": 1,
}


@dataclass(kw_only=True)
class Synthesis:
    """`luts` count LUT RAM and, on ECP5, carry too. `brams` are 18-Kibit blocks. `fmax_mhz` is routed, or None."""

    device: str
    luts: int
    ffs: int
    brams: int
    fmax_mhz: float | None = None
    estimate: bool = False
    lut_rams: int
    exceeded: list[str] = field(default_factory=list)  # what the device has too little of
    tools: list[str]


def synthesize(
    verilog: str,
    name: str,
    folder: Path,
    *,
    family: str = "ecp5",
    route: bool = True,
    seed: int = 1,
    announce: Callable[[str], None] = lambda step: None,
) -> Synthesis:
    """Run the tools on module `name`, leaving their logs and netlist in `folder`. What does not fit is not routed."""
    check_name(name)  # it goes into a script
    yosys, nextpnr = tools.yosys(), tools.nextpnr() if family == "ecp5" else None
    write_text(make_directory(folder) / f"{name}.v", verilog)
    announce("synthesising with Yosys")
    flow = (
        f"synth_ecp5 -top {name} -json netlist.json"
        if nextpnr
        else f"synth_xilinx -flatten -top {name} -noiopad -noclkbuf"
    )
    # Paths are relative, as the WebAssembly builds of the tools need.
    yosys.run("-q", "-l", "yosys.log", "-p", f"read_verilog {name}.v; {flow}; tee -o cells.json stat -json", cwd=folder)
    statistics = json.loads((folder / "cells.json").read_text(encoding="utf-8"))
    cells: dict[str, int] = statistics["design"]["num_cells_by_type"]
    versions = [statistics["creator"].split(" (")[0]]
    if nextpnr is None:
        return _xc7_estimate(cells, versions)

    def place(log: str, *options: str) -> str:
        nextpnr.run(*_ECP5, "--json", "netlist.json", "-q", "-l", log, *options, cwd=folder)
        return (folder / log).read_text(encoding="utf-8", errors="replace")

    announce("packing with nextpnr")
    usage = {
        kind: (int(used), int(has))
        for kind, used, has in re.findall(r"(\w+): +(\d+)/ *(\d+) ", place("pack.log", "--pack-only"))
    }
    version = re.search(r"Version (?:nextpnr-)?([^\s)]+)", nextpnr.run("--version"))
    result = Synthesis(
        device=DEVICES[family],
        luts=usage["TRELLIS_COMB"][0],
        ffs=usage["TRELLIS_FF"][0],
        brams=usage["DP16KD"][0],
        lut_rams=cells.get("TRELLIS_DPR16X4", 0),
        exceeded=[
            f"{used:,} {_RESOURCES.get(kind, kind)} of {has:,}" for kind, (used, has) in usage.items() if used > has
        ],
        tools=[*versions, f"nextpnr {version[1] if version else '(unknown version)'}"],
    )
    if route and not result.exceeded:
        announce("placing and routing with nextpnr")
        log = place("nextpnr.log", *PLACE_AND_ROUTE, "--seed", str(seed))
        rates = re.findall(r"Max frequency for clock .*: ([\d.]+) MHz", log)
        if not rates:
            raise ToolError(f"nextpnr reported no clock rate; see {folder / 'nextpnr.log'}")
        result.fmax_mhz = float(rates[-1])  # the earlier ones are from before routing
    return result


def _xc7_estimate(cells: dict[str, int], versions: list[str]) -> Synthesis:
    def total(weight: Callable[[str], int]) -> int:
        return sum(count * weight(kind) for kind, count in cells.items())

    return Synthesis(
        device=DEVICES["xc7"],
        luts=total(lambda kind: _XC7_LUTS.get(kind, kind.startswith("LUT"))),
        ffs=total(lambda kind: kind.startswith("FD")),
        brams=total(lambda kind: {"RAMB18E1": 1, "RAMB36E1": 2}.get(kind, 0)),
        lut_rams=total(lambda kind: kind.startswith("RAM") and not kind.startswith("RAMB")),
        estimate=True,
        tools=versions,
    )
