"""Reading text as people save it, and writing files so that nothing is lost."""

import codecs
import errno
import io
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from mvscn.errors import InputError

StrPath = str | os.PathLike[str]

MAX_LINE = 10_000  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))  # marks of joined files, zero-width spaces, DOS's end mark
_QUOTED_CELL = re.compile(r"""(?<![^\s,;])(?:"([^"]*)"|'([^']*)'|“([^”]*)”)(?![^\s,;])""")
_COMMENT = re.compile(r"#(?!N/A\b|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)")  # a spreadsheet's error cell is no comment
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


def _bare(line: str) -> str:
    """Return a line without its comment, its cells' quotes, its outer blanks and its trailing empty cells."""
    if not line.isascii() or "\x1a" in line:
        line = " ".join(line.translate(_INVISIBLE).split())
    if '"' in line or "'" in line or "“" in line:
        line = _QUOTED_CELL.sub(lambda cell: cell[1] or cell[2] or cell[3] or "", line)
    return _COMMENT.split(line, 1)[0].rstrip(" \t\n\f\v,;").lstrip()


def open_input(path: StrPath, stack: ExitStack) -> IO[bytes]:
    """Open a file until `stack` closes. `-` is standard input, which stays open."""
    if os.fspath(path) != "-":
        return stack.enter_context(open(path, "rb"))
    if sys.stdin is None:
        raise OSError(errno.EBADF, "it is closed")
    return sys.stdin.buffer


def read_lines(path: StrPath) -> Iterator[tuple[int, str]]:
    """Yield the number and the bare text of each line that has any. `-` is standard input."""
    name = source_name(path)
    try:
        with ExitStack() as stack:
            stream: Any = open_input(path, stack)
            if not hasattr(stream, "peek"):
                stream = io.BufferedReader(stream)
            text = io.TextIOWrapper(stream, _encoding(stream.peek(4)), errors="replace")
            stack.callback(text.detach)
            for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 2), ""), 1):
                if "\0" in line:
                    raise InputError(f"{name}:{number}: this is binary data; expected text in UTF-8 or UTF-16")
                if len(line.rstrip("\n")) > MAX_LINE:
                    raise InputError(f"{name}:{number}: the line is too long; expected at most {MAX_LINE} characters")
                bare = _bare(line)
                if bare and not (number == 1 and _SEPARATOR_HINT.fullmatch(bare)):
                    yield number, bare
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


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
    if os.fspath(path) == "-":
        yield sys.stdout.buffer if binary else sys.stdout
        sys.stdout.flush()
        return
    check_writable(path)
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
