"""Reading a file of keys or of probes, and choosing the shape that holds the keys."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from mvscn.config import EXACT, RANGES
from mvscn.errors import InputError, quoted
from mvscn.formats.advice import advise, reads
from mvscn.formats.codecs import MAX_WIDTH, Bits, Characters, Codec, Dna, Hex, Numbers, codec_class
from mvscn.formats.entries import Entry, list_entries
from mvscn.formats.files import Line, StrPath, bare, raw_lines, source_name
from mvscn.formats.notations import Reading, read_value, reader_of
from mvscn.formats.settings import Settings, select, spelling_of
from mvscn.formats.tables import Columns, table_entries

T = TypeVar("T")
U = TypeVar("U")

SAMPLE = 200  # lines from which a table's layout, and any advice, are worked out
ROOMY = 1024  # nodes with which the widest keys can be read
Warn = Callable[[str], None]

SHAPE = ("codec", "width", "alphabet", "clusters", "nodes")
_HEADINGS = ("code", "codes", "id", "key", "keys", "name", "names", "word", "words")


class Messages(NamedTuple):
    codec: Codec
    values: list[int]  # the keys in the file's order, with any repeats
    payloads: dict[int, int]  # the last value given for a key


def _unheard(_: str) -> None:
    pass


class _File:
    """The entries of one file, and the lines that were refused or skipped."""

    def __init__(self, path: StrPath, settings: Settings, skip: bool, columns: Columns | None, warn: Warn) -> None:
        self.name, self.kind = source_name(path), codec_class(settings.get("codec", "numbers"))
        self.settings, self.skip, self.columns, self.warn = settings, skip, columns, warn
        self.skipped: dict[int, str] = {}
        self._remarks: dict[str, list[Entry]] = {}
        self._rest = raw_lines(path)
        self._sample, filled = list[Line](), 0
        for line in islice(self._rest, 50 * SAMPLE):  # comments and blank lines do not count
            self._sample.append(line)
            if (filled := filled + bool(bare(line[1]))) == SAMPLE:
                break

    def _entries(self, codec: str, rest: Iterable[Line] = (), warn: Warn = _unheard) -> Iterator[Entry]:
        kind, valued = codec_class(codec), self.settings.get("arch") == EXACT
        if self.columns is None:
            return list_entries(chain(self._sample, rest), kind, valued)
        readable = partial(reads, reader_of(codec, self.settings.get("alphabet")))
        return table_entries(self.name, self._sample, rest, self.columns, kind, readable, warn)

    def readings(self, check: Callable[[Entry, Reading], None]) -> list[tuple[Entry, Reading]]:
        reader = reader_of(self.kind.name, self.settings.get("alphabet"))

        def read(entry: Entry, _: None) -> Reading:
            if entry.fault:
                raise InputError(entry.fault)
            check(entry, reading := reader(entry.text))
            return reading

        found = self.each(((entry, None) for entry in self._entries(self.kind.name, self._rest, self.warn)), read)
        if all(reading.doubt for _, reading in found):
            raise InputError(f"{self.name}:{found[0][0].line}: {found[0][1].doubt}")
        forms = Counter(reading.groups for _, reading in found if len(reading.groups) > 1)
        if any(len(set(form)) > 1 for form in forms):
            found = self.each(found, partial(_in_form, forms.most_common(1)[0][0]))
        return found

    def each(self, items: Iterable[tuple[Entry, T]], read: Callable[[Entry, T], U]) -> list[tuple[Entry, U]]:
        """Read each item. One that cannot be read is skipped or refused, and so is a file with nothing else."""
        good = []
        for entry, item in items:
            try:
                good.append((entry, read(entry, item)))
            except InputError as error:
                cause = getattr(error, "cause", str(error))
                if not self.skip:
                    advice = self.advice() or "; --skip-invalid skips such lines"
                    settled = cause.endswith(("--codec ip", "as text"))
                    raise InputError(f"{self.name}:{entry.line}: {cause}{'' if settled else advice}") from None
                self.skipped[entry.line] = cause
        if not good:
            raise InputError(f"{self.name} holds no message{self.first_skipped() or '; expected one a line'}")
        return good

    def advice(self) -> str:
        table = None if self.columns else self._sample
        advice = advise(self.kind.name, self.settings.get("alphabet"), self._entries, table)
        return advice and f"; {advice}"

    def first_skipped(self) -> str:
        line = min(self.skipped, default=None)
        return "" if line is None else f" (line {line}: {self.skipped[line]}){self.advice()}"

    def fitted(self, codec: Codec, entry: Entry, reading: Reading, pad_prefixed: bool) -> str:
        """Return a reading's text, with the leading zeros that a number may have lost, and note its remark."""
        text, remark = reading.text, reading.remark
        if reading.number and reading.width < codec.width:
            may_pad = pad_prefixed if reading.prefixed else "width" in self.settings and not self.skip
            if reading.prefixed or text == "0" or text[0] not in "0?":
                if not may_pad:
                    raise InputError(
                        f"expected {codec.width} {codec.unit_name}, found {reading.width}; "
                        f"if it has lost leading zeros, give --width {codec.width}"
                    )
                text, remark = text.zfill(codec.width), f"was filled up to {codec.width} digits with leading zeros"
        if remark:
            self._remarks.setdefault(remark, []).append(entry)
        return text

    def report(self) -> None:
        if count := len(self.skipped):
            lines = "line" if count == 1 else "lines"
            self.warn(f"Skipped {count} invalid {lines} of {self.name}, starting at line {min(self.skipped)}")
        for remark, entries in self._remarks.items():
            if kept := [entry for entry in entries if entry.line not in self.skipped]:
                more = f" ({len(kept):,} lines in all)" if len(kept) > 1 else ""
                self.warn(f"{self.name}:{kept[0].line}: {quoted(kept[0].text)} {remark}{more}")


class _ProbeFile(_File):
    def advice(self) -> str:
        return ""  # the keys have settled the codec, and probes have no columns


def _in_form(usual: tuple[int, ...], entry: Entry, reading: Reading) -> Reading:
    """Where groups differ in length, only their places tell 1-23 from 12-3. So all lines must have them alike."""
    if len(reading.groups) > 1 and reading.groups != usual and (len(set(usual)) > 1 or len(set(reading.groups)) > 1):
        raise InputError(
            f"{quoted(entry.text)} is not in groups of {'-'.join(map(str, usual))} digits as other lines are, "
            "so two keys could read as one; write the leading zeros, or use --codec text with an --alphabet"
        )
    return reading


def _check_key(kind: type[Codec], settings: Settings, entry: Entry, reading: Reading) -> None:
    """Refuse a probe, and a key that no network could hold."""
    if "?" in reading.text:
        raise InputError(
            f"{quoted(entry.text)} has an erased part, which only a probe may have; expected a whole message"
        )
    shortest, longest = RANGES["clusters"] if kind is Numbers else (1, RANGES["clusters"][1])
    if issubclass(kind, Characters) and ("nodes" in settings or kind in (Bits, Dna)):
        room = longest * (settings["nodes"] - 1).bit_length() if "nodes" in settings else MAX_WIDTH
        longest = room // kind.character_bits(settings.get("alphabet"))
    if not shortest <= reading.width <= longest:
        raise InputError(
            f"found {reading.width} {kind.unit_name}; expected {shortest} to {longest} "
            "(the limit is 32 clusters; see --codec and --nodes)"
        )
    if reading.largest >= RANGES["nodes"][1]:
        raise InputError(
            f"symbol {reading.largest} is too large for any cluster; expected at most {RANGES['nodes'][1] - 1}"
        )


def _codec_for(kind: type[Codec], settings: Settings, readings: list[Reading], skip: bool) -> Codec:
    """Return the codec of `settings`, with what they leave open of the shape taken from the keys."""
    widths, shape = Counter(reading.width for reading in readings), dict(settings)
    longest = kind.padded or (not skip and all(each.number and each.prefixed for each in readings))
    usual = max(widths) if longest else widths.most_common(1)[0][0]
    if kind is Numbers:
        usual = shape.setdefault("clusters", shape.get("width", usual))
        largest = max((reading.largest for reading in readings if reading.width == usual), default=0)
        shape.setdefault("nodes", max(1 << largest.bit_length(), 2))
    elif "width" not in shape and "clusters" not in shape:
        shape["width"] = usual
    elif "width" not in shape and not kind.padded:  # short words are padded to fill the clusters asked for
        shape["width"] = min(usual, select(shape).width)
    return select(shape)


def for_reading(settings: Settings) -> Settings:
    """Return the settings with which keys are read before their shape is chosen."""
    kept = {name: settings[name] for name in SHAPE if name in settings}
    if codec_class(kept.get("codec", "numbers")) is Numbers or "nodes" in kept:
        return kept
    return {name: value for name, value in kept.items() if name != "clusters"} | {"nodes": ROOMY}


def read_messages(
    path: StrPath,
    settings: Settings,
    skip_invalid: bool = False,
    columns: Columns | None = None,
    warn: Warn = _unheard,
    any_shape: bool = False,
) -> Messages:
    """Read keys. What `settings` leave open of the shape is taken from the file.

    With `any_shape`, as for the exact core, the shape is chosen later, and the codec only says how keys are written.
    """
    file, exact = _File(path, settings, skip_invalid, columns, warn), settings.get("arch") == EXACT
    if columns and columns.value is not None and not exact:
        raise InputError("only the exact core keeps a value with each key; --value-column needs --arch exact")
    shape, kind = for_reading(settings) if exact or any_shape else settings, file.kind
    found = file.readings(partial(_check_key, kind, shape))
    codec = _codec_for(kind, shape, [reading for _, reading in found], skip_invalid)
    value_bits = settings.get("value_bits", RANGES["value_bits"][1])

    def read(entry: Entry, reading: Reading) -> tuple[int, int | None]:
        key = codec.message(file.fitted(codec, entry, reading, pad_prefixed="width" in settings))
        return key, None if entry.value is None else read_value(entry.value, value_bits)

    keys = file.each(found, read)
    spare = 0 if kind is Hex else 3  # lines of a title and a header; but in prose, short words pass for hex digits
    if len(file.skipped) > max(len(keys), spare) and not {"width", "clusters"} & set(settings):
        raise InputError(
            f"{file.name}: {len(file.skipped):,} of its {len(file.skipped) + len(keys):,} lines are no keys, so the "
            f"rest may be none either; say what a key is with --width or --clusters{file.first_skipped()}"
        )
    file.report()
    for doubt in _doubts(codec, [(entry, key) for entry, (key, _) in keys], columns):
        warn(f"{file.name}:{doubt}")
    payloads = {key: value or 0 for _, (key, value) in keys} if any(value for _, (_, value) in keys) else {}
    return Messages(codec, [key for _, (key, _) in keys], payloads)


def _doubts(codec: Codec, keys: list[tuple[Entry, int]], columns: Columns | None) -> Iterator[str]:
    """Yield what may not be as the user means it, each with its line: a header, row numbers, keys spelled two ways."""
    (top, first), others = keys[0], keys[1:]
    if isinstance(codec, Numbers):
        like_a_header = codec.units(first) == tuple(range(codec.width))
        leading = [codec.units(key)[0] for _, key in keys[:SAMPLE]]
        if (
            not columns
            and len(keys) > 2
            and leading[0] < 2
            and leading == [*range(leading[0], leading[0] + len(leading))]
        ):
            yield f"{top.line}: the first column counts the rows, yet is in the keys; --column 2-{codec.width} drops it"
    else:
        coded = all(any(map(str.isdigit, entry.text)) for entry, _ in others[:SAMPLE])
        like_a_header = codec.padded and (top.text.lower() in _HEADINGS or (top.text.isalpha() and coded))
    if others and like_a_header and (not columns or columns.key.isdigit()):
        yield f"{top.line}: {quoted(top.text)} looks like a header, but was read as a key"
    seen: dict[int, Entry] = {}
    twins = [(seen[key], entry) for entry, key in keys if seen.setdefault(key, entry).text != entry.text]
    if twins:
        earlier, later = twins[0]
        case = "; --codec text keeps case if its --alphabet has both" if codec.padded else ""
        more = f" ({len(twins):,} such lines in all)" if len(twins) > 1 else ""
        yield f"{later.line}: {quoted(later.text)} is the same key as {quoted(earlier.text)} above{more}{case}"


def read_probes(
    path: StrPath, codec: Codec, skip_invalid: bool = False, pad: bool = False, warn: Warn = _unheard
) -> list[tuple[int, int]]:
    """Return the value and the mask of each probe. With `pad`, any number may lack its leading zeros."""
    settings = {name: value for name, value in spelling_of(codec).items() if pad or name != "width"}
    file = _ProbeFile(path, settings, skip_invalid, None, warn)
    probes = file.each(
        file.readings(lambda *_: None), lambda entry, reading: codec.parse(file.fitted(codec, entry, reading, True))
    )
    file.report()
    return [probe for _, probe in probes]
