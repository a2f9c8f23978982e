"""Opening input that may be packed or endless, and writing files so that nothing is lost."""

import errno
import gzip
import io
import os
import secrets
import shutil
import signal
import stat
import sys
import tempfile
import threading
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, cast

from mvscn.errors import InputError, MvscnError

StrPath = str | os.PathLike[str]

GZIP = b"\x1f\x8b"
MAX_UNPACKED = 2**28  # bytes of a gzipped input
MAX_PIPED = 2**29  # bytes from a pipe, which may never end
MAX_UNBROKEN = 2**26  # bytes of one line, gzipped or from a pipe
_CHUNK = 2**20


def source_name(path: StrPath) -> str:
    """Return how errors name an input file."""
    name = os.fspath(path)
    return "<stdin>" if name == "-" else name if name and name.isprintable() else repr(name)


def open_input(
    path: StrPath, stack: ExitStack, most_lines: int | None = None, streamed: bool = False
) -> io.BufferedReader:
    """Open a file until `stack` closes, and unpack it if it is gzipped. `-` is standard input, which stays open.

    A pipe or a gzipped file is first copied whole, which is quick, so that one past its limit is refused at once.
    For text, `most_lines` is a further limit on that copy. A caller that never holds the whole input says `streamed`:
    a gzipped file is then unpacked as it is read, and has no limit.
    """
    stream: Any
    if os.fspath(path) != "-":
        stream = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    elif sys.stdin is None:
        raise OSError(errno.EBADF, "it is closed")
    else:
        stream = sys.stdin.buffer
    reader: io.BufferedReader = stream if hasattr(stream, "peek") else io.BufferedReader(stream)
    piped = not isinstance(reader.raw, io.FileIO) or not stat.S_ISREG(os.fstat(reader.fileno()).st_mode)
    if not reader.peek(2).startswith(GZIP):
        return _copy(reader, stack, MAX_PIPED, most_lines) if piped else reader
    stack.enter_context(_unpacking())
    unpacked = gzip.GzipFile(fileobj=reader)
    return io.BufferedReader(unpacked) if streamed and not piped else _copy(unpacked, stack, MAX_UNPACKED, most_lines)


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        cause = "cut short" if isinstance(error, EOFError) else "damaged"
        raise OSError(errno.EIO, f"its gzip data is {cause}") from None


def _copy(source: io.BufferedIOBase, stack: ExitStack, most_bytes: int, most_lines: int | None) -> io.BufferedReader:
    with in_temporary_folder():
        copy = tempfile.TemporaryFile()  # noqa: SIM115
    stack.callback(_close_quietly, copy)
    lines = 0
    unbroken = 0
    while chunk := source.read(_CHUNK):
        with in_temporary_folder():
            copy.write(chunk)
            copy.flush()
        if copy.tell() > most_bytes:
            raise OSError(errno.EFBIG, f"it comes to over {most_bytes >> 20} MiB; more must be in a plain file")
        if most_lines:
            ends = chunk.count(b"\n") or chunk.count(b"\r")
            lines += ends
            if lines > most_lines:
                raise OSError(errno.EFBIG, f"it has over {most_lines:,} lines; more must be in a plain file")
            unbroken = 0 if ends else unbroken + len(chunk)
            if unbroken > MAX_UNBROKEN:
                raise OSError(errno.EFBIG, f"the line is too long: it has no end in {MAX_UNBROKEN >> 20} MiB")
    copy.seek(0)
    return cast(io.BufferedReader, copy)


@contextmanager
def in_temporary_folder() -> Iterator[None]:
    """Blame a failure to write on the temporary folder, and not on the file that is being read or written."""
    try:
        yield
    except OSError as error:
        folder = tempfile.tempdir or "of the system"
        raise MvscnError(
            f"cannot write to the temporary folder {folder}: {error.strerror}; "
            "make room there, or set TMPDIR to another folder"
        ) from None


def _close_quietly(copy: IO[bytes]) -> None:
    with suppress(OSError):  # after a failed write, closing tries that write again
        copy.close()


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
    with _writing(path):  # a name that is too long fails here
        is_folder = target.is_dir()
    if is_folder or not os.path.basename(path):
        raise InputError(f"cannot write {source_name(path)}: expected the name of a file, not of a directory")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {source_name(path)}: its directory does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {source_name(path)}: its directory is read-only")


def is_same_file(source: StrPath, output: StrPath) -> bool:
    """Say whether writing `output` would replace the input `source`, which is `-` for standard input."""
    if os.fspath(output) == "-":
        return False
    if os.fspath(source) != "-":
        return os.path.realpath(source) == os.path.realpath(output)
    try:
        return os.path.isfile(output) and os.path.samestat(os.fstat(sys.stdin.fileno()), os.stat(output))
    except (AttributeError, OSError, ValueError):  # standard input is closed, or is no file
        return False


def _temporary_name(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and requests to end the process until the `with` statement is over."""
    if threading.current_thread() is not threading.main_thread():  # only the main thread may set handlers
        yield
        return
    received: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    handlers = {number: signal.signal(number, lambda number, _: received.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        for number in received:
            signal.raise_signal(number)


class Drafts:
    """Files that were written under temporary names, and wait to be put in place."""

    def __init__(self) -> None:
        self._started: list[Path] = []
        self._finished: dict[Path, Path] = {}  # the draft of each target
        self._removed: list[Path] = []

    def remove(self, path: StrPath) -> None:
        """Delete a file when the drafts are put in place, and only then."""
        self._removed.append(Path(os.path.realpath(Path(path).parent), Path(path).name))

    @contextmanager
    def _open(self, target: Path, how: dict[str, Any]) -> Iterator[IO[Any]]:
        draft = _temporary_name(target)
        self._started.append(draft)
        with open(draft, **how) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        self._finished[target] = draft

    def _put_in_place(self) -> None:
        """Rename the drafts, and undo every rename if one fails.

        All old files are first moved aside, so even a process that is killed here leaves no old file among new ones.
        A lone file needs only one rename, which is atomic.
        """
        old = dict.fromkeys([*self._removed, *self._finished])
        is_lone = len(self._finished) == 1 and not self._removed
        if folder := next((target for target in old if target.is_dir()), None):
            raise InputError(f"cannot write {source_name(folder)}: expected the name of a file, not of a directory")
        aside = {target: _temporary_name(target) for target in old if os.path.lexists(target) and not is_lone}
        renames = [(target, target, name) for target, name in aside.items()]
        renames += [(target, draft, target) for target, draft in self._finished.items()]
        with ExitStack() as undo:
            for target, source, destination in renames:
                with _writing(target):
                    source.replace(destination)
                undo.callback(destination.replace, source)
            undo.pop_all()
        self._started += aside.values()

    def _clean_up(self) -> None:
        for draft in self._started:
            with suppress(OSError):
                draft.unlink()


_drafts: ContextVar[Drafts | None] = ContextVar("drafts", default=None)


@contextmanager
def together() -> Iterator[Drafts]:
    """Put in place all the files that `replacing` and `write_text` write inside the `with` statement, or none.

    The files appear when the statement ends, so print their names after it. An inner `together` joins the outer one.
    Standard output, pipes and devices cannot wait, and are written at once.
    """
    with _current_drafts() as drafts:
        token = _drafts.set(drafts)
        try:
            yield drafts
        finally:
            _drafts.reset(token)


@contextmanager
def _current_drafts() -> Iterator[Drafts]:
    """Give the drafts of the enclosing `together`, or else new ones that are put in place at the end."""
    if outer := _drafts.get():
        yield outer
        return
    drafts = Drafts()
    try:
        yield drafts
        with _signals_held():
            drafts._put_in_place()
            drafts._clean_up()
    finally:
        with _signals_held():
            drafts._clean_up()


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
    with _current_drafts() as drafts, _writing(path), drafts._open(Path(os.path.realpath(path)), how) as stream:
        yield stream


def write_text(path: StrPath, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text)
