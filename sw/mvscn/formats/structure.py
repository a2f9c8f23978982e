"""Deciding what a file is: one with a format of its own, a table, or a list.

Every line is accounted for. It gives keys, or is a blank, a comment or a header, or is counted in a warning.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.columns import Columns, table_parts
from mvscn.formats.files import StrPath, source_name
from mvscn.formats.key_text import KeyText, LeftOut, Parts, key_text_of
from mvscn.formats.lines import Line, bare, check_line_lengths, lines_of, read_text
from mvscn.formats.marks import Format, format_of
from mvscn.formats.refusals import ReadError, located

Warn = Callable[[str], None]

SAMPLE = 500  # lines, besides comments and blank ones, from which a table's layout is decided

_SOURCE_COMMENT = re.compile(r"//.*|/\*.*?(?:\*/|(?P<open>\Z))|#.*", re.DOTALL)
_SEMICOLON_COMMENT = re.compile(r"\A(?:\s|#.*\n)*;+(?: |\w+ )[^;\n]*$", re.MULTILINE)
_PRIORITY = re.compile(r"(.*)\s@\s*([0-9]\w*)")

# Two guards keep a spreadsheet from making a number of a cell: ="0012", which may be quoted again, and '0012.
_FORMULA_GUARD = re.compile(r'(?<![^\n,;\t]) *(?:=(?="[^"\n]*" *(?![^\n,;\t]))|(") *=""([^"\n]*)""(?= *"))')
_APOSTROPHE_GUARD = re.compile(r"""(?<![^\n,;\t"]) *'(?=([^'",;\t\n]+)(?![^\n,;\t"]))""")


def ignore(_: str) -> None:
    pass


class Source:
    """A file of keys or probes. If it has the mark of a `format`, it is no list or table."""

    def __init__(self, path: StrPath, most_piped: int) -> None:
        self.name = source_name(path)
        self._text = read_text(path, most_piped)
        self.format = format_of(self.name, self._text)
        self._has_semicolon_comments = not self.format and bool(_SEMICOLON_COMMENT.match(self._text))
        if self._has_semicolon_comments:
            self._text = re.sub(r"(?m)^[ \t]*;+(?: .*|[^;\n]*)$", "", self._text)
        if not self.format:
            self._text = _without_guards(self._text)
        self.sample: list[Line] = []
        filled = 0
        for line in islice(lines_of(self._text), 20 * SAMPLE):
            self.sample.append(line)
            filled += bool(bare(line[1]))
            if filled == SAMPLE:
                break

    def entries(self, columns: Columns | None, kind: type[Codec], warn: Warn = ignore) -> list[KeyText]:
        """Return the text of every key, and warn of all else that may be one."""
        entries: list[KeyText] = []
        left_out: dict[str, list[int]] = {}
        for part in self._parts(columns, kind, lines_of(self._text), warn):
            if isinstance(part, KeyText):
                entries.append(part)
            else:
                left_out.setdefault(part.what, []).append(part.line)
        for what, lines in left_out.items():
            warn(f"{self.name}: left out the {what}: {len(lines):,}, starting at line {min(lines)}")
        return entries

    def first_parts(self, columns: Columns | None, kind: type[Codec]) -> list[KeyText | LeftOut]:
        """Return what the start of the file gives, to try other options on."""
        return list(islice(self._parts(columns, kind, self.sample, ignore), SAMPLE))

    def _parts(self, columns: Columns | None, kind: type[Codec], lines: Iterable[Line], warn: Warn) -> Parts:
        own = self.format
        if own and ((columns and own.may_be_table) or (own.may_be_list and not kind.numeric)):
            own = None
        try:
            if own:
                yield from self._read_format(own, columns, kind)
                return
            check_line_lengths(self._text)
            if columns:
                yield from table_parts(self.sample, lines, columns, lambda text: warn(f"{self.name}{text}"))
                return
            if self._has_semicolon_comments and kind is not Numbers:  # whose symbols a semicolon may separate
                lines = ((number, re.sub(r"\s;.*", "", line)) for number, line in lines)
            yield from _list(_without_comments(lines) if kind.numeric and "/" in self._text else lines)
        except ReadError as error:
            raise located(error, self.name, error.line) from None

    def _read_format(self, own: Format, columns: Columns | None, kind: type[Codec]) -> Parts:
        try:
            parts = own.read(self._text, kind)
            if columns:
                raise ReadError("it is read without columns", columns.leave_out())
            yield from parts
        except ReadError as error:
            raise ReadError(f"the file is {own.name}: {error.cause}", error.advice, line=error.line) from None


def _without_guards(text: str) -> str:
    """An apostrophe also starts words and Verilog's numbers, so some cell must show that it is a guard."""
    if '="' in text:
        text = _FORMULA_GUARD.sub(r"\1\2", text)
    cells = _APOSTROPHE_GUARD.findall(text) if "'" in text else []
    if any(re.fullmatch(r"(?![bodh])[\w :.+-]*[0-9][\w :.+-]*", cell, re.IGNORECASE) for cell in cells):
        text = _APOSTROPHE_GUARD.sub("", text)
    return text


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
    """A key that is a number has no /, so a list of them may have the comments of C and Verilog."""
    opened = 0  # the line on which a comment began that has not ended
    for number, line in lines:
        if opened or "/" in line:
            line = "/*" + line if opened else line
            still_open = any(comment["open"] is not None for comment in _SOURCE_COMMENT.finditer(line))
            opened = (opened or number) if still_open else 0
            line = _SOURCE_COMMENT.sub(lambda comment: comment[0] if comment[0][0] == "#" else " ", line)
        yield number, line
    if opened:
        raise ReadError("a comment opens here and never ends; expected */", line=opened)
