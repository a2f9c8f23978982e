"""Reading a file of messages, one a line, and choosing the shape that holds them."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from mvscn.config import RANGES
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import MAX_WIDTH, Codec, Letters, Numbers, codec_class
from mvscn.formats.files import StrPath, read_lines, source_name
from mvscn.formats.settings import Settings, select

T = TypeVar("T")


class Messages(NamedTuple):
    codec: Codec
    values: list[int]
    skipped: list[int]  # line numbers


def _measure(text: str, kind: type[Codec], settings: Settings) -> tuple[int, int]:
    """Return a message's width and, for numbers, its largest symbol; refuse one that no network could hold."""
    cells = Numbers.cells(text) if kind is Numbers else list(select({"codec": kind.name}).word(text))  # type: ignore[attr-defined]
    if "?" in text:
        raise InputError(f"{quoted(text)} has an erased part, which only a probe may have; expected a whole message")
    shortest, longest = RANGES["clusters"] if kind is Numbers else (1, RANGES["clusters"][1])
    if kind is not Numbers and "nodes" in settings:
        longest = min(longest * (settings["nodes"] - 1).bit_length() // codec_class(kind.name).unit_bits, MAX_WIDTH)
    if not shortest <= len(cells) <= longest:
        raise InputError(
            f"found {len(cells)} {kind.unit_name}; expected {shortest} to {longest} "
            "(the limit is 32 clusters; see --codec and --nodes)"
        )
    largest = max(map(Numbers.symbol, cells)) if kind is Numbers else 0
    if largest >= RANGES["nodes"][1]:
        raise InputError(f"symbol {largest} is too large for any cluster; expected at most {RANGES['nodes'][1] - 1}")
    return len(cells), largest


def read_messages(path: StrPath, settings: Settings, skip_invalid: bool = False) -> Messages:
    """Read messages. What `settings` leave open of the shape is taken from the file."""
    name, kind = source_name(path), codec_class(settings.get("codec", "numbers"))
    skipped: list[int] = []
    complaints: list[str] = []

    def each(lines: Iterable[tuple[int, str]], read: Callable[[str], T]) -> list[tuple[int, str, T]]:
        good = []
        for line, text in lines:
            try:
                good.append((line, text, read(text)))
            except InputError as error:
                if not skip_invalid:
                    raise InputError(f"{name}:{line}: {error}; --skip-invalid skips such lines") from None
                skipped.append(line)
                complaints[:] = complaints or [f" (line {line}: {error})"]
        if not good:
            raise InputError(f"{name} holds no message{''.join(complaints)}; expected one a line")
        return good

    measured = each(read_lines(path), lambda text: _measure(text, kind, settings))
    widths = Counter(width for _, _, (width, _) in measured)
    usual = max(widths) if kind is Letters else widths.most_common(1)[0][0]
    shape = dict(settings)
    if kind is Numbers:
        usual = shape.setdefault("clusters", shape.get("width", usual))
        largest = max((largest for _, _, (width, largest) in measured if width == usual), default=0)
        shape.setdefault("nodes", max(1 << largest.bit_length(), 2))
    elif "width" not in shape:
        shape["width"] = min(usual, select(shape).width) if "clusters" in shape else usual
        if kind is Letters and "clusters" in shape:
            del shape["width"]  # short words are padded to fill the clusters asked for
    codec = select(shape)
    values = each(((line, text) for line, text, _ in measured), codec.message)
    return Messages(codec, [value for _, _, value in values], sorted(skipped))
