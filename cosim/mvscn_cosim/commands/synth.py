"""`mvscn synth`."""

import json
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from mvscn.errors import InputError, ToolError
from mvscn.formats.files import check_directory, check_writable, write_text
from mvscn.formats.settings import select
from mvscn_cosim import tools
from mvscn_cosim.commands.convert import bus_option
from mvscn_cosim.commands.options import CODING, DECODING, HARDWARE, given, note, options
from mvscn_cosim.reports.synthesis import FAMILIES, MAX_SEED, SPEEDS, Synthesis, area_by_module, synthesize
from mvscn_cosim.reports.tables import aligned
from mvscn_hw.geometry import geometry_of
from mvscn_hw.verilog.conversion import to_verilog
from mvscn_hw.verilog.names import DEFAULT_NAME


@click.command(short_help="Measure area and clock rate with Yosys and nextpnr.")
@options(*DECODING, *HARDWARE, *CODING)
@bus_option
@click.option(
    "--family",
    type=click.Choice(list(FAMILIES), case_sensitive=False),
    default="ecp5",
    show_default=True,
    help="ecp5 routes on an ECP5-85F. ice40 names the smallest iCE40 that holds the core. xc7 is an estimate.",
)
@click.option("--speed", type=click.Choice(SPEEDS), help="The ECP5's speed grade; 8 is the fastest.  [default: 8]")
@click.option("--route/--no-route", default=True, help="--no-route is much quicker, but gives no Fmax.")
@click.option(
    "--seed", type=click.IntRange(1, MAX_SEED), default=1, show_default=True, metavar="N", help="The placer's seed."
)
@click.option("--by-module", is_flag=True, help="Also list the area of each module. This synthesises a second time.")
@click.option(
    "-o",
    "--output",
    default="mvscn-synth",
    show_default=True,
    metavar="DIR",
    help="The folder for the netlist and the tools' logs.",
)
@click.option("--json", "json_file", metavar="FILE", help="Write the figures as JSON.")
def synth(
    bus: str,
    family: str,
    speed: int | None,
    route: bool,
    seed: int,
    by_module: bool,
    output: str,
    json_file: str | None,
    **settings: Any,
) -> None:
    """Synthesise a core, and route it with a register on every port. At the defaults this takes a few minutes.

    The registers on the ports are not counted in the area.

    \b
    Examples:
      mvscn synth --arch III --json area.json
      mvscn synth --arch III --speed 6
    """
    config = select(given(settings)).config
    began = time.monotonic()
    geometry_of(config)  # refuses what cannot be built
    if speed is not None and family != "ecp5":
        raise InputError(f"--speed is a speed grade of the ECP5; leave it out with --family {family}")
    check_directory(output)
    tools.require(tools.yosys, *FAMILIES[family].tools)
    if json_file is not None:
        check_writable(json_file)

    def announce(step: str) -> None:
        note(f"[{time.monotonic() - began:4.0f} s] {step}")

    announce(f"converting; the logs go to {output}")
    verilog = to_verilog(config, bus=bus)
    folder = Path(output)
    grade = speed or max(SPEEDS)
    result = synthesize(
        verilog, DEFAULT_NAME, folder, family=family, route=route, seed=seed, speed=grade, announce=announce
    )
    figures = {**asdict(result), "fits": None if result.estimate else not result.exceeded, "config": config.options()}
    report = aligned(_facts(result, family, folder), left=2)
    if by_module:
        announce("synthesising each module by itself")
        modules = area_by_module(DEFAULT_NAME, folder, family)
        figures["modules"] = [module._asdict() for module in modules]
        rows = [("  " * row.depth + row.module, *(f"{count:,}" for count in row[2:])) for row in modules]
        report += "\n\n" + aligned([("Module", "Copies", "LUTs", "Flip-flops", "Block RAMs"), *rows], left=1)
        report += "\nA row has all the copies and their parts. Modules synthesised by themselves come out larger."
    if json_file is not None:
        write_text(json_file, json.dumps(figures, indent=1) + "\n")
    click.echo(report, err=json_file == "-")
    if result.exceeded:
        device = "any iCE40" if family == "ice40" else "the ECP5-85F"
        compact = "" if config.exact or config.compact else "--compact, "
        raise ToolError(
            f"the design does not fit {device}: it needs {' and '.join(result.exceeded)}; "
            f"try {compact}a larger --fold, or a smaller network"
        )


def _facts(result: Synthesis, family: str, folder: Path) -> list[tuple[str, str]]:
    facts = [("Device", result.device + FAMILIES[family].method)]
    if result.logic_cells is not None:
        facts.append(("Logic cells", f"{result.logic_cells:,}"))
    facts += [
        ("LUTs", f"{result.luts:,}"),
        ("Flip-flops", f"{result.ffs:,}"),
        ("Block RAMs", f"{result.brams:,} of {FAMILIES[family].block_ram_kibits} Kibit"),
    ]
    if result.fmax_mhz:
        facts += [
            ("Fmax", f"{result.fmax_mhz} MHz, routed with a register on every port"),
            ("Placer", f"{result.placer}, with seed {result.seed}"),
            ("Critical path", f"see {folder / 'critical_path.txt'}"),
        ]
    else:
        facts.append(("Fmax", "not routed"))
    return [*facts, ("Tools", ", ".join(result.tools))]
