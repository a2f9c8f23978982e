"""The options that describe a user's files of keys and probes, and reading those files for a command."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import click

from mvscn.config import EXACT
from mvscn.entry import Entry
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec
from mvscn.formats.columns import Columns
from mvscn.formats.messages import SHAPE, for_reading, read_entries, read_messages, read_probes
from mvscn.formats.refusals import Advice, ReadError, flag
from mvscn.formats.settings import Settings, select
from mvscn.formats.structure import Warn
from mvscn.host.engine import collector_paused
from mvscn_cosim.commands.options import F, given, warn

_FILE_OPTIONS = ("column", "value_column", "value_row", "priority_column", "first_match", "skip_invalid")


class Keys(NamedTuple):
    codec: Codec
    pool: list[int] | None  # None for random keys; with masks, the key of each entry
    payloads: dict[int, int]  # the value of each key; empty with masks, where a key may have several entries
    probes: list[tuple[int, int]] | None  # None for made-up ones
    masked: Sequence[Entry] = ()  # the entries of a file that was read with masks

    @property
    def entries(self) -> list[Entry]:
        """The file's entries in its order, with masks or without."""
        return list(self.masked) or [Entry(key, 0, 0, self.payloads.get(key, 0)) for key in self.pool or ()]

    @property
    def value_bits(self) -> int:
        return max(self.payloads.values() or (entry.value for entry in self.masked), default=0).bit_length()


def _list_option(flag: str, metavar: str, text: str) -> Callable[[F], F]:
    """An option that takes a list with commas. Given twice, it is refused: click would drop the first."""

    def once(_context: click.Context, option: click.Parameter, lists: tuple[str, ...]) -> str | None:
        if len(lists) > 1:
            raise ReadError(f"{flag} is given twice", Advice("to join them, give {}", {flag[2:]: ",".join(lists)}))
        return lists[0].strip() if lists else None

    return click.option(flag, metavar=metavar, multiple=True, callback=once, help=text)


def column_options(command: F) -> F:
    """Add the options that say where in a file the keys are."""
    for option in (
        click.option("--skip-invalid", is_flag=True, help="Skip the lines that are not valid keys, and say how many."),
        _list_option("--column", "NAME|N", "The column of the keys, by name or from 1. A,B or 1-2 joins several."),
    ):
        command = option(command)
    return command


def key_file_options(command: F) -> F:
    """Add the options that describe a file of keys."""
    for option in (
        click.option("--first-match", is_flag=True, help="With --masks: the first row that fits a probe wins."),
        click.option(
            "--priority-column", metavar="NAME|N", help="With --masks: the column of priorities; highest wins."
        ),
        click.option(
            "--value-row", is_flag=True, help="Exact: use each key's row (from 0) or memory address as its value."
        ),
        click.option("--value-column", metavar="NAME|N", help="Exact: the column of each key's value."),
    ):
        command = option(command)
    return column_options(command)


def key_options(command: F) -> F:
    """Add the options that describe a file of keys and a file of probes."""
    for option in (
        _list_option("--probe-cut", "LIST", "Take these characters of each probe, as cut -c does: 1-8,27-32."),
        _list_option("--probe-column", "NAME|N", "As --column, for the file of probes."),
        click.option("--probes", metavar="FILE", help="Retrieve this file's lines, in place of made-up probes."),
    ):
        command = option(command)
    return key_file_options(command)


def reading_flags(values: dict[str, Any]) -> list[str]:
    """Return the options of `key_file_options` that were given, each as it is typed in a shell."""
    return [flag(name, values[name]) for name in _FILE_OPTIONS if values.get(name)]


def check_corrupt(settings: Settings, corrupt: int | None) -> None:
    if settings.get("masks") and corrupt:
        raise InputError("a core with masks allows no wrong part in a probe; leave out --corrupt")


def load_keys(source: str | None, settings: Settings, values: dict[str, Any], any_shape: bool = False) -> Keys:
    """Read the keys, and any probes. The exact core holds a key once, so for it repeated keys are dropped."""
    _check_options(source, settings, values)
    warnings: list[str] = []  # they wait, so that a refusal is the only line
    with collector_paused():
        keys = _keys(source, settings, values, any_shape, warnings.append)
        if values.get("probes") is not None:
            keys = keys._replace(probes=_probes(keys, settings, values, warnings.append))
    for text in warnings:
        warn(text)
    return keys


def _check_options(source: str | None, settings: Settings, values: dict[str, Any]) -> None:
    options = {name for name, value in values.items() if value is not None and value is not False}
    if {"value_column", "value_row"} <= options:
        raise InputError("a key has one value: give --value-row without --value-column, or the reverse")
    if {"priority_column", "first_match"} <= options:
        raise InputError("an entry has one priority: give --first-match without --priority-column, or the reverse")
    if settings.get("masks") and settings.get("arch") != EXACT:
        raise InputError("only the exact core stores masks; give --arch exact")
    for name in ("priority_column", "first_match"):
        if name in options and not settings.get("masks"):
            needed = "--masks" if settings.get("arch") == EXACT else "--arch exact --masks"
            raise InputError(f"{flag(name, True)} gives priorities, which only a core with masks keeps; give {needed}")
    for name in ("value_column", "priority_column"):
        if name in options and "column" not in options:
            raise InputError(f"{flag(name, True)} needs a --column that holds the keys")
    if "column" in options and source is None:
        raise InputError("--column needs a table to take it from; give a file, or - for standard input")
    for name in ("value_row", "first_match"):
        if name in options and source is None:
            raise InputError(f"{flag(name, True)} needs a file of keys; give one, or - for standard input")
    if options & {"probe_column", "probe_cut"} and "probes" not in options:
        raise InputError("--probe-column and --probe-cut need a file of probes; give --probes FILE")
    if source == values.get("probes") == "-":
        raise InputError("the messages and --probes cannot both come from standard input")


def _keys(source: str | None, settings: Settings, values: dict[str, Any], any_shape: bool, warn: Warn) -> Keys:
    exact = settings.get("arch") == EXACT
    if source is None:
        if (exact or any_shape) and "width" in settings:
            return Keys(select(for_reading(settings)), None, {}, None)
        return Keys(select(given(dict(settings), SHAPE) if exact else settings), None, {}, None)
    named = {name: text.strip() for name, text in given(values, ("value_column", "priority_column")).items()}
    columns = None
    if values.get("column") is not None:
        columns = Columns(values["column"], named.get("value_column"), priority=named.get("priority_column"))
    skip = bool(values.get("skip_invalid"))
    value_row = bool(values.get("value_row"))
    if settings.get("masks"):
        codec, entries = read_entries(source, settings, skip, columns, warn, value_row, bool(values.get("first_match")))
        return Keys(codec, [entry.key for entry in entries], {}, None, entries)
    codec, pool, payloads = read_messages(source, settings, skip, columns, warn, any_shape, value_row)
    return Keys(codec, list(dict.fromkeys(pool)) if exact else pool, payloads, None)


def _probes(keys: Keys, settings: Settings, values: dict[str, Any], warn: Warn) -> list[tuple[int, int]]:
    if unused := " and ".join(f"--{name}" for name in ("queries", "erase") if values.get(name)):
        warn(f"--probes takes the place of made-up probes, so {unused} has no effect")
    return read_probes(
        values["probes"],
        keys.codec,
        skip_invalid=bool(values.get("skip_invalid")),
        pad="width" in settings,
        warn=warn,
        column=values.get("probe_column"),
        cut=values.get("probe_cut"),
        keys=set(keys.pool or ()),
    )
