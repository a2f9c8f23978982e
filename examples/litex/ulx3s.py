"""Builds a bitstream of the SoC for the ULX3S with an ECP5-85F, with Yosys, nextpnr and ecppack."""

import json
import shutil
from pathlib import Path

import click
from command import launch, output_option
from firmware import build_firmware, tags
from litex.gen import LiteXModule
from litex.soc.cores.clock import ECP5PLL
from litex_boards.platforms.radiona_ulx3s import Platform
from migen import ClockDomain
from soc import MemorySoC

from mvscn.formats.files import make_directory
from mvscn_cosim import tools

HERTZ = 50_000_000


class Clocks(LiteXModule):
    def __init__(self, platform: Platform) -> None:
        self.cd_sys = ClockDomain("sys")
        self.pll = pll = ECP5PLL()
        pll.register_clkin(platform.request("clk25"), 25e6)
        pll.create_clkout(self.cd_sys, HERTZ)
        self.comb += pll.reset.eq(platform.request("rst"))
        self.comb += platform.request("wifi_gpio0").eq(1)  # or the board's ESP32 may reconfigure the FPGA


@click.command()
@output_option
def main(output: str) -> None:
    """Build ulx3s.bit, with the firmware in its ROM. It fails if the design misses its clock."""
    yosys, nextpnr = tools.yosys(), tools.nextpnr()
    ecppack = tools.Tool("ecppack", [shutil.which("ecppack") or "yowasp-ecppack"])
    folder, platform = make_directory(Path(output, "ulx3s")).absolute(), Platform(device="LFE5U-85F")
    soc = MemorySoC(platform, HERTZ, uart="serial")
    soc.crg = Clocks(platform)
    table = tags()
    build_firmware(soc, table.codec.config, folder, table)
    sources = " ".join(soc.write_gateware(folder, "ulx3s"))

    click.echo("Synthesising with Yosys", err=True)
    script = f"read_verilog -defer {sources}; synth_ecp5 -top ulx3s -json ulx3s.json"
    yosys.run("-q", "-l", "yosys.log", "-p", script, cwd=folder)
    click.echo("Placing and routing with nextpnr", err=True)
    device = "--85k --package CABGA381 --speed 6 --placer static"  # the default placer congests on the block RAMs
    files = "--json ulx3s.json --lpf ulx3s.lpf --textcfg ulx3s.config --report report.json -q -l nextpnr.log"
    nextpnr.run(*device.split(), *files.split(), cwd=folder)
    ecppack.run("--compress", "ulx3s.config", "ulx3s.bit", cwd=folder)

    report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
    for clock in report["fmax"].values():
        click.echo(f"{clock['achieved']:.1f} MHz, for a clock of {clock['constraint']:.1f} MHz")
    used = {kind: count["used"] for kind, count in report["utilization"].items()}
    click.echo(f"{used['TRELLIS_COMB']:,} LUTs, {used['TRELLIS_FF']:,} flip-flops, {used['DP16KD']} block RAMs")
    click.echo(f"Wrote {folder / 'ulx3s.bit'}")


if __name__ == "__main__":
    launch(main, "bitstream")
