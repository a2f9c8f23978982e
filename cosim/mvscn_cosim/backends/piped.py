"""The cycle loop in Python, for simulators that run as a child process. cycle_loop.cpp is its twin for Verilator.

Each cycle, the child reads a line of hex numbers: aresetn, s_axis_tvalid, s_axis_tdata, s_axis_tlast, m_axis_tready.
It answers with `=` and the outputs as the clock edge finds them: s_axis_tready, m_axis_tvalid and, if that is high,
m_axis_tdata, m_axis_tlast and any m_axis_tuser. Then it gives the edge. It ends when its input does.
"""

import subprocess
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count

from mvscn.errors import CoreError, ToolError
from mvscn.wire.transport import Reply
from mvscn_cosim.backends.simulator import HANG, UNASKED, UNSTABLE, WRONG_LAST, Simulator

_OUTPUTS = ("s_axis_tready", "m_axis_tvalid", "m_axis_tdata", "m_axis_tlast", "m_axis_tuser")


class PipedSimulator(Simulator):
    def _launch(self, command: Sequence[str], environment: Mapping[str, str] | None = None) -> None:
        self._child = subprocess.Popen(
            command,
            cwd=self.folder,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        self._cycle, self._draw = 0, self.pacing.first_draw
        self.reset()

    def reset(self) -> None:
        self._edge("0 0 0 0 0\n")

    def _stop(self) -> None:
        with suppress(BrokenPipeError):
            self._child.communicate()

    def _edge(self, inputs: str) -> list[str]:
        assert self._child.stdin and self._child.stdout
        began = time.perf_counter()
        with suppress(BrokenPipeError):
            self._child.stdin.write(inputs)
            self._child.stdin.flush()
        self._cycle += 1
        remark = "no message"
        for line in self._child.stdout:
            if line.startswith("="):
                self.seconds += time.perf_counter() - began
                return line[1:].split()
            remark = line.strip() or remark
        raise ToolError(f"the simulator stopped: {remark}")

    def _idles(self) -> bool:
        draw = self._draw  # xorshift
        draw ^= draw << 13 & 0xFFFFFFFF
        draw ^= draw >> 17
        self._draw = draw ^ draw << 5 & 0xFFFFFFFF
        return self._draw < self.pacing.stall_below

    def _drive(self, commands: Sequence[int], timeout: int, cycles: int | None) -> Iterator[Reply]:
        accepted: deque[int] = deque()
        sent = received = quiet = offered = 0
        offering, waiting = False, None
        for _ in count() if cycles is None else range(cycles):
            if received == len(commands):
                return
            source_idles, ready = self._idles(), not self._idles()
            if sent < len(commands) and not source_idles and not (self.pacing.serial and accepted):
                offering = True
            source = f"1 {commands[sent]:x} {sent + 1 == len(commands):d}" if offering else "0 0 0"
            taking, valid, *response = map(_known, _OUTPUTS, self._edge(f"1 {source} {ready:d}\n"))
            if waiting is not None and response != waiting:
                raise self.fault(UNSTABLE, timeout)
            if valid and not accepted:
                raise self.fault(UNASKED, timeout)
            if valid and waiting is None:
                offered = self._cycle
            waiting = response if valid and not ready else None
            quiet = 0 if valid or (offering and taking) else quiet + bool(offering or accepted)
            if quiet > timeout:
                raise self.fault(HANG, timeout)
            if offering and taking:
                accepted.append(self._cycle)
                sent, offering = sent + 1, False
            if valid and ready:
                received += 1
                if response[1] != (received == len(commands)):
                    raise self.fault(WRONG_LAST, timeout)
                tuser = response[2] if len(response) > 2 else None
                yield Reply(response[0], tuser, accepted.popleft(), offered, self._cycle)


def _known(name: str, digits: str) -> int:
    if not set(digits).isdisjoint("xXzZ"):
        raise CoreError(f"the core drove x or z: expected 0s and 1s on {name}, got {digits[-64:]}")
    return int(digits, 16)
