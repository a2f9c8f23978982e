"""Finding the options that would read a file that was refused. Each is tried on the file before it is advised."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from typing import Any

from mvscn.errors import InputError
from mvscn.formats.codecs import Bits, Codec, Decimal, Dna, Hex, Ip, Letters, Numbers, Text, codec_class
from mvscn.formats.codecs.spelled import ALLOWED, DEFAULT_ALPHABET
from mvscn.formats.columns import Columns, find_layout
from mvscn.formats.decoding import WIDEST_NODES, Decoding
from mvscn.formats.key_text import KeyText
from mvscn.formats.notations import FRACTION
from mvscn.formats.refusals import Advice, MaskError, WidthError
from mvscn.formats.structure import SAMPLE, Source

Changes = dict[str, Any]

SKIP = Advice("{} skips such lines", {"skip_invalid": True})
_BASES: Changes = {"codec": Text.name, "alphabet": "ACGT"}
_CODECS: list[Changes] = [
    *({"codec": kind.name} for kind in (Ip, Bits, Dna)),
    _BASES,
    *({"codec": kind.name} for kind in (Decimal, Hex, Letters, Text)),
]
_TELLING = (Dna, Ip)  # no other column reads as one of these by chance
_SUCH_KEYS = "for such keys, give {}"


class Adviser:
    """Looks for a way out of the `failed` attempt to read `entries`."""

    def __init__(self, source: Source, columns: Columns | None, entries: Sequence[KeyText], failed: Decoding) -> None:
        self.source = source
        self.columns = columns
        self.entries = entries
        self.failed = failed
        faulty = [entry for entry, _ in failed.faults]
        self.first = min(faulty)
        self.mostly = len(faulty) > len(failed.keys)
        self.trial = sorted({*entries[:SAMPLE], *faulty[:SAMPLE]}, key=lambda entry: entry.line)

    def for_keys(self) -> Advice | None:
        """A few odd lines may call for a longer alphabet or a width, but only most lines for another codec."""
        if advice := self._masks():
            return advice
        if not self.mostly:
            return self._widening()
        table = self._column("column") if len(self.failed.faults) > 3 or not self.failed.keys else None
        if table and table.options and self.failed.kind in _TELLING:
            return table
        tried = self._with_other_codecs()
        for changes, decoding in tried:
            if _reads_most(decoding, any_width=decoding.kind is Hex):
                return self._advice(_SUCH_KEYS, changes)
        if advice := table or self._widening():
            return advice
        for changes, decoding in tried:  # such as a dictionary, in which many words have an apostrophe
            if self.failed.kind is Numbers and len(decoding.keys) > len(decoding.faults):
                return self._advice("for most of its lines, give {}", changes)
        return None

    def for_probes(self, keys: Container[int], cut: bool) -> Advice | None:
        codec = self.failed.codec
        assert codec
        if self.mostly and (table := self._column("probe_column")):
            return table
        texts = [entry.text for entry in self.trial]
        spelled = self.failed.kind not in (Numbers, Ip, Decimal)
        if spelled and not cut and 2 * sum(len(text) > codec.width for text in texts) > len(texts):
            return _cut(texts[:100], codec, keys)
        if spelled and cut and not codec.padded and all(len(text) != codec.width for text in texts):
            return Advice(f"--probe-cut must take the {codec.width} {codec.unit_name} of a key")
        too_long = [entry.text for entry, error in self.failed.faults if isinstance(error, WidthError)]
        if too_long and (codec.padded or self.failed.kind is Decimal):
            longest = KeyText(1, max(too_long, key=lambda text: (len(text), text)))
            wider = self._try([longest], {"width": None}, as_keys=True)
            return Advice("give {}", {"width": wider.codec.width}) if wider and wider.codec else None
        return None

    def _masks(self) -> Advice | None:
        masked = [entry for entry, error in self.failed.faults if isinstance(error, MaskError)]
        tried = self._try(self.trial, {"masks": True}) if masked else None
        if not tried or not _reads_most(tried):
            return None
        what = "these prefixes" if "/" in masked[0].text else "keys with bits that do not matter"
        return Advice(f"to store {what}, give {{}}", {"masks": True})

    def _try(self, entries: Sequence[KeyText], changes: Changes, as_keys: bool = False) -> Decoding | None:
        settings = {name: value for name, value in {**self.failed.settings, **changes}.items() if value is not None}
        codec = self.failed.codec if self.failed.probing and not as_keys else None
        try:
            return Decoding(entries, settings, False, codec)
        except InputError:
            return None

    def _advice(self, wording: str, changes: Changes) -> Advice:
        return Advice(wording, {name: new for name, new in changes.items() if new != self.failed.settings.get(name)})

    def _with_other_codecs(self) -> list[tuple[Changes, Decoding]]:
        """Return what each makes of the sample, the strictest first. Whoever has given an alphabet means it."""
        if "alphabet" in self.failed.settings:
            return []
        found = []
        for changes in _CODECS[:1] if self.failed.kind is Text else _CODECS:
            kind = codec_class(changes["codec"])
            entries = self.source.entries(self.columns, kind.numeric, whole=False)[:SAMPLE]
            tried = self._try(entries, {"nodes": WIDEST_NODES, "clusters": None, **changes})
            if tried and not tried.remarks and kind is not self.failed.kind:
                found.append((changes, tried))
        return found

    def _column(self, option: str) -> Advice | None:
        """Name the one column that the codec reads. Words and small numbers could be in any, so the user chooses."""
        if self.source.records or (layout := find_layout(self.source.sample)).table.count == 1:
            return None
        kind = self.failed.kind
        if self.columns and (kind not in _TELLING or _reads_most(self.failed, any_width=True)):
            return None
        may_name = kind in (*_TELLING, Hex, Decimal) or self.failed.probing
        fitting = [heading for heading in layout.headings()[:30] if may_name and self._holds_keys(heading)]
        if len(fitting) == 1:
            instead = " instead" if self.columns else ""
            return Advice(f"the file has {layout.describe()}: give {{}}{instead}", {option: fitting[0]})
        if self.columns:
            return None
        return Advice(f"the file has {layout.describe()}: choose with {Columns('', option=option).flag}")

    def _holds_keys(self, heading: str) -> bool:
        try:
            entries = self.source.entries(Columns(heading), False, whole=False)
        except InputError:
            return False
        tried = self._try(entries, {})
        varied = self.failed.probing or len({entry.text for entry in entries}) > 1
        any_width = not self.failed.probing or self.failed.kind is Dna  # reads are longer than their keys
        return bool(tried and varied and _reads_most(tried, any_width))

    def _widening(self) -> Advice | None:
        for wording, changes in self._widenings():
            tried = self._try(self.trial, changes)
            if tried and _reads_most(tried) and (self.mostly or self.first in dict(tried.keys)):
                return self._advice(wording, changes)
        return None

    def _widenings(self) -> Iterator[tuple[str, Changes]]:
        """Yield changes with which more is a key, each with its wording."""
        kind = self.failed.kind
        settings = self.failed.settings
        texts = ["".join(entry.cells) or entry.text for entry in self.entries]
        if kind is Hex and len(texts) > 2 and all(map(str.isdigit, texts)):
            yield "if the keys are decimal numbers, give {}", {"codec": Decimal.name}
        if kind in (Hex, Bits) and self.failed.codec and "width" not in settings:
            yield "if it has lost leading zeros, give {}", {"width": self.failed.codec.width}
            widest = max(self.trial, key=lambda entry: len(entry.text))
            if (alone := self._try([widest], {})) and alone.codec and len(self.failed.faults) > 1:
                yield "if the others have lost leading zeros, give {}", {"width": alone.codec.width}
        if kind is not Numbers and "nodes" not in settings:
            yield from (("for such long keys, give {}", {"nodes": nodes}) for nodes in (256, WIDEST_NODES))
        if kind is Dna:
            yield "for keys of several lengths, give {}", _BASES
        if kind is Text or (kind is not Ip and self.mostly) or (kind is Dna and "-" in self.first.text):
            alphabet = settings.get("alphabet", DEFAULT_ALPHABET)
            if more := _missing_characters(alphabet, texts):
                yield _SUCH_KEYS, {"codec": Text.name, "alphabet": alphabet + more}


def _missing_characters(alphabet: str, texts: Sequence[str]) -> str:
    caseless = len(set(alphabet.lower())) == len(alphabet)
    known = set(alphabet + alphabet.swapcase() if caseless else alphabet)
    words = [text for text in texts if ALLOWED.issuperset(text) and not FRACTION.fullmatch(text.lower())]
    if len(words) > 1 and words[0].isalpha():  # which may be a heading
        del words[0]
    return "".join(sorted(set("".join(words)) - known))


def _reads_most(tried: Decoding, any_width: bool = False) -> bool:
    """Whether nine lines in ten were read, besides the first, which may be a header."""
    first = min((entry.line for entry, _ in [*tried.keys[:1], *tried.faults]), default=0)
    faults = [error for _, error in tried.faults if not (any_width and isinstance(error, WidthError))]
    read = len(tried.keys) + len(tried.faults) - len(faults)
    return read > 0 and 9 * sum(error.line != first for error in faults) <= read


def _cut(probes: Sequence[str], codec: Codec, keys: Container[int]) -> Advice:
    """Name the characters in which many probes have different keys: all may share an adapter that is a key too."""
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
