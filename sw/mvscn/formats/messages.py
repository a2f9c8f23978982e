"""Reading a file of keys or of probes: first its structure, then its keys, then what the user should know."""

import re
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

from mvscn.config import EXACT, RANGES
from mvscn.errors import InputError, quoted
from mvscn.formats.advice import SKIP, Adviser
from mvscn.formats.codecs import Codec, Hex, Numbers, codec_class
from mvscn.formats.columns import Columns
from mvscn.formats.decoding import WIDEST_NODES, Decoding
from mvscn.formats.entries import Entry
from mvscn.formats.files import StrPath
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
    """Read keys. What `settings` leave open of the shape is taken from the file.

    With `any_shape`, as for the exact core, the shape is chosen later, and the codec only says how keys are written.
    """
    keeps_values = settings.get("arch") == EXACT
    if (value_row or (columns and columns.value is not None)) and not keeps_values:
        raise InputError(
            f"only the exact core keeps values; --value-{'row' if value_row else 'column'} needs --arch exact"
        )
    source = Source(path, MAX_PIPED_KEY_LINES)
    entries = source.entries(columns, codec_class(settings.get("codec", "numbers")).numeric, warn)
    entries = entries if keeps_values else _without_values(entries, "values need --arch exact")
    decoding = Decoding(entries, for_reading(settings) if keeps_values or any_shape else settings, skip_invalid)
    value_bits = settings.get("value_bits", RANGES["value_bits"][1])
    bad_keys = len(decoding.faults)
    values: list[int] = []
    if not value_row and any(entry.value is not None for entry in entries):
        valued = decoding.each(decoding.keys, lambda entry, key: (key, read_value(entry.value, value_bits)))
        decoding.keys = [(entry, key) for entry, (key, _) in valued]
        values = [value for _, (_, value) in valued]

    def advise() -> Advice | None:
        if bad_keys < len(decoding.keys) < len(decoding.faults) - bad_keys or not (bad_keys or decoding.keys):
            wording = "for each key's row as its value, give {} in place of --value-column"
            return Advice(wording, {"value_row": True, "value_column": None}) if columns else None
        return Adviser(source, columns, entries, decoding).for_keys()

    spare = 0 if decoding.kind is Hex else 3  # lines of a title and a header; but in prose, short words pass for hex
    doubtful = len(decoding.faults) > max(len(decoding.keys), spare) and not {"width", "clusters"} & set(settings)
    codec = _settle(source.name, decoding, advise, doubtful, warn)
    keys = [key for _, (key, _) in decoding.keys]
    if value_row:
        values = list(range(len(keys)))
        if (bits := values[-1].bit_length()) > value_bits:
            cause = f"its {len(keys):,} rows do not fit values of {value_bits} bits"
            raise ReadError(cause, Advice("give {}", {"value_bits": bits}), source.name)
    for text in _doubts(codec, decoding, columns):
        warn(f"{source.name}:{text}")
    if len(set(keys)) < len(keys):
        for text in _repeats(codec, decoding, values, keeps_values and bool(columns)):
            warn(f"{source.name}:{text}")
    return Messages(codec, keys, dict(zip(keys, values, strict=True)) if any(values) else {})


def _without_values(entries: list[Entry], why: str) -> list[Entry]:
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


def _repeats(codec: Codec, decoding: Decoding, values: list[int], from_table: bool) -> Iterator[str]:
    """Yield what is lost where a key comes again: another spelling, another value, or a row of a table."""
    seen: dict[int, int] = {}
    again = [(seen[key], row) for row, (_, (key, _)) in enumerate(decoding.keys) if seen.setdefault(key, row) != row]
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
        yield (
            f"{example}; {keys} lost another value, as the last counts" if values else f"{example}; {keys} stored once"
        )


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


def _cut(entry: Entry, ranges: list[slice]) -> Entry:
    text = "".join(entry.cells) or entry.text
    return entry._replace(text="".join(text[each] for each in ranges), cells=())
