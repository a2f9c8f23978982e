"""The core with AXI4-Lite registers on Verilator, standing in for a board."""

import ctypes
from ctypes import POINTER, c_uint32, c_void_p
from importlib.resources import files
from pathlib import Path

from mvscn.config import Config
from mvscn.errors import CoreError, InputError
from mvscn.wire.registers import ADDRESS_BITS, SLVERR
from mvscn_cosim import tools
from mvscn_cosim.backends.builds import build_library, cached_verilog
from mvscn_cosim.backends.simulator import Pacing

# By the codes that bus_master.cpp gives them.
_FAULTS = {
    SLVERR: "answered SLVERR",
    4: "got no response",
    5: "got a response that changed while it waited",
    6: "got a response before it was made",
}


def bus_library(verilog: str) -> Path:
    """Return the shared library of bus_master.cpp and this design."""
    tools.require(tools.verilator, tools.compiler)
    return build_library(verilog, (files(__package__) / "bus_master.cpp").read_text(encoding="utf-8"))


class VerilatedBus:
    """The registers of a freshly reset core, for `RegisterTransport`. Any answer but OKAY raises `CoreError`.

    stall    the probability with which each AXI channel idles in a cycle, drawn from `seed`
    wide     touch both halves of each doubleword, as an adapter from a 64-bit bus does
    verilog  takes the place of the core's
    """

    def __init__(
        self, config: Config, stall: float = 0.0, seed: int = 0, wide: bool = False, verilog: str | None = None
    ) -> None:
        pacing, self._wide, self._value = Pacing(stall=stall, seed=seed), wide, c_uint32()
        self._library = library = ctypes.CDLL(str(bus_library(verilog or cached_verilog(config, "axi-lite"))))
        library.open_master.argtypes, library.open_master.restype = (c_uint32, c_uint32), c_void_p
        library.reset_master.argtypes = library.close_master.argtypes = (c_void_p,)
        library.master_read.argtypes = (c_void_p, c_uint32, POINTER(c_uint32))
        library.master_write.argtypes = (c_void_p, c_uint32, c_uint32, c_uint32)
        self._master: int | None = library.open_master(pacing.stall_below, pacing.first_draw)

    def read(self, offset: int) -> int:
        values = {}
        for each in self._touched(offset):
            self._check(self._library.master_read(self._master, each, self._value), "read of", each)
            values[each] = self._value.value
        return values[offset]

    def write(self, offset: int, value: int) -> None:
        for each in self._touched(offset):
            self._check(self._library.master_write(self._master, each, value, 15 * (each == offset)), "write to", each)

    def reset(self) -> None:
        self._library.reset_master(self._open())

    def close(self) -> None:
        if self._master is not None:
            self._library.close_master(self._master)
            self._master = None

    def _open(self) -> int:
        if self._master is None:
            raise CoreError("the simulation is closed")
        return self._master

    def _touched(self, offset: int) -> tuple[int, ...]:
        self._open()
        if not 0 <= offset < 2**ADDRESS_BITS:
            raise InputError(f"offset {offset:#x} lies outside the core's {2**ADDRESS_BITS} bytes")
        return (offset & ~4, offset | 4) if self._wide else (offset,)

    def _check(self, code: int, access: str, offset: int) -> None:
        if code:
            raise CoreError(f"the {access} offset {offset:#05x} {_FAULTS.get(code, f'answered with code {code}')}")
