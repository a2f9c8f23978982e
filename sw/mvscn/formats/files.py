"""Reading text as people save it, and writing files so that nothing is lost."""

import codecs
import errno
import gzip
import io
import os
import re
import secrets
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from mvscn.errors import InputError

StrPath = str | os.PathLike[str]
Line = tuple[int, str]  # its number and its text

MAX_LINE = 10_000  # characters
MAX_UNPACKED = 2**28  # bytes of a gzipped input
_GZIP = b"\x1f\x8b"
_PACKINGS = {
    _GZIP: "gzipped twice",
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
_SEPARATOR_HINT = re.compile(r"sep=.?", re.IGNORECASE)  # a spreadsheet's first line


def source_name(path: StrPath) -> str:
    """Return how errors name an input file."""
    name = os.fspath(path)
    return "<stdin>" if name == "-" else name if name and name.isprintable() else repr(name)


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


def open_input(path: StrPath, stack: ExitStack) -> io.BufferedReader:
    """Open a file until `stack` closes, and unpack it if it is gzipped. `-` is standard input, which stays open."""
    stream: Any
    if os.fspath(path) != "-":
        stream = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    elif sys.stdin is None:
        raise OSError(errno.EBADF, "it is closed")
    else:
        stream = sys.stdin.buffer
    reader: io.BufferedReader = stream if hasattr(stream, "peek") else io.BufferedReader(stream)
    return _unpacked(reader, stack) if reader.peek(2).startswith(_GZIP) else reader


def _unpacked(packed: IO[bytes], stack: ExitStack) -> Any:
    """Unpack all of it into a temporary file, so that one that is too large or damaged is refused before it is read."""
    plain = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    try:
        with gzip.GzipFile(fileobj=packed, mode="rb") as source:
            while chunk := source.read(2**20):
                plain.write(chunk)
                if plain.tell() > MAX_UNPACKED:
                    limit = f"{MAX_UNPACKED >> 20} MiB"
                    raise OSError(errno.EFBIG, f"it unpacks to over {limit}, the limit for gzip; unpack it yourself")
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        cause = "cut short" if isinstance(error, EOFError) else "damaged"
        raise OSError(errno.EIO, f"its gzip data is {cause}") from None
    plain.seek(0)
    return plain


def raw_lines(path: StrPath) -> Iterator[Line]:
    """Yield the number and the text of every line, with its end. `-` is standard input."""
    name = source_name(path)
    try:
        with ExitStack() as stack:
            stream = open_input(path, stack)
            head = stream.peek(8)
            if packing := next((packing for mark, packing in _PACKINGS.items() if head.startswith(mark)), None):
                raise InputError(f"{name} is {packing}; expected text, plain or gzipped once")
            text = io.TextIOWrapper(stream, _encoding(head), errors="replace")
            stack.callback(text.detach)
            for number, line in enumerate(iter(partial(text.readline, MAX_LINE + 2), ""), 1):
                if "\0" in line:
                    raise InputError(f"{name}:{number}: this is binary data; expected text in UTF-8 or UTF-16")
                if len(line) > MAX_LINE and len(line.rstrip("\n")) > MAX_LINE:
                    raise InputError(f"{name}:{number}: the line is too long; expected at most {MAX_LINE} characters")
                if number > 1 or not _SEPARATOR_HINT.fullmatch(bare(line)):
                    yield number, line
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def read_lines(path: StrPath) -> Iterator[Line]:
    """Yield the number and the bare text of each line that has any."""
    return ((number, text) for number, line in raw_lines(path) if (text := bare(line)))


@contextmanager
def _writing(path: StrPath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {source_name(path)}: {error.strerror}") from None


def check_directory(path: StrPath) -> None:
    """Refuse now an output folder that `make_directory` would refuse after the work is done."""
    if os.fspath(path) in ("", "-"):
        raise InputError(f"this command writes several files; expected a folder, not {os.fspath(path)!r}")
    nearest = next(folder for folder in (Path(path), *Path(path).absolute().parents) if os.path.exists(folder))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write to {source_name(path)}: {source_name(nearest)} is no writable folder")


def make_directory(path: StrPath) -> Path:
    with _writing(path):
        os.makedirs(path, exist_ok=True)
    return Path(path)


def _is_device(path: StrPath) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def check_writable(path: StrPath) -> None:
    """Refuse now an output file that `replacing` would refuse after the work is done."""
    if os.fspath(path) == "-" and sys.stdout is None:
        raise InputError("cannot write to standard output: it is closed")
    if os.fspath(path) == "-" or _is_device(path):
        return
    target = Path(os.path.realpath(path))
    if target.is_dir() or not os.path.basename(path):
        raise InputError(f"cannot write {source_name(path)}: expected the name of a file, not of a directory")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {source_name(path)}: its directory does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {source_name(path)}: its directory is read-only")


@contextmanager
def replacing(path: StrPath, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a file that takes the place of `path` only once it is whole. `-` is standard output."""
    check_writable(path)
    if os.fspath(path) == "-":
        yield sys.stdout.buffer if binary else sys.stdout
        sys.stdout.flush()
        return
    how: dict[str, Any] = {"mode": "wb"} if binary else {"mode": "w", "encoding": "utf-8", "newline": ""}
    if _is_device(path):  # a pipe or /dev/null must not be renamed over
        with _writing(path), open(path, **how) as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with _writing(path):
            with open(draft, **how) as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text)
