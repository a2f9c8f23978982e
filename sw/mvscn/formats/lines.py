"""Lines of text as people save them: in any usual encoding, with comments, quotes and stray blanks."""

import codecs
import io
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from operator import itemgetter

from mvscn.errors import InputError
from mvscn.formats.files import GZIP, StrPath, open_input, source_name
from mvscn.formats.refusals import ReadError

Line = tuple[int, str]  # its number and its text

MAX_LINE = 10_000  # characters
MAX_PIPED_LINES = 12_000_000
_BINARY = "this is binary data; expected text in UTF-8 or UTF-16"
_TOO_LONG = f"the line is too long; expected at most {MAX_LINE} characters"
_PACKINGS = {
    GZIP: "gzipped twice",
    b"PK\x03\x04": "a zip archive or a workbook (save its sheet as CSV)",
    b"\xd0\xcf\x11\xe0": "a workbook (save its sheet as CSV)",
    b"%PDF-": "a PDF document",
    b"\x93NUMPY": "a numpy array (save it with numpy.savetxt)",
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
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)  # around text that was copied from Markdown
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


@contextmanager
def _opened(path: StrPath, most_piped: int, streamed: bool = False) -> Iterator[io.TextIOWrapper]:
    name = source_name(path)
    try:
        with ExitStack() as stack:
            stream = open_input(path, stack, most_piped, streamed)
            head = stream.peek(8)
            if packing := next((packing for mark, packing in _PACKINGS.items() if head.startswith(mark)), None):
                raise InputError(f"{name} is {packing}; expected text, plain or gzipped once")
            text = io.TextIOWrapper(stream, _encoding(head), errors="replace")
            stack.callback(text.detach)
            yield text
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def read_lines(path: StrPath) -> Iterator[Line]:
    """Yield the number and the bare text of each line that has any. `-` is standard input."""
    with _opened(path, MAX_PIPED_LINES, streamed=True) as stream:
        for number, line in enumerate(iter(partial(stream.readline, MAX_LINE + 2), ""), 1):
            if "\0" in line:
                raise ReadError(_BINARY, None, source_name(path), number)
            if len(line) > MAX_LINE and len(line.rstrip("\n")) > MAX_LINE:
                raise ReadError(_TOO_LONG, None, source_name(path), number)
            if (text := bare(line)) and (number > 1 or not _SEPARATOR_HINT.fullmatch(text)):
                yield number, text


def read_text(path: StrPath, most_piped: int) -> str:
    """Return a whole file. Its lines may be of any length, as some formats put all their words on one."""
    chunks = []
    with _opened(path, most_piped) as stream:
        for chunk in iter(partial(stream.read, 2**20), ""):
            chunks.append(visible(chunk))
            if "\0" in chunk:
                raise ReadError(_BINARY, None, source_name(path), "".join(chunks).partition("\0")[0].count("\n") + 1)
    first = chunks[0].partition("\n")[0] if chunks else ""
    if _SEPARATOR_HINT.fullmatch(bare(first[:20])):
        chunks[0] = chunks[0].removeprefix(first)
    text = "".join(chunks)
    return _FENCE.sub("", text) if text.startswith("```") else text


def lines_of(text: str) -> Iterator[Line]:
    """Yield the number and the text of every line, with its end."""
    return enumerate(map(itemgetter(0), re.finditer(r".*\n|.+", text)), 1)


def check_line_lengths(text: str) -> None:
    if long := re.search(rf"\A.{{{MAX_LINE + 1}}}", text) or re.search(rf"\n.{{{MAX_LINE + 1}}}", text):
        raise ReadError(_TOO_LONG, line=text.count("\n", 0, long.end()) + 1)


def line_finder(text: str) -> Callable[[int], int]:
    """Return a function that gives the number of the line in which a place of `text` lies."""
    starts = [0, *(end.end() for end in re.finditer("\n", text))]
    return partial(bisect_right, starts)


def blanked(text: str, comments: str) -> str:
    """Return text with blanks for its comments, so that all else keeps its place. A group named `kept` stays."""

    def blank(comment: re.Match[str]) -> str:
        return comment[0] if comment.lastgroup == "kept" else re.sub(r"[^\n]", " ", comment[0])

    return re.sub(comments, blank, text, flags=re.MULTILINE)
