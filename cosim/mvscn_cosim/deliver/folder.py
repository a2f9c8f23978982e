"""Putting a core's files in a folder: all of them or none, and without those that an earlier core left there.

The record of what was written is a list of checksums in comments at the end of the FuseSoC file.
"""

import hashlib
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from mvscn.formats.files import is_same_file, make_directory, together, write_text

_RECORD_HEADING = """
# The SHA-256 of each file that not every core has. If a later core of this name lacks one of them, mvscn convert
# removes it, provided that it is unchanged.
"""
_IN_EVERY_CORE = (".v", ".md", "_tb.v", ".core")
_OTHER_ENDINGS = r"\.[ch]|\.tcl|_rams\.v|_example\.c|_keys\.c|_[a-z]+\d*\.(hex|mem)"


def record_of(name: str, files: Mapping[str, str]) -> str:
    """Return the comment lines that end `name`.core."""
    lines = [
        f"# {hashlib.sha256(text.encode()).hexdigest()}  {file}\n"
        for file, text in files.items()
        if file.removeprefix(name) not in _IN_EVERY_CORE
    ]
    return _RECORD_HEADING + "".join(lines) if lines else ""


def write_core(
    folder: str, name: str, files: Mapping[str, str], inputs: Collection[str], warn: Callable[[str], None]
) -> None:
    """Write `files`, and remove those of an earlier core that are unchanged and are not among the user's `inputs`."""
    path = make_directory(folder)
    recorded = _read_record(path / f"{name}.core")
    endings = re.compile(f"{name}({_OTHER_ENDINGS})")
    stale = [
        file
        for file in sorted(path.glob(f"{name}*"))
        if file.name not in files
        and (file.name in recorded or endings.fullmatch(file.name))
        and not any(is_same_file(source, file) for source in inputs)
    ]
    kept = [file.name for file in stale if not _is_unchanged(file, recorded.get(file.name))]
    with together() as drafts:
        for file_name, text in files.items():
            write_text(path / file_name, text)
        for file in stale:
            if file.name not in kept:
                drafts.remove(file)
    if kept:
        warn(
            f"kept {', '.join(kept)} in {folder}, which this core does not use. "
            "An earlier core's files are removed only if its record shows that they are unchanged"
        )


def _read_record(core_file: Path) -> dict[str, str]:
    """Return the checksum of each file by its name."""
    try:
        text = core_file.read_text(encoding="utf-8", errors="replace") if core_file.is_file() else ""
    except OSError:
        return {}
    return {file: checksum for checksum, file in re.findall(r"^# ([0-9a-f]{64})  ([\w.]+)$", text, re.MULTILINE)}


def _is_unchanged(file: Path, checksum: str | None) -> bool:
    if checksum is None or file.is_symlink() or not file.is_file():
        return False
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest() == checksum
    except OSError:
        return False
