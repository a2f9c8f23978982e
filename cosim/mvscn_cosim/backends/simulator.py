"""What all simulations of the hardware share."""

import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from mvscn.config import Config, whole
from mvscn.errors import CoreError, InputError, quoted
from mvscn.formats.files import StrPath, check_writable, in_temporary_folder, replacing, together, write_text
from mvscn.wire.protocol import ARGUMENT, Opcode
from mvscn.wire.transport import Reply
from mvscn_cosim.backends.builds import cached_verilog
from mvscn_cosim.backends.wave_layout import layout_path, wave_layout
from mvscn_hw.geometry import geometry_of, timeout_cycles

MAX_STALL = 0.99
TRACE = "trace.vcd"

# By the codes that cycle_loop.cpp gives them, from 1.
FAULTS = (
    "the core hung: expected a response, but none came in {timeout} cycles",
    "the core broke the handshake: expected a waiting response to stay as it was, but it changed",
    "the core broke the handshake: expected no response, as no command was waiting, but one came",
    "the core broke the handshake: expected the command's tlast in its response, but it differs",
)
HANG, UNSTABLE, UNASKED, WRONG_LAST = range(1, len(FAULTS) + 1)


@dataclass(frozen=True)
class Pacing:
    """How the bench drives the streams. One seed gives the same stalls on every back end."""

    serial: bool = False
    stall: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        stall: object = self.stall
        if not isinstance(stall, Real) or not 0 <= self.stall <= MAX_STALL:
            raise InputError(f"stall must be a probability from 0 to {MAX_STALL}, not {quoted(self.stall)}")
        whole("seed", self.seed, 0, 2**63 - 1)

    @property
    def stall_below(self) -> int:
        """A side idles when its 32-bit draw is below this."""
        return int(self.stall * 2**32)

    @property
    def first_draw(self) -> int:
        return (self.seed + 1) * 0x9E3779B9 % (2**32 - 1) + 1


class Simulator(ABC):
    """A core under a clock, as a `Transport`. It starts just out of reset; `tlast` marks the end of a batch.

    `seconds` is the time that it has spent simulating.
    """

    def __init__(self, config: Config, pacing: Pacing, vcd: StrPath | None = None, verilog: str | None = None) -> None:
        """`verilog` takes the place of the core's, on the back ends that run Verilog."""
        self._verilog = verilog
        self.config = config
        self.geometry = geometry_of(config)
        self.pacing = pacing
        self.vcd = vcd
        self.seconds = 0.0
        if vcd is not None:
            check_writable(vcd)
        with in_temporary_folder():
            self._folder = tempfile.TemporaryDirectory(prefix="mvscn-")
        self.folder = Path(self._folder.name)
        self._open = True
        try:
            self._start()
        except BaseException:
            self._folder.cleanup()
            raise

    def exchange(self, commands: Sequence[int], cycles: int | None = None) -> Iterator[Reply]:
        """Give the replies. Given `cycles`, stop after that many with whatever is in flight; then `reset`."""
        return iter(list(self.stream(commands, cycles)))

    def stream(self, commands: Sequence[int], cycles: int | None = None) -> Iterator[Reply]:
        """As `exchange`, but the clock may run only while the replies are read."""
        if not self._open:
            raise InputError("this simulation is closed")
        heads = {word & 0xFFFF for word in commands}  # each opcode with its argument
        limits = (head >> ARGUMENT for head in heads if head & 255 == Opcode.RETRIEVE)
        limit = max(max(limits, default=0), self.config.iterations)
        return self._drive(commands, timeout_cycles(self.geometry, limit), cycles)

    def close(self) -> None:
        if not self._open:
            return
        self._open = False
        with self._folder:
            self._stop()
            if self.vcd is not None and (self.folder / TRACE).exists():
                self._write_waveform(self.vcd)

    def _write_waveform(self, vcd: StrPath) -> None:
        # A simulator may cut its waveform short without a word. If the disk is full, this write fails too.
        with in_temporary_folder(), open(self.folder / TRACE, "ab") as trace:
            trace.write(b"\n")
        with together(), open(self.folder / TRACE, "rb") as waveform:
            if path := layout_path(vcd):
                write_text(path, wave_layout(waveform, vcd, self.geometry.layout))
            waveform.seek(0)
            with replacing(vcd, binary=True) as target:
                shutil.copyfileobj(waveform, target)

    def verilog(self) -> str:
        return self._verilog or cached_verilog(self.config)

    @staticmethod
    def fault(code: int, timeout: int) -> CoreError:
        return CoreError(FAULTS[code - 1].format(timeout=timeout))

    @abstractmethod
    def reset(self) -> None:
        """Hold `aresetn` low for one cycle."""

    @abstractmethod
    def _start(self) -> None: ...

    @abstractmethod
    def _drive(self, commands: Sequence[int], timeout: int, cycles: int | None) -> Iterator[Reply]: ...

    @abstractmethod
    def _stop(self) -> None: ...
