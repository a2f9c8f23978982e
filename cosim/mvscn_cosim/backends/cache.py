"""The build cache. A file's name has a hash of its sources, and a checksum of its own bytes."""

import hashlib
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mvscn.errors import ToolError


def cache_folder() -> Path:
    """$MVSCN_CACHE, else mvscn in the user's cache. Anything in it may be deleted while nothing is being built."""
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("MVSCN_CACHE") or Path(base, "mvscn")).absolute()


def cached(suffix: str, inputs: list[str], build: Callable[[Path], Path]) -> Path:
    """Return the file that `build` makes from `inputs`. A missing or damaged one is built in an empty folder."""
    key = hashlib.sha256("\0".join(inputs).encode()).hexdigest()[:32]
    cache = cache_folder()

    def name_for(file: Path) -> Path:
        return cache / f"{key}-{zlib.crc32(file.read_bytes()):08x}{suffix}"

    def intact() -> Path | None:
        for file in cache.glob(f"{key}-*{suffix}"):
            with suppress(OSError):
                if file == name_for(file):
                    return file
        return None

    try:
        if found := intact():
            return found
        cache.mkdir(parents=True, exist_ok=True)
        with _one_at_a_time(cache / f"{key}.lock"):
            if found := intact():
                return found
            with tempfile.TemporaryDirectory(prefix="build-", dir=cache) as folder:
                made = build(Path(folder))
                return made.replace(name_for(made))
    except OSError as error:
        raise ToolError(f"cannot build in {cache}: {error.strerror}; set MVSCN_CACHE to another folder") from None


@contextmanager
def _one_at_a_time(lock: Path) -> Iterator[None]:
    """Wait for another process that builds the same file. That only saves work: a build ends in one atomic rename."""
    try:
        with open(lock, "wb") as stream:
            if sys.platform != "win32":
                import fcntl

                with suppress(OSError):  # some network file systems have no locks
                    fcntl.flock(stream, fcntl.LOCK_EX)
            yield
    finally:
        with suppress(OSError):
            lock.unlink()
