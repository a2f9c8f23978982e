"""Finding the options that would read a file that was refused. Each is tried on the file before it is advised."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from typing import Any

from mvscn.errors import InputError
from mvscn.formats.codecs import Bits, Codec, Decimal, Dna, Hex, Ip, Letters, Numbers, Text, codec_class
from mvscn.formats.codecs.spelled import ALLOWED, DEFAULT_ALPHABET
from mvscn.formats.columns import Columns, find_layout
from mvscn.formats.decoding import Decoding
from mvscn.formats.entries import Entry
from mvscn.formats.notations import FRACTION
from mvscn.formats.refusals import Advice, WidthError
from mvscn.formats.structure import SAMPLE, Source

Changes = dict[str, Any]

SKIP = Advice("{} skips such lines", {"skip_invalid": True})
_BASES: Changes = {"codec": Text.name, "alphabet": "ACGT"}


class Adviser:
    def __init__(self, source: Source, columns: Columns | None, entries: Sequence[Entry], failed: Decoding) -> None:
        self.source, self.columns, self.entries, self.failed = source, columns, entries, failed
        faulty = [entry for entry, _ in failed.faults]
        self.first = min(faulty)
        self.mostly = len(faulty) > len(failed.keys) or not failed.keys
        self.trial = sorted({*entries[:SAMPLE], *faulty[:SAMPLE]}, key=lambda entry: entry.line)

    def for_keys(self) -> Advice | None:
        """A few odd lines may call for a longer alphabet or a width, but only most lines for another codec."""
        table = self.mostly and (len(self.failed.faults) > 3 or not self.failed.keys) and self._column("column")
        if self.mostly:
            for changes in self._other_codecs():
                numeric = codec_class(changes["codec"]).numeric
                tried = self._try(self.source.entries(self.columns, numeric, whole=False)[:SAMPLE], changes)
                if tried and not tried.remarks and _reads_most(tried, any_width=tried.kind is Hex):
                    return self._advice("for such keys, give {}", changes)
        if table:
            return table
        for wording, changes in self._widenings():
            tried = self._try(self.trial, changes)
            if tried and _reads_most(tried) and (self.mostly or self.first in dict(tried.keys)):
                return self._advice(wording, changes)
        return None

    def for_probes(self, keys: Container[int], cut: bool) -> Advice | None:
        codec = self.failed.codec
        assert codec
        if table := self.mostly and self._column("probe_column"):
            return table
        texts = [entry.text for entry in self.trial]
        spelled = self.failed.kind not in (Numbers, Ip, Decimal)
        if spelled and not cut and 2 * sum(len(text) > codec.width for text in texts) > len(texts):
            return _cut(texts[:100], codec, keys)
        too_long = [entry.text for entry, error in self.failed.faults if isinstance(error, WidthError)]
        if too_long and (codec.padded or self.failed.kind is Decimal):
            wider = self._try([Entry(1, max(too_long, key=lambda text: (len(text), text)))], {"width": None}, True)
            return Advice("give {}", {"width": wider.codec.width}) if wider and wider.codec else None
        return None

    def _try(self, entries: Sequence[Entry], changes: Changes, as_keys: bool = False) -> Decoding | None:
        settings = {name: value for name, value in {**self.failed.settings, **changes}.items() if value is not None}
        try:
            return Decoding(
                entries, settings, False, self.failed.codec if self.failed.probing and not as_keys else None
            )
        except InputError:
            return None

    def _advice(self, wording: str, changes: Changes) -> Advice:
        return Advice(wording, {name: new for name, new in changes.items() if new != self.failed.settings.get(name)})

    def _other_codecs(self) -> Iterator[Changes]:
        """The strictest come first. Whoever has given an alphabet means it."""
        if "alphabet" not in self.failed.settings:
            kinds = (Ip,) if self.failed.kind is Text else (Ip, Bits, Dna, Decimal, Hex, Letters, Text)
            for kind in kinds:
                if kind is not self.failed.kind:
                    yield {"codec": kind.name}
                if kind is Dna:
                    yield _BASES

    def _column(self, option: str) -> Advice | None:
        if self.columns or self.source.records or (layout := find_layout(self.source.sample)).table.count == 1:
            return None
        fitting = []
        for heading in layout.headings()[:30]:
            with suppress(InputError):
                tried = self._try(self.source.entries(Columns(heading), False, whole=False), {})
                fitting += [heading] if tried and _reads_most(tried) else []
        if len(fitting) == 1:
            return Advice(f"the file has {layout.describe()}: give {{}}", {option: fitting[0]})
        return Advice(f"the file has {layout.describe()}: choose with {Columns('', None, option).flag}")

    def _widenings(self) -> Iterator[tuple[str, Changes]]:
        kind, settings = self.failed.kind, self.failed.settings
        texts = ["".join(entry.cells) or entry.text for entry in self.entries]
        if kind is Hex and len(texts) > 2 and all(map(str.isdigit, texts)):
            yield "if the keys are decimal numbers, give {}", {"codec": Decimal.name}
        if kind in (Hex, Bits) and self.failed.codec and "width" not in settings:
            yield "if it has lost leading zeros, give {}", {"width": self.failed.codec.width}
            widest = max(self.trial, key=lambda entry: len(entry.text))
            if (alone := self._try([widest], {})) and alone.codec and len(self.failed.faults) > 1:
                yield "if the others have lost leading zeros, give {}", {"width": alone.codec.width}
        if kind is Dna:
            yield "for keys of several lengths, give {}", _BASES
        if kind is Text or (kind is not Ip and self.mostly) or (kind is Dna and "-" in self.first.text):
            alphabet = settings.get("alphabet", DEFAULT_ALPHABET)
            known = set(alphabet + alphabet.swapcase() if len(set(alphabet.lower())) == len(alphabet) else alphabet)
            words = [text for text in texts if ALLOWED.issuperset(text) and not FRACTION.fullmatch(text.lower())]
            if len(words) > 1 and words[0].isalpha():  # which may be a heading
                del words[0]
            if more := "".join(sorted(set("".join(words)) - known)):
                yield "for such keys, give {}", {"codec": Text.name, "alphabet": alphabet + more}


def _reads_most(tried: Decoding, any_width: bool = False) -> bool:
    """Whether nine lines in ten were read, besides the first, which may be a header."""
    first = min((entry.line for entry, _ in [*tried.keys[:1], *tried.faults]), default=0)
    faults = [error for _, error in tried.faults if not (any_width and isinstance(error, WidthError))]
    return bool(tried.keys) and 9 * sum(error.line != first for error in faults) <= len(tried.keys)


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
