"""Lines of text as people save them: in any usual encoding, with comments, quotes and stray blanks."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from mvscn.errors import InputError
from mvscn.formats.files import GZIP, StrPath, open_input, source_name
from mvscn.formats.refusals import ReadError

Line = tuple[int, str]  # its number and its text

MAX_LINE = 10_000  # characters
MAX_PIPED_LINES = 12_000_000
_PACKINGS = {
    GZIP: "gzipped twice",
    b"PK\x03\x04": "a zip archive or a workbook (save its sheet as CSV)",
    b"\xd0\xcf\x11\xe0": "a workbook (save its sheet as CSV)",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"BZh91AY&": "packed with bzip2",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))  # marks of joined files, zero-width spaces, DOS's end mark
_QUOTED_CELL = re.compile(r"""(?<![^\s,;])(?:"([^"]*)"|'([^']*)'|“([^”]*)”)(?![^\s,;])""")
COMMENT = re.compile(r"#(?!N/A\b|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)")  # a spreadsheet's error cell is no comment
_SEPARATOR_HINT = re.compile(r"sep=[^\w]?", re.IGNORECASE)  # a spreadsheet's first line


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and head[:2].count(0) == 1:  # UTF-16 without its mark
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8"


def visible(line: str) -> str:
    return line if line.isascii() and "\x1a" not in line else line.translate(_INVISIBLE).replace("\xa0", " ")


def bare(line: str) -> str:
    """Return a line without its comment, its cells' quotes, its outer blanks and its trailing empty cells."""
    if not line.isascii() or "\x1a" in line:
        line = " ".join(visible(line).split())
    if '"' in line or "'" in line or "“" in line:
        line = _QUOTED_CELL.sub(lambda cell: cell[1] or cell[2] or cell[3] or "", line)
    return (COMMENT.split(line, 1)[0] if "#" in line else line).rstrip(" \t\n\f\v,;").lstrip()


def raw_lines(path: StrPath, most_piped: int = MAX_PIPED_LINES) -> Iterator[Line]:
    """Yield the number and the text of every line, with its end. `-` is standard input."""
    name = source_name(path)
    try:
        with ExitStack() as stack:
            stream = open_input(path, stack, most_piped)
            head = stream.peek(8)
            if packing := next((packing for mark, packing in _PACKINGS.items() if head.startswith(mark)), None):
                raise InputError(f"{name} is {packing}; expected text, plain or gzipped once")
            text = io.TextIOWrapper(stream, _encoding(head), errors="replace")
            stack.callback(text.detach)
            for number, line in enumerate(iter(partial(text.readline, MAX_LINE + 2), ""), 1):
                if "\0" in line:
                    raise ReadError("this is binary data; expected text in UTF-8 or UTF-16", None, name, number)
                if len(line) > MAX_LINE and len(line.rstrip("\n")) > MAX_LINE:
                    raise ReadError(f"the line is too long; expected at most {MAX_LINE} characters", None, name, number)
                if number > 1 or not _SEPARATOR_HINT.fullmatch(bare(line)):
                    yield number, line
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def read_lines(path: StrPath) -> Iterator[Line]:
    """Yield the number and the bare text of each line that has any."""
    return ((number, text) for number, line in raw_lines(path) if (text := bare(line)))
