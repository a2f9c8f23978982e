"""Reading a file's entries with a codec, and choosing the shape that holds them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from mvscn.config import RANGES
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import MAX_WIDTH, Bits, Characters, Codec, Decimal, Dna, Hex, Numbers, codec_class
from mvscn.formats.codecs.base import BIT_BY_BIT
from mvscn.formats.key_text import KeyText
from mvscn.formats.notations import Reading, read_joined, reader_of
from mvscn.formats.refusals import ReadError, WidthError, located
from mvscn.formats.settings import Settings, select

T = TypeVar("T")
U = TypeVar("U")

WIDEST_NODES = 1024  # clusters of this size hold the widest keys
MOST_FAULTS = 1000  # reading stops after so many bad lines, unless they are skipped


class Decoding:
    """One attempt to read entries: those that were read, with their keys, and the faults of the others.

    `settings` say how keys are written, and what is fixed of their shape. Probes have the `codec` of their keys.
    """

    def __init__(self, entries: Sequence[KeyText], settings: Settings, skip: bool, codec: Codec | None = None) -> None:
        self.settings = settings
        self.skip = skip
        self.probing = codec is not None
        self._may_erase = self.probing or bool(settings.get("masks"))
        self.kind = codec_class(settings.get("codec", "numbers"))
        self.faults: list[tuple[KeyText, ReadError]] = []
        self.remarks: dict[str, list[KeyText]] = {}
        self.codec = codec
        self.keys: list[tuple[KeyText, tuple[int, int]]] = []  # each with its value and its erased bits
        self._reader = reader_of(self.kind.name, settings.get("alphabet"))
        self._widths = _widths(self.kind, settings)
        if not self._read_plain(entries):
            self._read_all(entries)

    def _read_plain(self, entries: Sequence[KeyText]) -> bool:
        """A shortcut for the usual large file: bare digits or bases, all of one length. Say if it applied."""
        texts = [entry.text for entry in entries if not entry.fault and not entry.cells]
        if not issubclass(self.kind, Hex | Bits | Dna) or len(texts) < len(entries) or len(set(map(len, texts))) != 1:
            return False
        spelling = self.kind.spelling
        to_digits = str.maketrans(spelling + spelling.swapcase(), Hex.spelling[: len(spelling)] * 2)
        if not set("".join(texts)) <= set(spelling + spelling.swapcase()) or len(texts[0]) not in self._widths:
            return False
        self.codec = self.codec or self._codec_for([Reading(texts[0], len(texts[0]))])
        if self.codec.width != len(texts[0]):
            return False
        self.keys = [(entry, (int(entry.text.translate(to_digits), len(spelling)), 0)) for entry in entries]
        return True

    def _read_all(self, entries: Sequence[KeyText]) -> None:
        found = self._in_one_form(self.each(((entry, None) for entry in entries), self._read))
        if found:
            self.codec = self.codec or self._codec_for([reading for _, reading in found])
            self.keys = self.each(found, self._parse)
        if self.kind is Decimal or (self.kind.padded and entries and entries[0].cells):
            self._refuse_merged()

    @property
    def has_only_strays(self) -> bool:
        """Whether so few lines failed that they may be a title, a header, a footer or a slip."""
        if not self.keys or len(self.faults) > MOST_FAULTS:
            return False
        above = sum(entry.line < self.keys[0][0].line for entry, _ in self.faults)
        return len(self.faults) - min(above, 3) <= max(1, min(len(self.keys) // 5, 3), len(self.keys) // 100)

    def each(self, items: Iterable[tuple[KeyText, T]], read: Callable[[KeyText, T], U]) -> list[tuple[KeyText, U]]:
        """Return what `read` makes of each item, and note the faults."""
        good = []
        for entry, item in items:
            try:
                good.append((entry, read(entry, item)))
            except InputError as error:
                if entry.like_a_header:
                    continue
                self.faults.append((entry, located(error, "", entry.line)))
                if len(self.faults) > MOST_FAULTS and not self.skip:
                    break
        return good

    def _read(self, entry: KeyText, _: None) -> Reading:
        if entry.fault:
            raise InputError(entry.fault)
        if entry.hashed and self.kind.padded:
            raise InputError("# is no character of a key; expected a blank before a comment")
        if self.settings.get("masks") and issubclass(self.kind, Characters) and BIT_BY_BIT.fullmatch(entry.text):
            bits = len(entry.text.removeprefix("bits:"))
            return Reading(entry.text, -(-bits // self.kind.character_bits(self.settings.get("alphabet"))))
        reading = read_joined(self.kind.name, self._reader, entry.cells) if entry.cells else self._reader(entry.text)
        if self.probing:
            return reading
        if "?" in reading.text and not self._may_erase:
            raise self.kind.not_whole(entry.text)
        if self.kind is Numbers and reading.width == 1:
            raise InputError(f"{quoted(entry.text)} is one number; expected several, a symbol for each cluster")
        if reading.width not in self._widths:
            found = f"{reading.width} {self.kind.unit_name}"
            widths = f"{self._widths[0]} to {self._widths[-1]}"
            raise InputError(f"found {found}; expected {widths}, which is what 32 clusters hold")
        if reading.largest >= (nodes := RANGES["nodes"][1]):
            raise InputError(f"symbol {reading.largest} is too large for any cluster; expected at most {nodes - 1}")
        return reading

    def _in_one_form(self, found: list[tuple[KeyText, Reading]]) -> list[tuple[KeyText, Reading]]:
        """Refuse keys whose groups or suffix differ from the usual ones.

        Separators and suffixes are dropped, so 1-23 and 12-3 would be one key, and so would AC-1 and AC-2.
        """
        if all(reading.doubt for _, reading in found):
            self.faults += [(entry, ReadError(reading.doubt, line=entry.line)) for entry, reading in found]
            return []
        forms = Counter(reading.groups for _, reading in found if len(reading.groups) > 1)
        suffixes = Counter(reading.suffix for _, reading in found)
        if len(suffixes) == 1 and (len(forms) < 2 or all(len(set(form)) == 1 for form in forms)):
            return found
        usual = max(forms, key=forms.__getitem__, default=())
        suffix = max(suffixes, key=suffixes.__getitem__)

        def check(entry: KeyText, reading: Reading) -> Reading:
            uneven = len(set(usual)) > 1 or len(set(reading.groups)) > 1
            if len(reading.groups) > 1 and reading.groups != usual and uneven:
                difference = f"is not in groups of {'-'.join(map(str, usual))} {self.kind.unit_name}"
            elif reading.suffix != suffix:
                difference = "does not end"
            else:
                return reading
            raise InputError(f"{quoted(entry.text)} {difference} like the other lines, so two keys could read as one")

        return self.each(found, check)

    def _codec_for(self, readings: list[Reading]) -> Codec:
        """Return the codec of the settings. The keys decide any part of the shape that the settings leave open."""
        widths = Counter(reading.width for reading in readings)
        shape = {name: value for name, value in self.settings.items() if name != "masks"}  # the core is chosen later
        any_length = self.kind.padded or self.kind is Decimal
        longest = any_length or (not self.skip and all(each.number and each.prefixed for each in readings))
        usual = max(widths) if longest else widths.most_common(1)[0][0]
        if self.kind is Numbers:
            usual = shape.setdefault("clusters", shape.get("width", usual))
            largest = max((reading.largest for reading in readings if reading.width == usual), default=0)
            shape.setdefault("nodes", max(1 << largest.bit_length(), 2))
        elif "width" not in shape and "clusters" not in shape:
            shape["width"] = usual
        elif "width" not in shape and not any_length:  # short words are padded to fill the clusters asked for
            shape["width"] = min(usual, select(shape).width)
        return select(shape)

    def _parse(self, entry: KeyText, reading: Reading) -> tuple[int, int]:
        """Return a key and its mask. Where the width is known, a number's leading zeros are added or dropped."""
        assert self.codec
        text = reading.text
        remark = reading.remark
        width = self.codec.width
        stated = "width" in self.settings
        if self.kind is Decimal and text.startswith("-"):
            if not stated or reading.width > width:
                raise WidthError(f"{quoted(entry.text)} is negative, and needs a --width of {reading.width} or more")
            text = str(int(text) + (1 << width))
            remark = "was read in two's complement"
        if reading.prefixed and (stated or self.probing) and not text[:-width].strip("0"):
            text = text[-width:]
        if reading.number and reading.width < width:
            unpadded = text == "0" or text[0] not in "0?"
            if (stated or self.probing) if reading.prefixed else (stated and unpadded and not self.skip):
                text = text.zfill(width)
                remark = f"was filled up to {width} digits with leading zeros"
        spelled = self.codec.bit_by_bit(text) if isinstance(self.codec, Characters) and ":" in text else None
        parsed = spelled or self.codec.parse(text)
        if parsed[1] and not self._may_erase:
            raise self.kind.not_whole(entry.text)
        if remark:
            self.remarks.setdefault(remark, []).append(entry)
        return parsed

    def _refuse_merged(self) -> None:
        """Refuse a file that has both 007 and 7, both -1 and 255 in eight bits, or both the cells ab, c and a, bc."""
        seen: dict[tuple[int, int], KeyText] = {}

        def form(entry: KeyText) -> object:
            if self.kind is Decimal:
                return len(entry.text.partition(".")[0]), entry.text.startswith("-")
            return list(map(len, entry.cells or [entry.text]))

        def check(entry: KeyText, key: tuple[int, int]) -> tuple[int, int]:
            first = seen.setdefault(key, entry)
            if first is not entry and form(first) != form(entry) and not self.probing:
                raise InputError(f"{quoted(entry.text)} and {quoted(first.text)} on line {first.line} would be one key")
            return key

        self.keys = self.each(self.keys, check)


def _widths(kind: type[Codec], settings: Settings) -> range:
    """Return the widths of the keys that some network could hold."""
    fewest, most = RANGES["clusters"]
    if issubclass(kind, Characters) and ("nodes" in settings or kind in (Bits, Dna, Decimal)):
        room = most * (settings["nodes"] - 1).bit_length() if "nodes" in settings else MAX_WIDTH
        most = room // kind.character_bits(settings.get("alphabet"))
    return range(fewest if kind is Numbers else 1, most + 1)
