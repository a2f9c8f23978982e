"""`mvscn workload`."""

from dataclasses import replace
from itertools import chain
from typing import Any

import click

from mvscn.config import EXACT
from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.files import replacing
from mvscn.formats.settings import Settings, select, settings_of, spelling_of
from mvscn.sizing import Load, choose_core
from mvscn.workloads.generator import Recipe, generate, generate_entries
from mvscn.workloads.operations import Operation
from mvscn.workloads.statements import format_network, format_statement
from mvscn_cosim.commands.keys import Keys, check_corrupt, key_options, load_keys
from mvscn_cosim.commands.options import CODING, DECODING, HARDWARE, RECIPE, given, options, warn
from mvscn_hw.geometry import geometry_of


@click.command(short_help="Write a workload from a file of messages or random ones.")
@click.argument("source", metavar="[MESSAGES]", required=False)
@key_options
@options(*RECIPE, *CODING, *DECODING, *HARDWARE)
def workload(source: str | None, **values: Any) -> None:
    """Write a workload to standard output, for `mvscn run`.

    It stores messages, deletes a share of them, adds a share of new ones, and then retrieves some that are still held.

    MESSAGES is a file of messages, or - for standard input. Without it the messages are random. The file sets the shape
    of the network, unless an option does. With --arch exact it also sets the capacity and the value bits.

    With --masks the file may hold prefixes and other masked keys. Each made-up probe then fits a random entry.

    \b
    Examples:
      git log --format=%h --abbrev=8 | mvscn workload - --codec hex --delete 0.6 --erase 3 | mvscn run -
      mvscn workload hosts.csv --column address --value-column port --codec ip --arch exact --probes seen.txt
      mvscn workload routes.tsv --column 1 --value-column 2 --codec ip --arch exact --masks
    """
    recipe = Recipe(**given(values, RECIPE))
    settings = given(values)
    check_corrupt(settings, recipe.corrupt)
    keys = load_keys(source, settings, values)
    if keys.probes is not None:
        recipe = replace(recipe, queries=0, erase=0)
    codec = _exact_core(keys, settings, recipe) if settings.get("arch") == EXACT else keys.codec
    probes = (Operation("retrieve", *probe) for probe in keys.probes or ())
    if codec.config.masks:
        made = generate_entries(codec, recipe, keys.masked or None)
    else:
        made = generate(codec, recipe, keys.pool, payloads=keys.payloads)
    with replacing("-") as stream:
        stream.write(f"{format_network(settings_of(codec))}\n")
        stream.writelines(f"{format_statement(operation, codec)}\n" for operation in chain(made, probes))


def _exact_core(keys: Keys, settings: Settings, recipe: Recipe) -> Codec:
    if recipe.density is not None or (recipe.messages is None and keys.pool is None):
        usual = keys.codec if isinstance(keys.codec, Numbers) else select(spelling_of(keys.codec))
        settings = {"nodes": usual.config.nodes, **settings}  # a density gives the number of keys only with the nodes
    load = Load(keys.codec, settings, keys.pool, keys.probes, keys.value_bits, recipe, entries=keys.masked or None)
    codec = choose_core(load, geometry_of, warn)
    if load.held > settings.get("capacity", load.held):
        warn(f"{load.held:,} keys do not fit a capacity of {settings['capacity']:,}, so some stores will answer full")
    return codec
