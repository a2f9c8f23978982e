"""Area and clock rate from Yosys and nextpnr: routed on an ECP5, packed for an iCE40, estimated for Xilinx 7-series."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from mvscn.errors import ToolError
from mvscn.formats.files import make_directory, write_text
from mvscn_cosim import tools
from mvscn_cosim.reports.port_registers import add_port_registers
from mvscn_hw.verilog.names import check_name

SPEEDS = (6, 7, 8)
# The aim is above what any core reaches, so that the tools keep working on timing.
PLACE_AND_ROUTE = ("--freq", "200", "--timing-allow-fail")
STATIC_ITERATIONS = 1000  # the static placer usually ends within 500; now and then it never ends
STATIC_TRIES = 3
MAX_SEED = 2**31 - 1
# The logic cells and block RAMs of each iCE40, smallest first.
_ICE40_DEVICES = {
    "LP384": (384, 0),
    "HX1K": (1280, 16),
    "UP3K": (2800, 20),
    "HX4K": (3520, 20),
    "UP5K": (5280, 30),
    "HX8K": (7680, 32),
}
_RESOURCES = {
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "DP16KD": "block RAMs",
    "ICESTORM_LC": "logic cells",
    "ICESTORM_RAM": "block RAMs",
}
# What each kind of cell takes. A key is a pattern for the cell's name in any of the three families.
_COSTS = {
    "luts": {
        r"(SB_)?LUT\d|SRL\w+|INV": 1,
        r"CCU2C|RAM(32|64)X1D": 2,
        r"RAM(32|64)M|RAM128X1D": 4,
        r"TRELLIS_DPR16X4": 6,
    },
    "ffs": {r"TRELLIS_FF|SB_DFF\w*|FD\w+": 1},
    "brams": {r"P?DP\w*16KD|SB_RAM40_4K\w*|RAMB18E1": 1, r"RAMB36E1": 2},
    "lut_rams": {r"TRELLIS_DPR16X4|RAM\d\w+": 1},
}
_LOGS = ("yosys.log", "pack.log", "nextpnr.log", "critical_path.txt", "modules.log")


class Family(NamedTuple):
    flat: str  # the Yosys command
    by_module: str  # the same, keeping the modules apart
    tools: tuple[Callable[[], tools.Tool], ...]  # other than Yosys
    block_ram_kibits: int
    method: str  # follows the device's name in a report


FAMILIES = {
    "ecp5": Family("synth_ecp5 -json netlist.json", "synth_ecp5 -noflatten", (tools.nextpnr,), 18, ""),
    "ice40": Family(
        "synth_ice40 -json netlist.json",
        "synth_ice40 -noflatten",
        (tools.nextpnr_ice40,),
        4,
        " (packed, not placed or routed; pins are not counted)",
    ),
    "xc7": Family(
        "synth_xilinx -flatten -noiopad -noclkbuf",
        "synth_xilinx -noiopad -noclkbuf",
        (),
        18,
        " (an estimate: Yosys alone, not placed or routed)",
    ),
}


@dataclass(kw_only=True)
class Synthesis:
    """A core's area and clock rate. `luts` includes LUT RAM and, on the ECP5, carry logic."""

    device: str
    luts: int
    ffs: int
    brams: int  # of 18 Kibit, or of 4 Kibit on an iCE40
    fmax_mhz: float | None = None  # routed, with a register on every port
    estimate: bool = False
    lut_rams: int
    exceeded: list[str] = field(default_factory=list)  # what the device has too little of
    tools: list[str]
    speed: int | None = None  # the ECP5's speed grade
    placer: str | None = None  # nextpnr's, if it routed
    seed: int | None = None  # the one that the placer used
    logic_cells: int | None = None  # on an iCE40


class ModuleArea(NamedTuple):
    """The area of all the copies of a module within its parent, with their parts."""

    depth: int
    module: str
    copies: int
    luts: int
    ffs: int
    brams: int


def synthesize(
    verilog: str,
    name: str,
    folder: Path,
    *,
    family: str = "ecp5",
    route: bool = True,
    seed: int = 1,
    speed: int = 8,
    announce: Callable[[str], None] = lambda step: None,
) -> Synthesis:
    """Run the tools on module `name`, and leave their logs and netlist in `folder`.

    Only an ECP5 design that fits is routed.
    """
    check_name(name)  # it goes into a script
    tools.require(tools.yosys, *FAMILIES[family].tools)
    write_text(make_directory(folder) / f"{name}.v", verilog)
    for log in _LOGS:  # an earlier run's would be taken for this one's
        (folder / log).unlink(missing_ok=True)
    announce("synthesising with Yosys")
    statistics = _run_yosys(FAMILIES[family].flat, name, folder, "yosys.log", "cells.json")
    cells = statistics["design"]["num_cells_by_type"]
    result = Synthesis(
        device="Xilinx 7-series",
        luts=_total("luts", cells),
        ffs=_total("ffs", cells),
        brams=_total("brams", cells),
        lut_rams=_total("lut_rams", cells),
        estimate=family == "xc7",
        tools=[statistics["creator"].split(" (")[0]],
    )
    if result.estimate:
        return result
    announce("packing with nextpnr")
    nextpnr = tools.nextpnr_ice40() if family == "ice40" else tools.nextpnr()
    result.tools.append(f"nextpnr {tools.nextpnr_version(nextpnr)}")
    if family == "ice40":
        _choose_ice40(result, _pack(nextpnr, folder, "--hx8k", "--package", "ct256"))
        return result
    device = ("--85k", "--package", "CABGA756", "--speed", str(speed), "--out-of-context")
    usage = _pack(nextpnr, folder, *device)
    result.device = f"Lattice ECP5-85F, speed grade {speed}"
    result.speed = speed
    result.luts = usage["TRELLIS_COMB"][0]
    result.exceeded = _exceeded(usage)
    if route and not result.exceeded:
        announce("placing and routing with nextpnr")
        result.placer, result.seed = _route(nextpnr, name, folder, seed, announce, *device)
        result.fmax_mhz = _read_timing(folder)
    return result


def area_by_module(name: str, folder: Path, family: str) -> list[ModuleArea]:
    """Synthesise each module of the Verilog that `synthesize` left in `folder`, and return the tree of their areas."""
    statistics = _run_yosys(FAMILIES[family].by_module, name, folder, "modules.log", "modules.json")
    modules = {module.removeprefix("\\"): facts["num_cells_by_type"] for module, facts in statistics["modules"].items()}

    def all_cells(module: str, copies: int) -> Counter[str]:
        if module not in modules:
            return Counter({module: copies})
        return sum((all_cells(part, copies * count) for part, count in modules[module].items()), Counter())

    def rows(module: str, copies: int, depth: int) -> Iterator[ModuleArea]:
        cells = all_cells(module, copies)
        area = [_total(resource, cells) for resource in ("luts", "ffs", "brams")]
        if any(area):
            yield ModuleArea(depth, module.removeprefix(f"{name}_"), copies, *area)
        for part, count in modules[module].items():
            if part in modules:
                yield from rows(part, copies * count, depth + 1)

    return list(rows(name, 1, 0))


def _run_yosys(flow: str, name: str, folder: Path, log: str, statistics: str) -> Any:
    # Paths are relative, as the WebAssembly builds of the tools need.
    script = f"read_verilog {name}.v; {flow} -top {name}; tee -o {statistics} stat -json"
    tools.yosys().run("-q", "-l", log, "-p", script, cwd=folder)
    return json.loads((folder / statistics).read_text(encoding="utf-8"))


def _total(resource: str, cells: Mapping[str, int]) -> int:
    costs = _COSTS[resource].items()
    return sum(cost * count for kind, count in cells.items() for pattern, cost in costs if re.fullmatch(pattern, kind))


def _pack(nextpnr: tools.Tool, folder: Path, *device: str) -> dict[str, tuple[int, int]]:
    """Return, for each kind of cell, how many the core alone takes and how many the device has."""
    nextpnr.run(*device, "--json", "netlist.json", "-q", "-l", "pack.log", "--pack-only", cwd=folder)
    log = (folder / "pack.log").read_text(encoding="utf-8", errors="replace")
    return {kind: (int(used), int(has)) for kind, used, has in re.findall(r"(\w+): +(\d+)/ *(\d+) ", log)}


def _exceeded(usage: Mapping[str, tuple[int, int]]) -> list[str]:
    return [f"{used:,} {_RESOURCES.get(kind, kind)} of {has:,}" for kind, (used, has) in usage.items() if used > has]


def _choose_ice40(result: Synthesis, usage: Mapping[str, tuple[int, int]]) -> None:
    cells = result.logic_cells = usage["ICESTORM_LC"][0]
    large_enough = [name for name, (logic, rams) in _ICE40_DEVICES.items() if cells <= logic and result.brams <= rams]
    result.device = f"Lattice iCE40 {large_enough[0]}" if large_enough else "no iCE40 is large enough"
    result.exceeded = _exceeded({kind: usage[kind] for kind in ("ICESTORM_LC", "ICESTORM_RAM")})


class _NoProgressError(Exception):
    """The static placer has passed `STATIC_ITERATIONS`."""


def _route(
    nextpnr: tools.Tool, name: str, folder: Path, seed: int, announce: Callable[[str], None], *options: str
) -> tuple[str, int]:
    """Place and route the netlist behind port registers. Return the placer and the seed that did it.

    If the static placer does not end, the next seeds are tried. The heap placer comes last: with many block RAMs it
    leaves wires half as long again, and routing takes several times as long.
    """

    def watch(line: str) -> None:
        if f"iter={STATIC_ITERATIONS} " in line:
            raise _NoProgressError

    netlist = json.loads((folder / "netlist.json").read_text(encoding="utf-8"))
    add_port_registers(netlist["modules"][name])
    write_text(folder / "registered.json", json.dumps(netlist))
    options += (*PLACE_AND_ROUTE, "--json", "registered.json", "-l", "nextpnr.log")
    for step in range(STATIC_TRIES):
        tried = (seed - 1 + step) % MAX_SEED + 1
        try:
            nextpnr.run(*options, "--placer", "static", "--seed", str(tried), cwd=folder, watch=watch)
        except _NoProgressError:
            announce(f"with seed {tried}, the static placer has not ended after {STATIC_ITERATIONS:,} iterations")
        else:
            return "static", tried
    announce("using the heap placer, whose clock rate is often lower")
    nextpnr.run(*options, "--placer", "heap", "--seed", str(seed), cwd=folder)
    return "heap", seed


def _read_timing(folder: Path) -> float:
    """Return the clock rate in nextpnr's log, in MHz, and copy its critical path to a file of its own."""
    log = (folder / "nextpnr.log").read_text(encoding="utf-8", errors="replace")
    rates = re.findall(r"Max frequency for clock .*: ([\d.]+) MHz", log)
    if not rates:
        raise ToolError(f"nextpnr reported no clock rate; see {folder / 'nextpnr.log'}")
    path = re.search(r"Critical path report for clock.*?ns routing\n", log, re.DOTALL)
    steps = path[0].replace("Info: ", "").splitlines(keepends=True) if path else []
    noise = re.compile(r" Sink |Defined in:|/.*\.vh?:")  # the last are lines of Yosys's own cell library
    write_text(folder / "critical_path.txt", "".join(step for step in steps if not noise.search(step)))
    return float(rates[-1])  # the earlier ones are from before routing
