"""A transport to a core that is reached through its AXI4-Lite registers."""

import time
from collections.abc import Sequence
from numbers import Real
from typing import Protocol

from mvscn.config import Config
from mvscn.errors import CoreError, InputError, quoted
from mvscn.wire.identity import PAGES, differences, identified_config
from mvscn.wire.protocol import ECHO, WORD, Opcode, join, split
from mvscn.wire.registers import ACKNOWLEDGE, BUSY, READY, REFUSED, RELEASE, RESPONSE, SUBMIT, register_map
from mvscn.wire.transport import Reply

_FEWEST_HELD = 12  # a parallel or exact core takes more commands than this while no response is released
_FEWEST_HELD_COMPACT = 2  # one in the core, and one in the COMMAND register
_MOST_HELD = 1024
_POLLS_UNTIL_FULL = 200  # reads of STATUS, each a cycle or more; a core with room takes `identify` much sooner
_LONGEST_TIMEOUT = 1e9  # seconds
_ADVICE = "use mvscn.MappedRegisters, or another wrapper that makes one 32-bit access for each word"


class Registers(Protocol):
    """32-bit accesses at byte offsets from the core's base, as `MappedRegisters` and PYNQ's `MMIO` make them."""

    def read(self, offset: int, /) -> int: ...

    def write(self, offset: int, value: int, /) -> object: ...


class RegisterTransport:
    """A transport to a core made with `--bus axi-lite`. It keeps as many commands in flight as the core holds.

    registers  any object with `read(offset)` and `write(offset, value)`; the caller must close it
    config     the options that the core must have, apart from speed and area; by default, those that it reports
    timeout    raise `CoreError` if the core takes no command and gives no response for this many seconds

    Connecting tests the bus, and changes no contents. A bus that repeats its writes raises `CoreError`.
    """

    def __init__(self, registers: Registers, config: Config | None = None, *, timeout: float = 5.0) -> None:
        if not all(callable(getattr(registers, method, None)) for method in ("read", "write")):
            raise InputError(f"expected an object with read(offset) and write(offset, value), not {quoted(registers)}")
        if config is not None and not isinstance(config, Config):
            raise InputError(f"expected a Config, not {quoted(config)}")
        seconds: object = timeout
        if not isinstance(seconds, Real) or not timeout > 0:
            raise InputError(f"timeout must be a number of seconds above 0, not {quoted(timeout)}")
        self._registers = registers
        self._timeout = float(min(timeout, _LONGEST_TIMEOUT))
        pages = tuple(self._read(4 * page) for page in range(PAGES))
        try:
            theirs = identified_config(pages)
        except InputError as error:
            raise CoreError(f"the core states a configuration that cannot be: {error}") from None
        if config is not None and (differing := differences(theirs, config)):
            raise CoreError(f"the core was made with other options: it has {differing}")
        self.config = config or theirs
        self._map = register_map(self.config)
        self._fewest_held = _FEWEST_HELD_COMPACT if theirs.compact else _FEWEST_HELD
        self._bus_checked = False
        self._check_bus()

    def exchange(self, commands: Sequence[int]) -> list[Reply]:
        """Send each command word, and return the replies. Responses left by an interrupted call are dropped."""
        if not self._bus_checked:
            self._check_bus()
        self._drain()
        replies: list[Reply] = []
        held: Sequence[int | None] = [None] * self._map["COMMAND"].words
        sent = 0
        while len(replies) < len(commands):
            status = self._wait(RESPONSE.mask | READY.mask * (sent < len(commands)), self._deadline())
            _check_status(status, owing=sent > len(replies))
            action = 0
            if status & RESPONSE.mask:
                replies.append(self._reply())
                action |= RELEASE.mask
            if status & READY.mask and sent < len(commands):
                held = self._load(commands[sent], held)
                sent += 1
                action |= SUBMIT.mask
            self._act(action)
        _check_status(self._status(), owing=False)
        return replies

    def close(self) -> None:
        """Do nothing: the core keeps its contents, and `registers` stays open."""

    def _read(self, offset: int) -> int:
        return int(self._registers.read(offset)) & (1 << WORD) - 1

    def _value(self, register: str) -> int:
        return join(reversed([self._read(offset) for offset in self._map[register].offsets]), WORD)

    def _status(self) -> int:
        return self._read(self._map["STATUS"].offset)

    def _act(self, flags: int) -> None:
        self._registers.write(self._map["ACTION"].offset, flags)

    def _check_bus(self) -> None:
        """Refuse a bus that repeats its writes, using only commands that change nothing.

        Such a bus submits each command twice, but also releases two responses at a time, so the two cancel out until
        the core is full. This fills it. A core that holds an odd number of commands then refuses the last one's second
        copy, and a compact core is full after too few. Threefold writes can pass on an exact core, where a repeated
        command changes nothing more.
        """
        self._drain()
        self._registers.write(self._map["COMMAND"].offset, Opcode.IDENTIFY.value)
        self._act(SUBMIT.mask)
        if not self._wait(RESPONSE.mask, self._deadline()) & RESPONSE.mask:  # it also waits out the clear after a reset
            return  # the core was reset just now, or takes no writes; `exchange` tries again, and says so
        taken = 1
        while taken < _MOST_HELD and any(self._status() & READY.mask for _ in range(_POLLS_UNTIL_FULL)):
            self._act(SUBMIT.mask)
            taken += 1
        repeats = self._status() & REFUSED.mask or taken < self._fewest_held
        self._drain()
        if repeats:
            raise CoreError(f"the bus writes each register more than once, so commands would run twice; {_ADVICE}")
        self._bus_checked = True

    def _deadline(self) -> float:
        return time.monotonic() + self._timeout

    def _wait(self, flags: int, deadline: float) -> int:
        """Return STATUS once it has one of `flags`, or says that the core is idle."""
        while True:
            late = time.monotonic() > deadline  # before the read, so that a process that was paused looks once more
            status = self._status()
            if status & flags or status & (READY.mask | BUSY.mask) == READY.mask:
                return status
            if late:
                raise self._silent(status)

    def _silent(self, status: int) -> CoreError:
        return CoreError(
            f"the core did not answer in {self._timeout:g} s (STATUS reads {status:#x}); check its clock and reset"
        )

    def _drain(self) -> None:
        """Drop the responses that are owed, and forget an earlier refusal."""
        deadline = self._deadline()
        while (status := self._wait(RESPONSE.mask, deadline)) & RESPONSE.mask:
            if time.monotonic() > deadline:
                raise self._silent(status)
            self._act(RELEASE.mask)
        if status & REFUSED.mask:
            self._act(ACKNOWLEDGE.mask)

    def _load(self, command: int, held: Sequence[int | None]) -> Sequence[int]:
        """Write those words of a command that differ from what COMMAND holds, and return them all."""
        words = split(command, WORD, len(held))[::-1]
        for offset, word, old in zip(self._map["COMMAND"].offsets, words, held, strict=True):
            if word != old:
                self._registers.write(offset, word)
        return words

    def _reply(self) -> Reply:
        tdata = self._value("RESPONSE")
        if "ACTIVE" not in self._map:
            return Reply(tdata)
        return Reply(tdata, self._value("ACTIVE") if tdata >> ECHO & 255 == Opcode.RETRIEVE else 0)


def _check_status(status: int, owing: bool) -> None:
    if status & REFUSED.mask:
        raise CoreError(
            "the core refused a write: it was reset, something else drives it too, or the bus repeats writes; "
            "its contents may be damaged"
        )
    if bool(status & BUSY.mask) != owing:
        raise CoreError("the core lost count of its commands: it was reset, or something else drives it too")
