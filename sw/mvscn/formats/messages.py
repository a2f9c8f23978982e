"""Reading a file of keys or of probes: first its structure, then its keys, then what the user should know."""

import re
from collections.abc import Callable, Container
from itertools import repeat
from typing import NamedTuple

from mvscn.config import EXACT, RANGES
from mvscn.entry import Entry
from mvscn.errors import InputError, quoted
from mvscn.formats import doubts
from mvscn.formats.advice import Adviser
from mvscn.formats.codecs import Codec, Hex, Numbers, codec_class
from mvscn.formats.columns import Columns
from mvscn.formats.decoding import MOST_FAULTS, WIDEST_NODES, Decoding
from mvscn.formats.files import StrPath
from mvscn.formats.key_text import KeyText
from mvscn.formats.lines import MAX_LINE, MAX_PIPED_LINES
from mvscn.formats.notations import read_value
from mvscn.formats.refusals import Advice, ReadError
from mvscn.formats.settings import Settings, spelling_of
from mvscn.formats.structure import Source, Warn, ignore

MAX_PIPED_KEY_LINES = 5_000_000  # the most keys of an exact core, as FASTQ records, and some to spare
SHAPE = ("codec", "width", "alphabet", "clusters", "nodes")


class Messages(NamedTuple):
    codec: Codec
    values: list[int]  # the keys in the file's order, with any repeats
    payloads: dict[int, int]  # the last value given for a key


def for_reading(settings: Settings) -> Settings:
    """Return the settings with which keys are read before their shape is chosen."""
    kept = {name: settings[name] for name in SHAPE if name in settings}
    if codec_class(kept.get("codec", "numbers")) is Numbers or "nodes" in kept:
        return kept
    return {name: value for name, value in kept.items() if name != "clusters"} | {"nodes": WIDEST_NODES}


def read_messages(
    path: StrPath,
    settings: Settings,
    skip_invalid: bool = False,
    columns: Columns | None = None,
    warn: Warn = ignore,
    any_shape: bool = False,
    value_row: bool = False,
) -> Messages:
    """Read whole keys. What `settings` leave open of the shape is taken from the file.

    With `any_shape`, as for the exact core, the shape is chosen later, and the codec only says how keys are written.
    """
    codec, rows, values, _ = _read_rows(path, settings, skip_invalid, columns, warn, any_shape, value_row)
    keys = [key for key, _ in rows]
    return Messages(codec, keys, dict(zip(keys, values, strict=True)) if any(values) else {})


def read_entries(
    path: StrPath,
    settings: Settings,
    skip_invalid: bool = False,
    columns: Columns | None = None,
    warn: Warn = ignore,
    value_row: bool = False,
    first_match: bool = False,
) -> tuple[Codec, list[Entry]]:
    """Read keys that may have masks and priorities, and return each entry once, in the file's order.

    Of a repeated entry the last row is kept, but under `first_match` the first.
    """
    settings = {**settings, "arch": EXACT, "masks": True}
    rows = _read_rows(path, settings, skip_invalid, columns, warn, True, value_row, first_match)
    entries: dict[tuple[int, int], Entry] = {}
    for (key, mask), value, priority in zip(rows.keys, rows.values or repeat(0), rows.priorities, strict=False):
        if not first_match or (key, mask) not in entries:
            entries[key, mask] = Entry(key, mask, priority, value)
    return rows.codec, list(entries.values())


class _Rows(NamedTuple):
    codec: Codec
    keys: list[tuple[int, int]]  # each with its mask
    values: list[int]  # one for each key; empty if the file gives none
    priorities: list[int]  # one for each key; empty without masks


def _read_rows(
    path: StrPath,
    settings: Settings,
    skip_invalid: bool,
    columns: Columns | None,
    warn: Warn,
    any_shape: bool,
    value_row: bool,
    first_match: bool = False,
) -> _Rows:
    exact = settings.get("arch") == EXACT
    masks = bool(settings.get("masks"))
    if (value_row or (columns and columns.value is not None)) and not exact:
        option = "--value-row" if value_row else "--value-column"
        raise InputError(f"only the exact core keeps values; {option} needs --arch exact")
    source = Source(path, MAX_PIPED_KEY_LINES)
    entries = source.entries(columns, codec_class(settings.get("codec", "numbers")), warn)
    entries = entries if exact else _without_values(entries, "values need --arch exact")
    if not masks or first_match:
        entries = _without_priorities(entries, "--first-match gives another" if masks else "priorities need --masks")
    reading = {**(for_reading(settings) if exact or any_shape else settings), "masks": masks}
    decoding = Decoding(entries, reading, skip_invalid)
    adviser = Adviser(source, columns, entries, decoding)
    bits = {name: settings.get(f"{name}_bits", RANGES[f"{name}_bits"][1]) for name in ("value", "priority")}
    valued = not value_row and any(entry.value is not None for entry in entries)
    if valued or masks:
        _check_numbers(decoding, bits["value"] if valued else None, bits["priority"])

    # A title and a header may outnumber the keys of a small file. Not under hex, as short words of prose pass for hex.
    spare = 0 if decoding.kind is Hex else 3
    doubtful = len(decoding.faults) > max(len(decoding.keys), spare) and not {"width", "clusters"} & set(settings)
    codec = _settle(adviser, lambda: adviser.for_keys(exact), doubtful, warn)
    read = [entry for entry, _ in decoding.keys]
    values = [read_value(entry.value, bits["value"]) for entry in read] if valued else []
    if value_row:
        values = [row if entry.address is None else entry.address for row, entry in enumerate(read)]
    priorities = _priorities(codec, decoding, first_match, bits["priority"]) if masks else []
    for name, numbers in (("value", values), ("priority", priorities)):
        if (needed := max(numbers, default=0).bit_length()) > bits[name]:
            cause = f"its highest {name}, {max(numbers):,}, does not fit {bits[name]} bits"
            advice = Advice("give {}", {f"{name}_bits": needed}) if needed <= RANGES[f"{name}_bits"][1] else None
            raise ReadError(cause, advice, source.name)

    keys = [key for _, key in decoding.keys]
    warnings = [] if source.format else list(doubts.stray_keys(codec, decoding, columns))
    if len(set(keys)) < len(keys):
        kept = list(zip(values or repeat(0), priorities, strict=False)) if masks and not first_match else values
        warnings += doubts.repeats(codec, decoding, kept, exact and bool(columns), first_match)
    for text in warnings:
        warn(f"{source.name}:{text}")
    return _Rows(codec, keys, values, priorities)


def _check_numbers(decoding: Decoding, value_bits: int | None, priority_bits: int) -> None:
    """Make faults of the keys whose value or priority cannot be read. Without `value_bits`, values are ignored."""

    def check(entry: KeyText, key: tuple[int, int]) -> tuple[int, int]:
        if value_bits is not None:
            read_value(entry.value, value_bits)
        read_value(entry.priority, priority_bits, "priority")
        return key

    decoding.keys = decoding.each(decoding.keys, check)


def _priorities(codec: Codec, decoding: Decoding, first_match: bool, bits: int) -> list[int]:
    if first_match:
        return list(reversed(range(len(decoding.keys))))
    return [
        codec.default_priority(mask) if entry.priority is None else read_value(entry.priority, bits, "priority")
        for entry, (_, mask) in decoding.keys
    ]


def _without_priorities(entries: list[KeyText], why: str) -> list[KeyText]:
    fault = f"the line has @ PRIORITY; {why}"
    return [each if each.priority is None else each._replace(fault=fault) for each in entries]


def _without_values(entries: list[KeyText], why: str) -> list[KeyText]:
    return [each if each.value is None else each._replace(fault=f"the line has = VALUE; {why}") for each in entries]


def _settle(adviser: Adviser, advise: Callable[[], Advice | None], doubtful: bool, warn: Warn) -> Codec:
    """Refuse the file for its first fault, or say what was skipped. A `doubtful` file has too many to skip."""
    decoding = adviser.attempt
    source = adviser.source
    name = source.name
    if decoding.faults:
        error = min((error for _, error in decoding.faults), key=lambda error: error.line)
        count = len(decoding.faults)
        advice = advise()
        if not decoding.skip or not decoding.keys:
            advice = advice or (None if doubtful else adviser.to_skip())
            cause = error.cause
            if count > 1 and not advice:
                cause += f" ({f'over {MOST_FAULTS:,}' if count > MOST_FAULTS else count} keys cannot be read)"
            raise type(error)(cause, advice, name, error.line)
        if doubtful:
            cause = f"{count:,} of its {count + len(decoding.keys):,} lines are no keys, so the rest may be none either"
            advice = advice if advice and advice.options else Advice("say what a key is with --width or --clusters")
            raise ReadError(f"{cause} (line {error.line}: {error.cause})", advice, name)
        more = f"; {advice}" if advice and advice.options else ""
        warn(f"Skipped {count} invalid line{'s' * (count > 1)} of {name}, starting at line {error.line}{more}")
    if not decoding.codec or not decoding.keys:
        raise InputError(f"{name} holds no {'probe' if decoding.probing else 'message'}; expected one a line")
    for text in doubts.remarks(decoding, is_list=not source.format and not adviser.columns):
        warn(f"{name}:{text}")
    return decoding.codec


def parse_cut(text: str) -> list[slice]:
    """Return the ranges of a list as `cut -c` takes it: each character once, in the line's order."""
    places: set[int] = set()
    for item in text.replace(" ", "").split(","):
        ends = re.fullmatch(r"(?=.*[0-9])([1-9][0-9]{0,3})?(-)?((?<=-)[1-9][0-9]{0,3})?", item)
        first = int(ends[1] or 1) if ends else 1
        last = 0 if not ends else int(ends[3] or MAX_LINE) if ends[2] else first
        if last < first:
            raise InputError(f"{quoted(text)} is no list of characters; expected rising ranges from 1, as in 1-8,27-32")
        places.update(range(first - 1, last))
    starts = sorted(place for place in places if place - 1 not in places)
    stops = sorted(place + 1 for place in places if place + 1 not in places)
    return list(map(slice, starts, stops))


def read_probes(
    path: StrPath,
    codec: Codec,
    skip_invalid: bool = False,
    pad: bool = False,
    warn: Warn = ignore,
    column: str | None = None,
    cut: str | None = None,
    keys: Container[int] = (),
) -> list[tuple[int, int]]:
    """Return the value and the mask of each probe. With `pad`, any number may lack its leading zeros.

    `keys` only serve to find where in a long probe the key is, for advice.
    """
    ranges = None if cut is None else parse_cut(cut)
    columns = None if column is None else Columns(column, option="probe_column")
    source = Source(path, MAX_PIPED_LINES)
    entries = _without_values(source.entries(columns, type(codec), warn), "a probe has none")
    entries = _without_priorities(entries, "a probe has none")
    if ranges:
        entries = [_cut(entry, ranges) for entry in entries]
    settings = {name: value for name, value in spelling_of(codec).items() if pad or name != "width"}
    decoding = Decoding(entries, settings, skip_invalid, codec)
    adviser = Adviser(source, columns, entries, decoding)
    _settle(adviser, lambda: adviser.for_probes(keys, cut is not None), False, warn)
    return [probe for _, probe in decoding.keys]


def _cut(entry: KeyText, ranges: list[slice]) -> KeyText:
    text = "".join(entry.cells) or entry.text
    return entry._replace(text="".join(text[each] for each in ranges), cells=())
