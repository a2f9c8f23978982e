"""`mvscn workload`."""

import sys
from typing import Any

import click

from mvscn.formats.files import source_name
from mvscn.formats.messages import Messages, read_messages
from mvscn.formats.settings import Settings, select, settings_of
from mvscn.workloads.generator import Recipe, generate
from mvscn.workloads.statements import format_network, format_statement
from mvscn_cosim.commands.options import CODING, DECODING, HARDWARE, RECIPE, given, note, options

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
    recipe = Recipe(**given(values, RECIPE))
    if source is None:
        codec, pool = select(given(values)), None
    else:
        codec, pool, _ = load_messages(source, given(values), skip_invalid)
    operations = generate(codec, recipe, pool)
    print(format_network(settings_of(codec)))
    sys.stdout.writelines(f"{format_statement(operation, codec)}\n" for operation in operations)
    sys.stdout.flush()
