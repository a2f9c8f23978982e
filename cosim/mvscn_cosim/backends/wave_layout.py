"""A GTKWave layout for a waveform: the ports, their fields, and the main signals inside the core."""

import os
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from mvscn.formats.files import StrPath
from mvscn.wire.protocol import ARGUMENT, CODE, Layout

MARK = "[*] Written by mvscn, which replaces this file as long as it begins with this line."

# The ends of the inner signals' names, in the order of a command's way through each kind of core.
INNER = {
    "parallel": {
        "Learning": "dispatch_take update_write2 outcome_valid",
        "Retrieval": "probe_valid chosen_valid chosen_slot chosen_state decided_valid decided_iterations decided_state "
        "decided_done",
    },
    "compact": {
        "Control": "controller_state phase_idle phase_decoding phase_choosing phase_answering phase_iterations",
        "Retrieval": "beat_valid beat_target verdict_valid verdict_winners active",
    },
    "exact": {
        "Search": "job_valid turn_valid voted_valid exact_candidates beat_valid beat_row result_valid result_found",
        "Change": "controller_state change_write change_slot",
    },
}
_BINARY, _HEX, _DECIMAL, _HEADING = "@28", "@22", "@24", "@200"  # how GTKWave shows the lines that follow


class _Signal(NamedTuple):
    path: tuple[str, ...]
    bits: int

    def __str__(self) -> str:
        return ".".join(self.path) + (f"[{self.bits - 1}:0]" if self.bits > 1 else "")


def _name_of_layout(vcd: StrPath) -> Path:
    return Path(os.fspath(vcd).removesuffix(".vcd") + ".gtkw")


def layout_path(vcd: StrPath | None) -> Path | None:
    """Return the file for a waveform's layout. None for a pipe, or where the user has a file of that name."""
    if vcd is None or os.fspath(vcd) == "-" or (os.path.exists(vcd) and not os.path.isfile(vcd)):
        return None
    path = _name_of_layout(vcd)
    if not os.path.lexists(path):
        return path
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return None
    with open(path, "rb") as stream:
        return path if stream.read(len(MARK)) == MARK.encode() else None


def wave_layout(vcd_lines: Iterable[bytes], vcd: StrPath, layout: Layout) -> str:
    """Return the layout for the waveform of a core. Each back end names the scopes in its own way."""
    config = layout.config
    header = [line.decode().split() for line in takewhile(lambda line: b"$enddefinitions" not in line, vcd_lines)]
    signals = sorted(_declared(header), key=lambda signal: len(signal.path))

    def find(name: str) -> _Signal | None:
        return next((signal for signal in signals if f"_{'_'.join(signal.path)}".endswith(f"_{name}")), None)

    def whole(names: str) -> Iterator[str]:
        for signal in filter(None, map(find, names.split())):
            yield from (_HEX if signal.bits > 1 else _BINARY, str(signal))

    def fields(port: str, spans: dict[str, tuple[int, int]]) -> Iterator[str]:
        signal = find(port)
        for name, (low, bits) in spans.items():
            if signal and bits:
                places = range(signal.bits - low - bits, signal.bits - low)  # GTKWave counts from the top bit
                yield _DECIMAL if low < layout.first_field else _HEX
                yield f"#{{{name}}} {' '.join(f'({place}){signal}' for place in places)}"

    key = (layout.first_field, config.message_bits)
    value = (layout.value_field, config.value_bits)
    command = {"opcode": (CODE, 8), "key": key, "mask": (layout.second_field, config.message_bits), "value": value}
    response = {
        "status": (CODE, 8),
        "wrong" if config.exact else "iterations_run": (ARGUMENT, 8),
        "answer": key,
        "answer_value": value,
    }
    kind = "exact" if config.exact else "compact" if config.compact else "parallel"
    groups = {
        "Clock": [*whole("aclk aresetn")],
        "Command": [*whole("s_axis_tvalid s_axis_tready"), *fields("s_axis_tdata", command)],
        **{heading: [*whole(names)] for heading, names in INNER[kind].items()},
        "Response": [*whole("m_axis_tvalid m_axis_tready"), *fields("m_axis_tdata", response)],
    }
    # Given both names, GTKWave still finds the waveform after their folder has moved.
    names = {"dumpfile": os.path.abspath(vcd), "savefile": os.path.abspath(_name_of_layout(vcd))}
    lines = [MARK, *(f'[{role}] "{name}"' for role, name in names.items() if name.isprintable())]
    zoom = -6.5 if any("1ns" in words for words in header) else -16.5  # about 20 pixels a cycle, from ns or from ps
    lines += ["[size] 1400 860", "[signals_width] 260", f"*{zoom} -1"]
    for heading, shown in groups.items():
        lines += [_HEADING, f"-{heading}", *shown]
    return "\n".join(lines) + "\n"


def _declared(header: list[list[str]]) -> Iterator[_Signal]:
    scopes: list[str] = []
    for words in header:
        match words:
            case ["$scope", _, name, *_]:
                scopes.append(name)
            case ["$upscope", *_]:
                scopes.pop()
            case ["$var", _, bits, _, name, *_]:
                yield _Signal((*scopes, name), int(bits))
