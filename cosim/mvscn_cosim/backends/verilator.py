"""The `verilator` back end: the converted Verilog, compiled, with the cycle loop in C++."""

import ctypes
import os
from collections.abc import Iterator, Sequence
from ctypes import c_char_p, c_int, c_int64, c_size_t, c_uint32, c_void_p
from importlib.resources import files

from mvscn.errors import ToolError
from mvscn.wire.transport import Reply
from mvscn_cosim import tools
from mvscn_cosim.backends.builds import build_library
from mvscn_cosim.backends.simulator import TRACE, Simulator


class VerilatorSimulator(Simulator):
    def _start(self) -> None:
        tools.require(tools.verilator, tools.compiler)
        harness = (files(__package__) / "cycle_loop.cpp").read_text(encoding="utf-8")
        path = build_library(self.verilog(), harness, trace=self.vcd is not None)
        try:
            self._library = library = ctypes.CDLL(str(path))
        except OSError as error:
            raise ToolError(f"cannot load the cached build; delete it and run again: {error}") from None
        library.user_bytes.restype = c_size_t
        library.open_bench.argtypes, library.open_bench.restype = (c_int, c_uint32, c_uint32, c_char_p), c_void_p
        library.reset.argtypes = library.close_bench.argtypes = (c_void_p,)
        library.drive.argtypes = (c_void_p, c_char_p, c_int64, c_int64, c_int64, *[c_void_p] * 4)
        pacing, trace = self.pacing, os.fsencode(self.folder / TRACE)
        self._bench = library.open_bench(pacing.serial, pacing.stall_below, pacing.first_draw, trace)
        self.reset()

    def reset(self) -> None:
        self._library.reset(self._bench)

    def _stop(self) -> None:
        self._library.close_bench(self._bench)

    def _drive(self, commands: Sequence[int], patience: int, cycles: int | None) -> Iterator[Reply]:
        count, data_bytes, user_bytes = len(commands), self.geometry.layout.data_bits // 8, self._library.user_bytes()
        words = b"".join([command.to_bytes(data_bytes, "little") for command in commands])
        data, user = ctypes.create_string_buffer(count * data_bytes), ctypes.create_string_buffer(count * user_bytes)
        edges, done, budget = (c_int64 * (3 * count))(), c_int64(), -1 if cycles is None else cycles
        fault = self._library.drive(self._bench, words, count, patience, budget, data, user, edges, ctypes.byref(done))
        tdata, tuser, times = data.raw, user.raw, edges[:]
        for k in range(done.value):
            yield Reply(
                int.from_bytes(tdata[k * data_bytes : (k + 1) * data_bytes], "little"),
                int.from_bytes(tuser[k * user_bytes : (k + 1) * user_bytes], "little") if user_bytes else None,
                *times[3 * k : 3 * k + 3],
            )
        if fault:
            raise self.fault(fault, patience)
