"""`mvscn convert`."""

from pathlib import Path
from typing import Any

import click

from mvscn.formats.files import check_directory, make_directory, write_text
from mvscn.formats.settings import select
from mvscn_cosim.commands.options import CODING, DECODING, HARDWARE, given, options
from mvscn_cosim.deliver import deliverables
from mvscn_hw.verilog.conversion import BUSES, RAMS
from mvscn_hw.verilog.names import DEFAULT_NAME

bus_option = click.option(
    "--bus",
    type=click.Choice(BUSES, case_sensitive=False),
    default="stream",
    show_default=True,
    help="AXI4-Stream ports, or AXI4-Lite registers with a C driver.",
)


@click.command(short_help="Write the core as Verilog, with its data sheet and test bench.")
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder to write to.")
@click.option(
    "--name",
    default=DEFAULT_NAME,
    show_default=True,
    help="The name of the top module and the files, and the prefix of the other modules.",
)
@bus_option
@click.option(
    "--rams",
    type=click.Choice(RAMS, case_sensitive=False),
    default=RAMS[0],
    show_default=True,
    help="Keep the memories in NAME.v, or put them in NAME_rams.v, to be replaced with SRAM macros.",
)
@options(*DECODING, *HARDWARE, *CODING)
def convert(output: str, name: str, bus: str, rams: str, **settings: Any) -> None:
    """Write NAME.v, its data sheet, a self-checking test bench and a FuseSoC core; for axi-lite, a C driver too.

    \b
    Example:
      mvscn convert --arch III --max-weight 7 --bus axi-lite --name tags -o build
    """
    check_directory(output)
    files = deliverables(select(given(settings)).config, name, bus, rams)
    folder = make_directory(output)
    for file, text in files.items():
        write_text(folder / file, text)
        click.echo(Path(output, file))
