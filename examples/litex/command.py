"""What the two commands share."""

import logging
import sys
from collections.abc import Callable

import click

from mvscn import InputError, MvscnError

output_option = click.option("-o", "--output", default="build/litex", show_default=True, help="The folder to build in.")


def launch(command: Callable[..., object], name: str) -> None:
    """Run a command without LiteX's commentary, and end an error in one line."""
    logging.disable(logging.INFO)
    try:
        command(prog_name=f"examples/litex/{name}")
    except MvscnError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
