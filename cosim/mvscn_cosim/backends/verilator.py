"""The `verilator` back end: the converted Verilog, compiled, with the cycle loop in C++."""

import ctypes
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from ctypes import c_char_p, c_int, c_int64, c_size_t, c_uint32, c_void_p
from functools import partial
from importlib.resources import files
from itertools import repeat

import numpy as np

from mvscn.errors import ToolError
from mvscn.wire.rows import as_rows, as_words
from mvscn.wire.transport import Reply
from mvscn_cosim import tools
from mvscn_cosim.backends.builds import build_library
from mvscn_cosim.backends.simulator import TRACE, Simulator

_LONG_BATCH = 512
_Outcome = tuple[list[Reply], int]  # and the code of the fault that followed them, or 0


class VerilatorSimulator(Simulator):
    _running: Future[_Outcome] | None = None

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
        self._wait()
        self._library.reset(self._bench)

    def _stop(self) -> None:
        self._wait()
        self._library.close_bench(self._bench)

    def _wait(self) -> None:
        if self._running:
            self._running.exception()  # which waits until the batch is done

    def _drive(self, commands: Sequence[int], timeout: int, cycles: int | None) -> Iterator[Reply]:
        """A long batch runs in a thread of its own, so that the model can work out its answers meanwhile."""
        self._wait()
        if len(commands) < _LONG_BATCH:
            return self._replies(partial(self._simulate, commands, timeout, cycles), timeout)
        worker = ThreadPoolExecutor(1)
        self._running = worker.submit(self._simulate, commands, timeout, cycles)
        worker.shutdown(wait=False)
        return self._replies(self._running.result, timeout)

    def _replies(self, outcome: Callable[[], _Outcome], timeout: int) -> Iterator[Reply]:
        replies, fault = outcome()
        yield from replies
        if fault:
            raise self.fault(fault, timeout)

    def _simulate(self, commands: Sequence[int], timeout: int, cycles: int | None) -> _Outcome:
        began = time.thread_time()
        words, user_bytes = as_rows(commands, self.geometry.layout.data_bits // 8), self._library.user_bytes()
        data, user = np.zeros_like(words), np.zeros((len(words), user_bytes), np.uint8)
        edges, done, budget = np.zeros((len(words), 3), np.int64), c_int64(), -1 if cycles is None else cycles
        outputs = data.ctypes, user.ctypes, edges.ctypes, ctypes.byref(done)
        fault = self._library.drive(self._bench, words.ctypes, len(words), timeout, budget, *outputs)
        tuser = as_words(user) if user_bytes else repeat(None)
        replies = list(map(Reply, as_words(data[: done.value]), tuser, *edges.T.tolist()))
        self.seconds += time.thread_time() - began
        return replies, fault
