"""Finding the options that would read a file that was refused. Each is tried on the file before it is advised.

That options run is not enough. A file with a format of its own is never advised an alphabet, a column or skipping,
since each would make keys of the format's own text, or lose some of its keys.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import pairwise
from typing import Any

from mvscn.config import EXACT
from mvscn.errors import InputError
from mvscn.formats.codecs import Bits, Codec, Decimal, Dna, Hex, Ip, Letters, Numbers, Text, codec_class
from mvscn.formats.codecs.spelled import DEFAULT_ALPHABET
from mvscn.formats.columns import Columns, find_layout
from mvscn.formats.decoding import WIDEST_NODES, Decoding
from mvscn.formats.key_text import KeyText
from mvscn.formats.notations import FRACTION
from mvscn.formats.refusals import Advice, MaskError, WidthError, flag
from mvscn.formats.structure import SAMPLE, Source

Changes = dict[str, Any]

_BASES: Changes = {"codec": Text.name, "alphabet": "ACGT"}
_CODECS: list[Changes] = [
    *({"codec": kind.name} for kind in (Ip, Bits, Dna)),
    _BASES,
    *({"codec": kind.name} for kind in (Decimal, Hex, Letters, Text)),
]
_TELLING = (Dna, Ip)  # no other column reads as one of these by chance
_JOINERS = "+-./:"  # the only punctuation that is advised for an alphabet: any other is likelier a file's syntax
_SUCH_KEYS = "for such keys, give {}"
_SEVERAL_LENGTHS = "for keys of several lengths, give {}"


class Adviser:
    """Finds advice for an `attempt` to read `entries`. Make it before values are read, which may add more faults."""

    def __init__(self, source: Source, columns: Columns | None, entries: Sequence[KeyText], attempt: Decoding) -> None:
        self.source = source
        self.columns = columns
        self.attempt = attempt
        self._entries = entries
        self._failed = copy(attempt)  # the attempt as it was before any value was read
        self._failed.faults = list(attempt.faults)
        self._faulty = [entry for entry, _ in attempt.faults]
        self._mostly = len(self._faulty) > len(attempt.keys)

    @cached_property
    def _trial(self) -> list[KeyText]:
        """The entries that options are tried on: the first ones, the first that failed, and the longest."""
        longest = max(self._entries, key=lambda entry: len(entry.text))
        chosen = dict.fromkeys([*self._entries[:SAMPLE], *self._faulty[:SAMPLE], longest])
        return sorted(chosen, key=lambda entry: entry.line)

    def for_keys(self, exact: bool) -> Advice | None:
        """If a few lines fail, try a longer alphabet or a width. Try another codec only if most lines fail."""
        if not self._faulty:
            return self._for_values()
        if advice := self._masks(exact):
            return advice
        if not self._mostly:
            return self._widening() or self._for_values()
        table = self._column("column") if len(self._faulty) > 3 or not self._failed.keys else None
        if table and table.options and (self._failed.kind in _TELLING or self.source.format):
            return table
        tried = self._with_other_codecs()
        for changes, decoding in tried:
            if _reads_most(decoding, any_width=decoding.kind in (Hex, Decimal)):
                return self._advice(_SUCH_KEYS, changes)
        if advice := table or self._widening():
            return advice
        for changes, decoding in tried:  # such as a dictionary, in which many words have an apostrophe
            if self._failed.kind is Numbers and len(decoding.keys) > len(decoding.faults):
                return self._advice("for most of its lines, give {}", changes)
        return None

    def for_probes(self, keys: Container[int], cut: bool) -> Advice | None:
        codec = self._failed.codec
        assert codec
        if self._mostly and (table := self._column("probe_column")):
            return table
        texts = [entry.text for entry in self._trial]
        spelled = self._failed.kind not in (Numbers, Ip, Decimal)
        if spelled and not cut and 2 * sum(len(text) > codec.width for text in texts) > len(texts):
            return _cut(texts[:100], codec, keys)
        if spelled and cut and not codec.padded and all(len(text) != codec.width for text in texts):
            return Advice(f"--probe-cut must take the {codec.width} {codec.unit_name} of a key")
        too_long = [entry.text for entry, error in self._failed.faults if isinstance(error, WidthError)]
        if too_long and (codec.padded or self._failed.kind is Decimal):
            longest = KeyText(1, max(too_long, key=lambda text: (len(text), text)))
            wider = self._try([longest], {"width": None}, as_keys=True)
            return Advice("give {}", {"width": wider.codec.width}) if wider and wider.keys and wider.codec else None
        return None

    def to_skip(self) -> Advice | None:
        """Advise skipping only a few stray lines. They are counted anew, as skipping makes some readings stricter."""
        attempt = self.attempt
        if self.source.format or not attempt.has_only_strays:
            return None
        codec = attempt.codec if attempt.probing else None
        skipping = Decoding(self._entries, attempt.settings, True, codec)
        skipping.faults += attempt.faults[len(self._faulty) :]
        if not skipping.has_only_strays:
            return None
        lost = len({entry.line for entry, _ in skipping.faults})
        return Advice(f"{{}} skips such lines, and would lose {lost} of {len(self._entries):,}", {"skip_invalid": True})

    def _for_values(self) -> Advice | None:
        """If the column of values holds names, advise the rows' numbers as values."""
        faults = [error for _, error in self.attempt.faults[len(self._faulty) :] if not isinstance(error, WidthError)]
        named = any(error.cause.startswith("the value") for error in faults)
        if not named or not self.columns or self.attempt.has_only_strays:
            return None
        wording = "for each key's row as its value, give {} in place of --value-column"
        return Advice(wording, {"value_row": True, "value_column": None})

    def _masks(self, exact: bool) -> Advice | None:
        masked = [entry for entry, error in self._failed.faults if isinstance(error, MaskError)]
        tried = self._try(self._trial, {"masks": True}) if masked else None
        if not tried or not _reads_most(tried):
            return None
        what = "these prefixes" if "/" in masked[0].text else "keys with parts that do not matter"
        return Advice(f"to store {what}, give {{}}", {"masks": True} if exact else {"arch": EXACT, "masks": True})

    def _try(self, entries: Sequence[KeyText], changes: Changes, as_keys: bool = False) -> Decoding | None:
        settings = {name: value for name, value in {**self._failed.settings, **changes}.items() if value is not None}
        codec = self._failed.codec if self._failed.probing and not as_keys else None
        try:
            return Decoding(entries, settings, False, codec)
        except InputError:
            return None

    def _try_start(self, columns: Columns | None, kind: type[Codec], changes: Changes) -> Decoding | None:
        """Read the file's start anew. Options that leave out over a tenth of it are no remedy."""
        try:
            parts = self.source.first_parts(columns, kind)
        except InputError:
            return None
        entries = [part for part in parts if isinstance(part, KeyText)]
        loses_rows = columns != self.columns and not self.source.format and 10 * len(entries) < 9 * len(parts) - 9
        return None if loses_rows else self._try(entries, changes)

    def _advice(self, wording: str, changes: Changes) -> Advice:
        return Advice(wording, {name: new for name, new in changes.items() if new != self._failed.settings.get(name)})

    def _with_other_codecs(self) -> list[tuple[Changes, Decoding]]:
        """Return what each makes of the file's start, the strictest first. Try none if the user gave an alphabet."""
        if "alphabet" in self._failed.settings and not self.source.format:
            return []
        found = []
        for changes in _CODECS[:1] if self._failed.kind is Text and not self.source.format else _CODECS:
            kind = codec_class(changes["codec"])
            if kind is self._failed.kind or (self.source.format and "alphabet" in changes):
                continue
            loosely = {
                "nodes": WIDEST_NODES,
                "clusters": None,
                "masks": kind in (Ip, Bits) or self._failed.settings["masks"],
            }
            tried = self._try_start(self.columns, kind, loosely | changes)
            if tried and not tried.remarks:
                found.append((changes, tried))
        return found

    def _column(self, option: str) -> Advice | None:
        """Name the one column that the codec reads. Words and small numbers could be in any, so the user chooses."""
        kind = self._failed.kind
        if self.source.format:
            alone = self._try_start(None, kind, {}) if self.columns else None
            return self.columns.leave_out() if self.columns and alone and _reads_most(alone) else None
        if (layout := find_layout(self.source.sample)).table.count == 1:
            return None
        if self.columns and (kind not in _TELLING or _reads_most(self._failed, any_width=True)):
            return None
        may_name = kind in (*_TELLING, Hex, Decimal, Bits) or self._failed.probing
        fitting = [heading for heading in layout.headings()[:30] if may_name and self._holds_keys(heading)]
        if len(fitting) == 1:
            instead = " instead" if self.columns else ""
            return Advice(f"the file has {layout.describe()}: give {{}}{instead}", {option: fitting[0]})
        rows = [row for row in layout.table.rows if row.line >= (layout.header.line if layout.header else 0)]
        plain = [row for row in rows if row.filled > 1 and not row.cells[0].startswith(tuple("{[(<"))]
        regular = 5 * sum(len(row.cells) == layout.table.count for row in plain) >= 4 * len(rows)
        if self.columns or not (fitting or regular):
            return None
        return Advice(f"the file has {layout.describe()}: choose with {flag(option, True)}")

    def _holds_keys(self, heading: str) -> bool:
        failed = self._failed
        tried = self._try_start(Columns(heading), failed.kind, {"masks": True})
        if not tried:
            return False
        texts = {entry.text for entry, _ in [*tried.keys, *tried.faults]}
        varied = failed.probing or len(texts) > (2 if failed.kind is Bits else 1)
        any_width = not failed.probing or failed.kind is Dna  # reads are longer than their keys
        return varied and _reads_most(tried, any_width)

    def _widening(self) -> Advice | None:
        """Advise a change that reads the first line that failed, and leaves no key of the wrong width."""
        for wording, changes in self._widenings():
            tried = None if self.source.format and "alphabet" in changes else self._try(self._trial, changes)
            if not tried or not _reads_most(tried) or any(isinstance(error, WidthError) for _, error in tried.faults):
                continue
            if self._mostly or min(self._faulty, key=lambda entry: entry.line) in dict(tried.keys):
                return self._advice(wording, changes)
        return None

    def _widenings(self) -> Iterator[tuple[str, Changes]]:
        """Yield changes of options that would let more lines be keys, each with its wording."""
        failed = self._failed
        kind = failed.kind
        settings = failed.settings
        texts = ["".join(entry.cells) or entry.text for entry in self._entries]
        if kind is Hex and len(texts) > 2 and all(map(str.isdigit, texts)):
            yield "if the keys are decimal numbers, give {}", {"codec": Decimal.name}
        if kind is Decimal and any(entry.text.startswith("-") for entry in self._faulty):
            yield from (("for numbers in two's complement, give {}", {"width": bits}) for bits in (8, 16, 32, 64, 128))
        if kind is Hex and _has_several_lengths(texts):
            yield _SEVERAL_LENGTHS, {"codec": Text.name}
        elif kind in (Hex, Bits) and failed.codec and "width" not in settings:
            yield "if it has lost leading zeros, give {}", {"width": failed.codec.width}
            widest = max(self._trial, key=lambda entry: len(entry.text))
            if (alone := self._try([widest], {})) and alone.codec and len(failed.faults) > 1:
                yield "if the others have lost leading zeros, give {}", {"width": alone.codec.width}
        if kind is not Numbers and "nodes" not in settings:
            yield from (("for such long keys, give {}", {"nodes": nodes}) for nodes in (256, WIDEST_NODES))
        if kind is Dna and self.source.format and all(isinstance(error, WidthError) for _, error in failed.faults):
            yield _SEVERAL_LENGTHS, {"codec": Letters.name}
        elif kind is Dna:
            yield _SEVERAL_LENGTHS, _BASES
        dashed_bases = kind is Dna and "-" in self._faulty[0].text
        other_keys = kind is not Ip and not settings["masks"] and (self._mostly or _has_several_lengths(texts))
        if kind is Text or other_keys or dashed_bases:
            alphabet = settings.get("alphabet", DEFAULT_ALPHABET)
            if more := _missing_characters(alphabet, texts):
                yield _SUCH_KEYS, {"codec": Text.name, "alphabet": alphabet + more}


def _has_several_lengths(texts: Sequence[str]) -> bool:
    """Whether keys fall into lengths too far apart for lost zeros to explain, as UIDs of 4 and 7 bytes do."""
    lengths = sorted(length for length, count in Counter(map(len, texts)).items() if count > 1)
    prefixed = any(text.lower().startswith("0x") for text in texts[:SAMPLE])
    return len(lengths) > 1 and not prefixed and all(longer - shorter > 2 for shorter, longer in pairwise(lengths))


def _missing_characters(alphabet: str, texts: Sequence[str]) -> str:
    caseless = len(set(alphabet.lower())) == len(alphabet)
    known = set(alphabet + alphabet.swapcase() if caseless else alphabet)
    usable = known | set(DEFAULT_ALPHABET + DEFAULT_ALPHABET.upper() + _JOINERS)
    words = [text for text in texts if usable.issuperset(text) and not FRACTION.fullmatch(text.lower())]
    words = [word for word in words if ":" not in word[:1] + word[-1:]]  # such a colon marks a label or a record
    if len(words) > 1 and words[0].isalpha():  # which may be a heading
        del words[0]
    return "".join(sorted(set("".join(words)) - known))


def _reads_most(tried: Decoding, any_width: bool = False) -> bool:
    """Whether nine lines in ten were read, besides the first if it may be a header or a title."""
    tops = [entry for entry, _ in [*tried.keys[:1], *tried.faults]]
    top = min(tops, key=lambda entry: entry.line, default=KeyText(0, ""))
    first = top.line if any(map(str.isalpha, top.text)) else 0
    faults = [error for _, error in tried.faults if not (any_width and isinstance(error, WidthError))]
    read = len(tried.keys) + len(tried.faults) - len(faults)
    return read > 0 and 9 * sum(error.line != first for error in faults) <= read


def _cut(probes: Sequence[str], codec: Codec, keys: Container[int]) -> Advice:
    """Advise the place at which the probes hold the most different keys.

    Counting hits would not do, as all reads may share an adapter that is a key too.
    """
    found: defaultdict[int, set[int]] = defaultdict(set)
    for probe in probes:
        for start in range(min(len(probe) - codec.width + 1, 300)):
            with suppress(InputError):
                if (key := codec.message(probe[start : start + codec.width])) in keys:
                    found[start].add(key)
    start = max(found, key=lambda start: len(found[start]), default=0)
    if 10 * len(found[start]) < len(set(probes)):
        return Advice("say with --probe-cut which characters of each probe are the key, as cut -c would")
    return Advice("to take the key from each probe, give {}", {"probe_cut": f"{start + 1}-{start + codec.width}"})
