"""Finding the keys in a list of them: one a line, in a `$readmemh` file, or in FASTA or FASTQ."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, zip_longest
from typing import NamedTuple

from mvscn.formats.codecs import Bits, Codec, Dna, Hex
from mvscn.formats.files import COMMENT, Line, bare, visible

_VERILOG_COMMENT = re.compile(r"//.*|/\*.*?(?:\*/|(?P<open>\Z))|#.*", re.DOTALL)
_ADDRESS = re.compile(r"^\s*@[0-9a-fA-F_]+(?!\S)")
_QUOTED = re.compile(r'"([^"]*)"')


class Entry(NamedTuple):
    line: int
    text: str  # of a key or a probe
    value: str | None = None
    fault: str = ""  # why it cannot be read, whatever its text


def entry_of(number: int, line: str, kind: type[Codec], value: str | None = None) -> Entry:
    """Return the bare text of a line or a cell. It has a fault if what `bare` takes away may be a part of the key."""
    text, fault = bare(line), ""
    if "#" in line and text and kind.padded and re.match(r"[^#]*[^\s,;#\"]#(?!\s+\S)", line):
        fault = "# is no character of a key; expected a blank before a comment"
    elif '"' in line:
        cells = _QUOTED.findall(COMMENT.split(line, 1)[0])
        if any(re.search(r"\S[\s,;]+\S", cell) and bare(cell) != text for cell in cells):
            fault = "a quoted cell of several parts stands beside another cell; expected one key a line"
    return Entry(number, text, value, fault)


def list_entries(lines: Iterable[Line], kind: type[Codec], valued: bool = False) -> Iterator[Entry]:
    """With `valued`, a line may end in `= VALUE`, as `run --export` writes it."""
    for number, line in _without_verilog(lines) if kind in (Hex, Bits) else _sequences(lines) if kind is Dna else lines:
        entry = entry_of(number, line, kind)
        if valued and "=" in entry.text:
            text, _, value = entry.text.partition("=")
            yield entry._replace(text=text.strip(), value=value.strip())
        elif entry.text:
            yield entry


def _without_verilog(lines: Iterable[Line]) -> Iterator[Line]:
    """Drop the comments and the addresses of a `$readmemh` or `$readmemb` file."""
    opened = 0  # the line on which a comment began that has not ended
    for number, line in lines:
        if opened or "/" in line:
            line = "/*" + line if opened else line
            still_open = any(comment["open"] is not None for comment in _VERILOG_COMMENT.finditer(line))
            opened = (opened or number) if still_open else 0
            line = _VERILOG_COMMENT.sub(lambda comment: comment[0] if comment[0][0] == "#" else " ", line)
        yield number, _ADDRESS.sub("", visible(line)) if "@" in line else line
    if opened:
        yield opened, "/*"  # which is refused, so that the keys after it are not lost without a word


def _sequences(lines: Iterable[Line]) -> Iterator[Line]:
    """Yield the sequences of FASTA or FASTQ, or else the lines as they are."""
    rest: Iterator[Line] = dropwhile(lambda line: not bare(line[1]), lines)
    if (first := next(rest, None)) is None:
        return
    mark, rest = bare(first[1])[0], chain([first], rest)
    if mark == "@":
        for record in zip_longest(*[(line for line in rest if line[1].strip())] * 4):
            whole = record[3] is not None and "@" in record[0][1][:2] and record[2][1].startswith("+")
            yield record[1] if whole else record[0]  # a broken record is refused by its first line
    elif mark == ">":
        start, parts = 0, list[str]()
        for number, line in chain(rest, [(0, ">")]):
            if bare(line).startswith(">"):
                yield start, "".join(parts)
                start, parts = number + 1, []
            else:
                parts.append(bare(line))
    else:
        yield from rest
