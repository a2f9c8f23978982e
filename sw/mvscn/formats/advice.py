"""Telling, from the first lines of a file that was refused, which option would read it."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from string import digits

from mvscn.errors import InputError
from mvscn.formats.codecs import codec_class
from mvscn.formats.codecs.spelled import ALLOWED, DEFAULT_ALPHABET
from mvscn.formats.entries import Entry
from mvscn.formats.files import Line
from mvscn.formats.notations import Reader, reader_of
from mvscn.formats.tables import describe_table

_GUESSES = ("ip", "bits", "dna", "hex", "letters", "text", "numbers")  # of equally good ones, the first wins


def reads(reader: Reader, text: str) -> bool:
    try:
        reading = reader(text)
    except InputError:
        return False
    return reading.width > 1 or (reading.width == 1 and not text.isdigit())


def _share(reader: Reader, entries: Sequence[Entry]) -> float:
    return sum(not entry.fault and reads(reader, entry.text) for entry in entries) / max(len(entries), 1)


def advise(
    codec: str, alphabet: str | None, entries: Callable[[str], Iterable[Entry]], table: Sequence[Line] | None
) -> str:
    """Return advice, or nothing if the codec reads most lines. The first of several may be a header, and has no say.

    `entries` gives the first of the file as a codec finds them. `table` has its first lines, unless a column was taken.
    """
    found = {name: list(entries(name)) for name in _GUESSES}
    own = found.pop(codec)
    if _share(reader_of(codec, alphabet), own[len(own) > 1 :]) >= 0.5:
        return ""
    shares = {name: _share(reader_of(name), each[len(each) > 2 :]) for name, each in found.items() if name != "numbers"}
    best, characters = max(shares, key=shares.__getitem__), set("".join(entry.text for entry in own))
    only_numbers = codec == "numbers" and characters <= set(f"{digits},; \t")
    columns = describe_table(table) if table and not only_numbers else ""
    if shares[best] > (0.9 if columns else 0.5) and (codec, best) != ("text", "hex"):
        return f"for such keys, give --codec {best}"
    if columns:
        return f"the file has {columns}: choose one with --column"
    if (codec == "numbers" or codec_class(codec).padded) and characters <= ALLOWED:
        more = "".join(sorted(characters - set(DEFAULT_ALPHABET + DEFAULT_ALPHABET.upper())))
        return f"for such keys, give --codec text --alphabet {shlex.quote(DEFAULT_ALPHABET + more)}"
    return ""
