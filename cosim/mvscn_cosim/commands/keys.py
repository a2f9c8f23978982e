"""What `workload`, `size` and `convert` share: the options for a user's keys and probes, and reading them."""

import shlex
from typing import Any, NamedTuple

import click

from mvscn.config import EXACT
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec
from mvscn.formats.messages import SHAPE, for_reading, read_messages, read_probes
from mvscn.formats.settings import Settings, select
from mvscn.formats.tables import Columns
from mvscn_cosim.commands.options import F, given, warn


class Keys(NamedTuple):
    codec: Codec
    pool: list[int] | None  # None for random keys
    payloads: dict[int, int]
    probes: list[tuple[int, int]] | None  # None for made-up ones

    @property
    def value_bits(self) -> int:
        return max(self.payloads.values(), default=0).bit_length()


def _once(_context: click.Context, option: click.Parameter, columns: tuple[str, ...]) -> str | None:
    """Refuse a repeated option, of which click would keep only the last."""
    flag = option.opts[0]
    if len(columns) > 1:
        raise InputError(f"{flag} is given twice; to join columns, give {flag} {shlex.quote(','.join(columns))}")
    return columns[0] if columns else None


def key_file_options(command: F) -> F:
    """Add the options that describe a file of keys."""
    for option in (
        click.option("--skip-invalid", is_flag=True, help="Skip the lines that are no message, and say how many."),
        click.option("--value-row", is_flag=True, help="Exact: a key's value is its row among the keys, from 0."),
        click.option("--value-column", metavar="NAME|N", help="Exact: the column of each key's value."),
        click.option(
            "--column",
            metavar="NAME|N",
            multiple=True,
            callback=_once,
            help="Take the keys from this column of a table, counted from 1. A,B or 1-2 joins columns.",
        ),
    ):
        command = option(command)
    return command


def key_options(command: F) -> F:
    """Add the options that describe a file of keys and a file of probes."""
    command = click.option("--probes", metavar="FILE", help="Retrieve this file's lines, in place of made-up probes.")(
        command
    )
    return key_file_options(command)


def load_keys(source: str | None, settings: Settings, values: dict[str, Any], any_shape: bool = False) -> Keys:
    """Read what either set of options names. For the exact core, which holds a key once, repeats are dropped."""
    column, value_column, probes, skip = (
        values.get(name) for name in ("column", "value_column", "probes", "skip_invalid")
    )
    exact, warnings = settings.get("arch") == EXACT, list[str]()  # which wait, so that a refusal is the only line
    if value_column is not None and column is None:
        raise InputError("--value-column needs a --column that holds the keys")
    if source == probes == "-":
        raise InputError("the messages and --probes cannot both come from standard input")
    if source is not None:
        columns = None if column is None else Columns(column.strip(), value_column and value_column.strip())
        codec, pool, payloads = read_messages(source, settings, bool(skip), columns, warnings.append, any_shape)
        if values.get("value_row"):
            payloads = {key: row for row, key in enumerate(pool)}
        keys = Keys(codec, list(dict.fromkeys(pool)) if exact else pool, payloads, None)
    elif column is not None:
        raise InputError("--column needs a table to take it from; give a file, or - for standard input")
    elif (exact or any_shape) and "width" in settings:
        keys = Keys(select(for_reading(settings)), None, {}, None)
    else:
        keys = Keys(select(given(dict(settings), SHAPE) if exact else settings), None, {}, None)
    if probes is not None:
        keys = keys._replace(probes=read_probes(probes, keys.codec, bool(skip), "width" in settings, warnings.append))
        if unused := " and ".join(f"--{name}" for name in ("queries", "erase") if values.get(name)):
            warnings.append(f"--probes takes the place of made-up probes, so nothing comes of {unused}")
    for text in warnings:
        warn(text)
    return keys
