"""The `verilator` back end: the converted Verilog, compiled, with the cycle loop in C++."""

import ctypes
import os
from collections.abc import Iterator, Sequence
from ctypes import c_char_p, c_int, c_int64, c_size_t, c_uint32, c_void_p
from importlib.resources import files
from itertools import repeat

import numpy as np

from mvscn.errors import ToolError
from mvscn.wire.rows import as_rows, as_words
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
            raise ToolError(
                f"cannot load the build: {error}; set MVSCN_CACHE to a folder where programs may run"
            ) from None
        library.user_bytes.restype = c_size_t
        library.open_bench.argtypes, library.open_bench.restype = (c_int, c_uint32, c_uint32, c_char_p), c_void_p
        library.reset.argtypes = library.close_bench.argtypes = (c_void_p,)
        library.drive.argtypes = (c_void_p, c_void_p, c_int64, c_int64, c_int64, *[c_void_p] * 4)
        pacing, trace = self.pacing, os.fsencode(self.folder / TRACE)
        self._bench = library.open_bench(pacing.serial, pacing.stall_below, pacing.first_draw, trace)
        self.reset()

    def reset(self) -> None:
        self._library.reset(self._bench)

    def _stop(self) -> None:
        self._library.close_bench(self._bench)

    def _drive(self, commands: Sequence[int], timeout: int, cycles: int | None) -> Iterator[Reply]:
        words, user_bytes = as_rows(commands, self.geometry.layout.data_bits // 8), self._library.user_bytes()
        data, user = np.zeros_like(words), np.zeros((len(words), user_bytes), np.uint8)
        edges, done, budget = np.zeros((len(words), 3), np.int64), c_int64(), -1 if cycles is None else cycles
        outputs = data.ctypes, user.ctypes, edges.ctypes, ctypes.byref(done)
        fault = self._library.drive(self._bench, words.ctypes, len(words), timeout, budget, *outputs)
        tuser = as_words(user) if user_bytes else repeat(None)
        yield from map(Reply, as_words(data[: done.value]), tuser, *edges.T.tolist())
        if fault:
            raise self.fault(fault, timeout)
