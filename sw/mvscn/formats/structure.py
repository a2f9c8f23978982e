"""Deciding from a file's first lines what it is: a memory's contents, sequences, a table or a list."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from mvscn.errors import InputError
from mvscn.formats.columns import Columns, table_entries
from mvscn.formats.files import StrPath, source_name
from mvscn.formats.key_text import KeyText, key_text_of
from mvscn.formats.lines import Line, bare, raw_lines, visible
from mvscn.formats.memory_files import is_memory_file, memory_entries
from mvscn.formats.refusals import Advice, ReadError, located

SAMPLE = 500  # lines, besides comments and blank ones, from which the structure is decided

_SEQUENCE = re.compile(r"[A-Za-z?]{4,}|[ACGTUNacgtun?]{2,}")
_SOURCE_COMMENT = re.compile(r"//.*|/\*.*?(?:\*/|(?P<open>\Z))|#.*", re.DOTALL)
_INTEL_HEX = re.compile(r":[0-9A-F]{6}0[0-5](?:[0-9A-F]{2})+", re.IGNORECASE)
_ADDRESS = re.compile(r"^\s*@[0-9a-fA-F_]+(?!\S)")
_PRIORITY = re.compile(r"(.*)\s@\s*([0-9]\w*)")


def ignore(_: str) -> None:
    pass


class Source:
    """A file of keys or probes. `records` reads it if it has a format of its own, which is then no list or table."""

    def __init__(self, path: StrPath, most_piped: int) -> None:
        self.name = source_name(path)
        self._rest = raw_lines(path, most_piped)
        self.sample: list[Line] = []
        filled: list[str] = []
        for line in islice(self._rest, 20 * SAMPLE):
            self.sample.append(line)
            filled += filter(None, [bare(line[1])])
            if len(filled) == SAMPLE:
                break
        self.records: Callable[[Iterable[Line]], Iterator[KeyText]] | None = None
        first, second, third = [*filled, "", "", ""][:3]
        if first.startswith(">") and _SEQUENCE.fullmatch(second):
            self.records = _fasta
        elif first.startswith("@") and _SEQUENCE.fullmatch(second) and third in ("+", f"+{first[1:]}"):
            self.records = _fastq
        elif _INTEL_HEX.fullmatch(first) and _INTEL_HEX.fullmatch(second):
            raise InputError(f"{self.name} is Intel HEX, which does not say where a key ends; save it as MIF or COE")
        elif is_memory_file(_whole_text(self.sample)):
            self.records = _memory
            self.sample += self._rest  # a part of it would lack its end

    def entries(
        self, columns: Columns | None, numeric: bool, warn: Callable[[str], None] = ignore, whole: bool = True
    ) -> list[KeyText]:
        """Return the entries of the whole file, which can be done once, or of its sample.

        `numeric` keys have no / or @, so a list of them may have the comments and addresses of a `$readmemh` file.
        """
        lines = chain(self.sample, self._rest if whole else ())
        try:
            if self.records and columns:
                advice = Advice(f"leave out {columns.flag}", dict.fromkeys(columns.given))
                raise ReadError("it is no table, and is read without columns", advice)
            if self.records:
                return list(self.records(lines))
            if columns:
                return list(table_entries(self.sample, lines, columns, lambda text: warn(f"{self.name}{text}")))
            return list(_list(_without_comments(lines) if numeric else lines))
        except ReadError as error:
            raise located(error, self.name, error.line) from None


def _whole_text(lines: Iterable[Line]) -> str:
    return "".join(visible(line) for _, line in lines)


def _memory(lines: Iterable[Line]) -> Iterator[KeyText]:
    return memory_entries(_whole_text(lines))


def _list(lines: Iterable[Line]) -> Iterator[KeyText]:
    """A line may end in `= VALUE` and `@ PRIORITY`, as `run --export` writes it."""
    for number, line in lines:
        if (word := line.strip()).isalnum():  # nearly every line of a large file
            yield KeyText(number, word)
            continue
        entry = key_text_of(number, line)
        if "@" in entry.text and (ranked := _PRIORITY.fullmatch(entry.text)):
            entry = entry._replace(text=ranked[1].strip(), priority=ranked[2])
        if "=" in entry.text:
            text, _, value = entry.text.partition("=")
            yield entry._replace(text=text.strip(), value=value.strip())
        elif entry.text:
            yield entry


def _without_comments(lines: Iterable[Line]) -> Iterator[Line]:
    opened = 0  # the line on which a comment began that has not ended
    for number, line in lines:
        if opened or "/" in line:
            line = "/*" + line if opened else line
            still_open = any(comment["open"] is not None for comment in _SOURCE_COMMENT.finditer(line))
            opened = (opened or number) if still_open else 0
            line = _SOURCE_COMMENT.sub(lambda comment: comment[0] if comment[0][0] == "#" else " ", line)
        yield number, _ADDRESS.sub("", visible(line)) if "@" in line else line
    if opened:
        raise ReadError("a comment opens here and never ends; expected */", line=opened)


def _fasta(lines: Iterable[Line]) -> Iterator[KeyText]:
    start = 0
    parts: list[str] = []
    for number, line in chain(lines, [(0, ">")]):
        if (text := bare(line)).startswith(">"):
            if sequence := "".join(parts):
                yield KeyText(start, sequence)
            start = number + 1
            parts = []
        else:
            parts.append(text)


def _fastq(lines: Iterable[Line]) -> Iterator[KeyText]:
    """A line of qualities may begin with any character, so only its place in the record tells what a line is."""
    rest = iter(lines)
    for number, title in rest:
        if not bare(title):
            continue
        filled = (line for line in rest if line[1].strip())
        record = list(islice(filled, 1))
        if record and record[0][1].strip() == "+":
            yield KeyText(number + 1, "", fault="the read is empty")  # a trimmer may leave nothing of it
            continue
        record += islice(filled, 2)
        if len(record) < 3 or not bare(title).startswith("@") or not bare(record[1][1]).startswith("+"):
            raise ReadError("this is no whole FASTQ record; expected @name, bases, + and qualities", line=number)
        yield KeyText(record[0][0], bare(record[0][1]))
