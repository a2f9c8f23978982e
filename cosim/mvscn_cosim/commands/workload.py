"""`mvscn workload`."""

import sys
from typing import Any

import click

from mvscn.config import EXACT
from mvscn.formats.files import source_name
from mvscn.formats.messages import Messages, read_messages
from mvscn.formats.settings import Settings, select, settings_of
from mvscn.formats.shapes import exact_settings, exact_shape
from mvscn.workloads.generator import Recipe, generate
from mvscn.workloads.statements import format_network, format_statement
from mvscn_cosim.commands.options import CODING, DECODING, HARDWARE, RECIPE, given, note, options, warn
from mvscn_hw.geometry import geometry_of

skip_invalid_option = click.option(
    "--skip-invalid", is_flag=True, help="Skip the lines that are no message, and say how many."
)


def load_messages(source: str, settings: Settings, skip_invalid: bool) -> Messages:
    messages = read_messages(source, settings, skip_invalid)
    if count := len(messages.skipped):
        lines = "line" if count == 1 else "lines"
        note(f"Skipped {count} invalid {lines} of {source_name(source)}, starting at line {messages.skipped[0]}")
    return messages


@click.command(short_help="Write a workload from a file of messages or random ones.")
@click.argument("source", metavar="[MESSAGES]", required=False)
@options(*RECIPE, *CODING, *DECODING, *HARDWARE)
@skip_invalid_option
def workload(source: str | None, skip_invalid: bool, **values: Any) -> None:
    """Write a workload to standard output: store, delete a share, add a share, then retrieve live messages.

    MESSAGES has one message a line (- for standard input), and sets the shape of the network where no option does.
    Without it the messages are random.

    \b
    Example:
      git log --format=%h --abbrev=8 | mvscn workload - --codec hex --delete 0.6 --erase 3 | mvscn run -
    """
    recipe, settings = Recipe(**given(values, RECIPE)), given(values)
    exact = settings.get("arch") == EXACT
    reading = given(values, (*CODING, "clusters", "nodes")) if exact else settings
    if source is None:
        codec, pool = select(reading), None
    else:
        codec, pool, _ = load_messages(source, reading, skip_invalid)
    if exact:
        pool = pool and list(dict.fromkeys(pool))
        if recipe.messages is None and (pool is None or recipe.density is not None):
            settings["nodes"] = codec.config.nodes  # they say how many keys there are
        held = recipe.most_held(codec.config.nodes, pool and len(pool) or None)
        codec = exact_shape(codec, exact_settings(settings, held, recipe.corrupt, 0), geometry_of, warn, pool is None)
    operations = generate(codec, recipe, pool)
    print(format_network(settings_of(codec)))
    sys.stdout.writelines(f"{format_statement(operation, codec)}\n" for operation in operations)
    sys.stdout.flush()
