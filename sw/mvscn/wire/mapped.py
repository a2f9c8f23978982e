"""A core's registers, reached through a device file such as /dev/mem or /dev/uio0."""

import mmap
import os
import stat

from mvscn.config import whole
from mvscn.errors import InputError, quoted
from mvscn.wire.registers import ADDRESS_BITS

_SIZE = 2**ADDRESS_BITS
_OFFSETS = range(0, _SIZE, 4)


class MappedRegisters:
    """The 4 KiB at byte `base` of a device file, for `RegisterTransport`. Each call makes one 32-bit access.

    Use this in place of a bare `mmap`: assigning to a slice of one writes each word twice.
    """

    def __init__(self, path: str | os.PathLike[str], base: int = 0) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the name of a device file, such as /dev/uio0, not {quoted(path)}")
        base = whole("base", base, 0, 2**63 - 2 * _SIZE)
        if base % _SIZE:
            raise InputError(f"base must be a multiple of {_SIZE:#x}, not {base:#x}")
        skipped = base % mmap.ALLOCATIONGRANULARITY  # a mapping starts at a page, which may be larger than the core
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_SYNC)  # O_SYNC asks /dev/mem for an uncached mapping
            try:
                status = os.fstat(descriptor)
                if stat.S_ISREG(status.st_mode) and status.st_size < base + _SIZE:
                    raise InputError(f"cannot map {os.fspath(path)}: it ends before byte {base + _SIZE:#x}")
                self._mapping = mmap.mmap(descriptor, skipped + _SIZE, offset=base - skipped)
            finally:
                os.close(descriptor)
        except OSError as error:
            raise InputError(f"cannot map {os.fspath(path)}: {error.strerror}") from None
        self._words = memoryview(self._mapping)[skipped:].cast("I")

    def read(self, offset: int) -> int:
        """Return the 32-bit word at byte `offset`."""
        return self._words[self._index(offset)]

    def write(self, offset: int, value: int) -> None:
        """Write a 32-bit word at byte `offset`."""
        index = self._index(offset)
        try:
            self._words[index] = value
        except (TypeError, ValueError):
            raise InputError(f"a register takes a whole number of 32 bits, not {quoted(value)}") from None

    def close(self) -> None:
        """Unmap the registers."""
        self._words.release()
        self._mapping.close()

    def __enter__(self) -> "MappedRegisters":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _index(self, offset: int) -> int:
        if self._mapping.closed:
            raise InputError("these registers are closed")
        if offset not in _OFFSETS:
            raise InputError(f"offset must be a multiple of 4 below {_SIZE:#x}, not {quoted(offset)}")
        return int(offset) // 4
