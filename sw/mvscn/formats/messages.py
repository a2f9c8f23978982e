"""Reading a file of keys or of probes: first its structure, then its keys, then what the user should know."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

from mvscn.config import EXACT, RANGES
from mvscn.entry import Entry
from mvscn.errors import InputError, quoted
from mvscn.formats.advice import SKIP, Adviser
from mvscn.formats.codecs import Codec, Hex, Numbers, codec_class
from mvscn.formats.columns import Columns
from mvscn.formats.decoding import WIDEST_NODES, Decoding
from mvscn.formats.files import StrPath
from mvscn.formats.key_text import KeyText
from mvscn.formats.lines import MAX_LINE, MAX_PIPED_LINES
from mvscn.formats.notations import read_value
from mvscn.formats.refusals import Advice, ReadError
from mvscn.formats.settings import Settings, spelling_of
from mvscn.formats.structure import SAMPLE, Source, ignore

Warn = Callable[[str], None]

MAX_PIPED_KEY_LINES = 5_000_000  # the most keys of an exact core, as FASTQ records, and some to spare
SHAPE = ("codec", "width", "alphabet", "clusters", "nodes")
_HEADING = re.compile(r"(code|id|key|name|word)s?", re.IGNORECASE)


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

    Of a repeated entry the last row counts, but under `first_match` the first.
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
    values: list[int]  # for each key, or for none
    priorities: list[int]  # likewise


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
    keeps_values = settings.get("arch") == EXACT
    masks = bool(settings.get("masks"))
    if (value_row or (columns and columns.value is not None)) and not keeps_values:
        raise InputError(
            f"only the exact core keeps values; --value-{'row' if value_row else 'column'} needs --arch exact"
        )
    source = Source(path, MAX_PIPED_KEY_LINES)
    entries = source.entries(columns, codec_class(settings.get("codec", "numbers")).numeric, warn)
    entries = entries if keeps_values else _without_values(entries, "values need --arch exact")
    if not masks or first_match:
        entries = _without_priorities(entries, "--first-match gives another" if masks else "priorities need --masks")
    reading = for_reading(settings) if keeps_values or any_shape else settings
    decoding = Decoding(entries, {**reading, "masks": masks}, skip_invalid)
    value_bits = settings.get("value_bits", RANGES["value_bits"][1])
    priority_bits = settings.get("priority_bits", RANGES["priority_bits"][1])
    bad_keys = len(decoding.faults)
    valued = not value_row and any(entry.value is not None for entry in entries)
    numbers: list[tuple[int, int]] = []
    if valued or masks:

        def read_numbers(entry: KeyText, key: tuple[int, int]) -> tuple[tuple[int, int], tuple[int, int]]:
            value = read_value(entry.value, value_bits) if valued else 0
            return key, (value, read_value(entry.priority, priority_bits, "priority"))

        numbered = decoding.each(decoding.keys, read_numbers)
        decoding.keys = [(entry, key) for entry, (key, _) in numbered]
        numbers = [pair for _, (_, pair) in numbered]

    def advise() -> Advice | None:
        if bad_keys < len(decoding.keys) < len(decoding.faults) - bad_keys or not (bad_keys or decoding.keys):
            wording = "for each key's row as its value, give {} in place of --value-column"
            usable = columns and columns.value is not None and columns.priority is None
            return Advice(wording, {"value_row": True, "value_column": None}) if usable else None
        advice = Adviser(source, columns, entries, decoding).for_keys()
        if advice and "masks" in advice.options and not keeps_values:
            return Advice(advice.wording, {"arch": EXACT, **advice.options})
        return advice

    spare = 0 if decoding.kind is Hex else 3  # lines of a title and a header; but in prose, short words pass for hex
    doubtful = len(decoding.faults) > max(len(decoding.keys), spare) and not {"width", "clusters"} & set(settings)
    codec = _settle(source.name, decoding, advise, doubtful, warn)
    keys = [key for _, key in decoding.keys]
    values = list(range(len(keys))) if value_row else [value for value, _ in numbers] if valued else []
    priorities: list[int] = []
    if first_match:
        priorities = list(reversed(range(len(keys))))
    elif masks:
        priorities = [
            codec.default_priority(mask) if entry.priority is None else priority
            for (entry, (_, mask)), (_, priority) in zip(decoding.keys, numbers, strict=True)
        ]
    for name, found, most in (("value", values, value_bits), ("priority", priorities, priority_bits)):
        if (bits := max(found, default=0).bit_length()) > most:
            cause = f"its {len(keys):,} rows do not fit a {name} of {most} bits"
            raise ReadError(cause, Advice("give {}", {f"{name}_bits": bits}), source.name)
    for text in _doubts(codec, decoding, columns):
        warn(f"{source.name}:{text}")
    if len(set(keys)) < len(keys):
        kept = list(zip(values or repeat(0), priorities, strict=False)) if masks and not first_match else values
        for text in _repeats(codec, decoding, kept, keeps_values and bool(columns), first_match):
            warn(f"{source.name}:{text}")
    return _Rows(codec, keys, values, priorities)


def _without_priorities(entries: list[KeyText], why: str) -> list[KeyText]:
    fault = f"the line has @ PRIORITY; {why}"
    return [each if each.priority is None else each._replace(fault=fault) for each in entries]


def _without_values(entries: list[KeyText], why: str) -> list[KeyText]:
    return [each if each.value is None else each._replace(fault=f"the line has = VALUE; {why}") for each in entries]


def _settle(name: str, decoding: Decoding, advise: Callable[[], Advice | None], doubtful: bool, warn: Warn) -> Codec:
    """Refuse the file for its first fault, or say what was skipped. If it is `doubtful`, too much would be."""
    if decoding.faults:
        error = min((error for _, error in decoding.faults), key=lambda error: error.line)
        count = len(decoding.faults)
        advice = advise()
        if not decoding.skip or not decoding.keys:
            advice = advice or (SKIP if decoding.keys and not doubtful else None)
            raise type(error)(error.cause, advice, name, error.line)
        if doubtful:
            cause = f"{count:,} of its {count + len(decoding.keys):,} lines are no keys, so the rest may be none either"
            advice = advice if advice and advice.options else Advice("say what a key is with --width or --clusters")
            raise ReadError(f"{cause} (line {error.line}: {error.cause})", advice, name)
        more = f"; {advice}" if advice and advice.options else ""
        warn(f"Skipped {count} invalid line{'s' * (count > 1)} of {name}, starting at line {error.line}{more}")
    if not decoding.codec:
        raise InputError(f"{name} holds no message; expected one a line")
    for remark, entries in decoding.remarks.items():
        warn(f"{name}:{entries[0].line}: {quoted(entries[0].text)} {remark}{_in_all(len(entries), 'lines')}")
    return decoding.codec


def _in_all(count: int, what: str) -> str:
    return f" ({count:,} {what} in all)" if count > 1 else ""


def _doubts(codec: Codec, decoding: Decoding, columns: Columns | None) -> Iterator[str]:
    """Yield what was read as keys, but may be a header or the numbers of the rows."""
    (top, (first, _)), *others = decoding.keys[:SAMPLE]
    if isinstance(codec, Numbers):
        like_a_header = codec.units(first) == tuple(range(codec.width))
        leading = [codec.units(key)[0] for _, (key, _) in decoding.keys[:SAMPLE]]
        if not columns and len(leading) > 2 and leading in ([*range(len(leading))], [*range(1, len(leading) + 1)]):
            yield f"{top.line}: the first column counts the rows, yet is in the keys; --column 2-{codec.width} drops it"
    else:
        coded = all(any(map(str.isdigit, entry.text)) for entry, _ in others)
        capitals = not top.text.isupper() and all(entry.text.isupper() for entry, _ in others)
        unlike_the_rest = top.text.isalpha() and (coded or capitals)
        like_a_header = codec.padded and bool(_HEADING.fullmatch(top.text) or unlike_the_rest)
    if others and like_a_header and (not columns or columns.key.isdigit()):
        yield f"{top.line}: {quoted(top.text)} looks like a header, but was read as a key"


def _repeats(
    codec: Codec, decoding: Decoding, values: Sequence[object], from_table: bool, first_match: bool
) -> Iterator[str]:
    """Yield what is lost where a key comes again: another spelling, another value, or a row of a table."""
    seen: dict[tuple[int, int], int] = {}
    again = [(seen[key], row) for row, (_, key) in enumerate(decoding.keys) if seen.setdefault(key, row) != row]
    entries = [entry for entry, _ in decoding.keys]
    if respelled := [(entries[old], entries[new]) for old, new in again if entries[old].text != entries[new].text]:
        earlier, later = respelled[0]
        same = f"{later.line}: {quoted(later.text)} is the same key as {quoted(earlier.text)} above"
        case = "; --codec text keeps case if its --alphabet has both" if codec.padded else ""
        yield f"{same}{_in_all(len(respelled), 'such lines')}{case}"
    if lost := [(old, new) for old, new in again if (values[old] != values[new] if values else from_table)]:
        count = len(dict(lost))
        old, new = lost[0]
        example = f"{entries[new].line}: {quoted(entries[new].text)} is also on line {entries[old].line}"
        keys = f"{count:,} repeated key{'s' * (count > 1)}"
        what = "value or priority" if decoding.settings["masks"] and not first_match else "value"
        fate = f"lost another {what}, as the {'first' if first_match else 'last'} counts" if values else "stored once"
        yield f"{example}; {keys} {fate}"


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
    entries = _without_values(source.entries(columns, codec.numeric, warn), "a probe has none")
    entries = _without_priorities(entries, "a probe has none")
    if ranges:
        entries = [_cut(entry, ranges) for entry in entries]
    settings = {name: value for name, value in spelling_of(codec).items() if pad or name != "width"}
    decoding = Decoding(entries, settings, skip_invalid, codec)
    if not entries:
        raise InputError(f"{source.name} holds no probe; expected one a line")

    def advise() -> Advice | None:
        return Adviser(source, columns, entries, decoding).for_probes(keys, cut is not None)

    _settle(source.name, decoding, advise, False, warn)
    return [probe for _, probe in decoding.keys]


def _cut(entry: KeyText, ranges: list[slice]) -> KeyText:
    text = "".join(entry.cells) or entry.text
    return entry._replace(text="".join(text[each] for each in ranges), cells=())
