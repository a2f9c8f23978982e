"""The `verilator` back end: the converted Verilog, compiled, with the cycle loop in C++."""

import ctypes
import os
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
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

_LONG_BATCH = 512
_Outcome = tuple[int, float]  # the code of the fault that ended a batch, or 0; and the seconds that it took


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
        """A long batch runs in a thread of its own, so that the host and the model can work meanwhile."""
        self._wait()
        began = time.thread_time()
        words = as_rows(commands, self.geometry.layout.data_bits // 8)
        data = np.zeros_like(words)
        user = np.zeros((len(words), self._library.user_bytes()), np.uint8)
        edges = np.zeros((len(words), 3), np.int64)
        done = c_int64()
        inputs = words.ctypes, len(words), timeout, -1 if cycles is None else cycles
        outputs = data.ctypes, user.ctypes, edges.ctypes, ctypes.byref(done)
        self.seconds += time.thread_time() - began

        def clock() -> _Outcome:
            began = time.thread_time()
            return self._library.drive(self._bench, *inputs, *outputs), time.thread_time() - began

        def replies(outcome: _Outcome | Future[_Outcome]) -> Iterator[Reply]:
            fault, seconds = outcome.result() if isinstance(outcome, Future) else outcome
            began = time.thread_time()
            tuser = as_words(user) if user.size else repeat(None)
            whole = list(map(Reply, as_words(data[: done.value]), tuser, *edges.T.tolist()))
            self.seconds += seconds + time.thread_time() - began
            yield from whole
            if fault:
                raise self.fault(fault, timeout)

        if len(commands) < _LONG_BATCH:
            return replies(clock())
        worker = ThreadPoolExecutor(1)
        self._running = worker.submit(clock)
        worker.shutdown(wait=False)
        return replies(self._running)
