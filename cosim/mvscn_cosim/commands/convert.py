"""`mvscn convert`."""

import shlex
from itertools import product
from pathlib import Path
from typing import Any

import click

from mvscn.config import EXACT
from mvscn.errors import InputError
from mvscn.formats.files import check_directory, source_name
from mvscn.formats.image import read_image
from mvscn.formats.settings import NAMES, Settings, override, select, settings_of
from mvscn.sizing import Load, choose_core, warn_of_near_keys
from mvscn.workloads.generator import Recipe
from mvscn_cosim.commands.keys import key_options, load_keys, reading_flags
from mvscn_cosim.commands.options import CODING, DECODING, HARDWARE, given, options, spare_input, warn
from mvscn_cosim.deliver import deliverables
from mvscn_cosim.deliver.folder import write_core
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_hw.geometry import geometry_of
from mvscn_hw.verilog.conversion import ATTRIBUTES, BUSES, RAMS
from mvscn_hw.verilog.names import DEFAULT_NAME, check_name

bus_option = click.option(
    "--bus",
    type=click.Choice(BUSES, case_sensitive=False),
    default="stream",
    show_default=True,
    help="AXI4-Stream ports, AXI4-Lite registers with a C driver, or a plain port for each field.",
)


@click.command(short_help="Write the core as Verilog, with its data sheet and test bench.")
@click.argument("source", metavar="[KEYS]", required=False)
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
@click.option(
    "--ram-attributes",
    "attributes",
    type=click.Choice(ATTRIBUTES, case_sensitive=False),
    default=ATTRIBUTES[0],
    show_default=True,
    help="The memories' attributes: common is for Yosys, Vivado and Quartus; lattice is for Diamond and Radiant.",
)
@click.option("--load", metavar="IMAGE", help="Start with the keys of an image that `run --save` wrote.")
@key_options
@options("erase", "corrupt", *DECODING, *HARDWARE, *CODING)
def convert(
    source: str | None, output: str, name: str, bus: str, rams: str, attributes: str, load: str | None, **values: Any
) -> None:
    """Write NAME.v, its data sheet, a self-checking test bench and a FuseSoC file; for axi-lite, a C driver too.

    KEYS is a file with a list or a table of keys. The exact core then holds them at power-up, and its capacity, value
    bits, shape and block are chosen to suit them, unless options give those. To have the shape chosen for your probes,
    give --probes, or describe them with --erase and --corrupt.

    All the files are written, or none. An earlier core of that name in DIR is replaced.

    \b
    Examples:
      mvscn convert --arch III --max-weight 7 --bus axi-lite --name tags -o build
      mvscn convert examples/markers.txt --codec hex --arch exact --wrong 3 --unit bit --value-row -o core
    """
    check_directory(output)
    check_name(name)
    if source is not None and load is not None:
        raise InputError("give either a file of keys or --load, not both")
    told = [option for option, value in values.items() if value is not None and value is not False]
    table: KeyTable | None = None
    if source is not None:
        table = _from_file(source, values)
    elif stray := [option for option in told if option not in NAMES]:
        raise InputError(f"--{stray[0].replace('_', '-')} needs a file of keys; give one, or leave the option out")
    elif load is not None:
        table = _from_image(load, given(values))
    codec = table.codec if table else select(given(values))
    files = deliverables(codec.config, name, bus, rams, attributes, table, codec)
    inputs = [path for path in (source, load, values["probes"]) if path is not None]
    for path, file in product(inputs, files):
        spare_input(path, output=str(Path(output, file)))
    write_core(output, name, files, inputs, warn)
    if table:
        warn_of_near_keys([entry.key for entry in table.entries], codec, warn)
    for file in files:  # only now, since a closed pipe ends the command
        click.echo(Path(output, file))


def _from_file(source: str, values: dict[str, Any]) -> KeyTable:
    settings = given(values)
    if settings.get("arch") != EXACT:
        raise InputError("only the exact core can start with the keys of a file; give --arch exact")
    keys = load_keys(source, settings, values)
    pool = keys.pool or []
    if len(pool) > settings.get("capacity", len(pool)):
        raise InputError(
            f"{source_name(source)} has {len(pool):,} keys, more than the capacity of {settings['capacity']:,}; "
            "leave out --capacity"
        )
    if keys.value_bits > settings.get("value_bits", keys.value_bits):
        raise InputError(
            f"{source_name(source)} has a value of {keys.value_bits} bits, wider than value-bits "
            f"{settings['value_bits']}; leave out --value-bits"
        )
    recipe = Recipe(queries=0, **given(values, ("erase", "corrupt")))
    load = Load(keys.codec, settings, pool, keys.probes, keys.value_bits, recipe, entries=keys.masked or None)
    arguments = [_file_argument(source), *reading_flags(values)]
    return KeyTable(choose_core(load, geometry_of, warn), keys.entries, _one_line(" ".join(arguments)))


def _file_argument(path: str) -> str:
    """Return a file's name without its folder, as a shell takes it and no option does."""
    name = Path(path).name
    return shlex.quote(f"./{name}" if name.startswith("-") and path != "-" else name)


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _from_image(path: str, settings: Settings) -> KeyTable:
    image = read_image(path)
    if not image.codec.config.exact:
        raise InputError(f"{image.name} holds weights, and only the exact core can start full; leave out --load")
    if not len(image.contents):
        raise InputError(f"{image.name} holds no keys; leave out --load")
    image.check_agrees(settings)
    codec = select(override(settings_of(image.codec), settings))
    return KeyTable(codec, image.entries_for(codec), _one_line(f"--load {_file_argument(path)}"))
