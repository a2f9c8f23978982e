"""`mvscn synth`."""

import json
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from mvscn.errors import ToolError
from mvscn.formats.files import check_directory, check_writable, write_text
from mvscn.formats.settings import select
from mvscn_cosim import tools
from mvscn_cosim.commands.convert import bus_option
from mvscn_cosim.commands.options import CODING, DECODING, HARDWARE, given, note, options
from mvscn_cosim.reports.synthesis import DEVICES, synthesize
from mvscn_cosim.reports.tables import aligned
from mvscn_hw.geometry import geometry_of
from mvscn_hw.verilog.conversion import to_verilog
from mvscn_hw.verilog.names import DEFAULT_NAME


@click.command(short_help="Measure area and clock rate with Yosys and nextpnr.")
@options(*DECODING, *HARDWARE, *CODING)
@bus_option
@click.option(
    "--family",
    type=click.Choice(list(DEVICES), case_sensitive=False),
    default="ecp5",
    show_default=True,
    help="An ECP5-85F, routed; or Xilinx 7-series, estimated by Yosys alone.",
)
@click.option("--route/--no-route", default=True, help="Without routing there is area but no Fmax, much sooner.")
@click.option(
    "--seed", type=click.IntRange(1, 2**31 - 1), default=1, show_default=True, metavar="N", help="The placer's seed."
)
@click.option(
    "-o",
    "--output",
    default="mvscn-synth",
    show_default=True,
    metavar="DIR",
    help="The folder for the logs and the netlist.",
)
@click.option("--json", "json_file", metavar="FILE", help="Write the figures as JSON.")
def synth(bus: str, family: str, route: bool, seed: int, output: str, json_file: str | None, **settings: Any) -> None:
    """Synthesise and route a configuration, out of context. At the defaults this takes a few minutes.

    \b
    Example:
      mvscn synth --arch III --json area.json
    """
    config, began = select(given(settings)).config, time.monotonic()
    geometry_of(config)  # refuses what cannot be built
    check_directory(output)
    tools.require(tools.yosys, *([tools.nextpnr] if family == "ecp5" else []))
    if json_file is not None:
        check_writable(json_file)

    def announce(step: str) -> None:
        note(f"[{time.monotonic() - began:4.0f} s] {step}")

    announce(f"converting; the logs go to {output}")
    verilog = to_verilog(config, bus=bus)
    result = synthesize(verilog, DEFAULT_NAME, Path(output), family=family, route=route, seed=seed, announce=announce)
    if json_file is not None:
        figures = {
            **asdict(result),
            "fits": None if result.estimate else not result.exceeded,
            "config": config.options(),
        }
        write_text(json_file, json.dumps(figures, indent=1) + "\n")
    facts = [
        ("Device", result.device + (" (an estimate: Yosys alone, not placed or routed)" if result.estimate else "")),
        ("LUTs", f"{result.luts:,}"),
        ("Flip-flops", f"{result.ffs:,}"),
        ("Block RAMs", f"{result.brams:,} of 18 Kibit"),
        ("Fmax", f"{result.fmax_mhz} MHz, routed with seed {seed}" if result.fmax_mhz else "not routed"),
        ("Tools", ", ".join(result.tools)),
    ]
    click.echo(aligned(facts, left=2), err=json_file == "-")
    if result.exceeded:
        raise ToolError(
            f"the design does not fit the ECP5-85F: it needs {' and '.join(result.exceeded)}; "
            "try a larger --fold, or a smaller network"
        )
