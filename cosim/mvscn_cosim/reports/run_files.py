"""A run's results as JSON and as CSV. They gather in a scratch file, so that a run that fails writes nothing."""

import csv
import io
import json
import shutil
import tempfile
from contextlib import suppress
from functools import lru_cache
from json.encoder import encode_basestring_ascii as _string
from typing import IO, Any

from mvscn.config import Config
from mvscn.errors import MvscnError
from mvscn.formats.codecs import Message, text_of
from mvscn.formats.files import in_temporary_folder
from mvscn.formats.settings import settings_of
from mvscn.host.engine import REMEMBERED
from mvscn.wire.protocol import family_of
from mvscn.workloads.operations import ActiveNodes, Result
from mvscn_cosim.reports.run_report import RunReport, guesses
from mvscn_cosim.reports.tables import cell

_FORMULA_STARTS = ("=", "+", "-", "@")
_TRUTH = {None: "null", False: "false", True: "true"}


class _TemporaryBytes(io.FileIO):
    def write(self, data: Any, /) -> int:
        with in_temporary_folder():
            return super().write(data)


class Scratch:
    """A temporary file of text, which is first written through `stream` and then read."""

    def __init__(self) -> None:
        with in_temporary_folder():
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        raw = _TemporaryBytes(self._file.fileno(), "w", closefd=False)
        self.stream: IO[str] = io.TextIOWrapper(io.BufferedWriter(raw, 2**18), "utf-8", newline="\n")

    def read(self) -> IO[str]:
        self.stream.close()
        self._file.seek(0)
        self.stream = open(self._file.fileno(), encoding="utf-8", newline="\n", closefd=False)  # noqa: SIM115
        return self.stream

    def copy_to(self, target: IO[bytes]) -> None:
        self.stream.close()
        self._file.seek(0)
        shutil.copyfileobj(self._file, target, 2**18)

    def close(self) -> None:
        with self._file, suppress(MvscnError):  # after a failed write, closing tries that write again
            self.stream.close()


class CsvResults:
    """A row for each retrieval. A core with masks adds the column `priority`, and Architecture IV `guessed`."""

    def __init__(self, scratch: Scratch, config: Config) -> None:
        self._scratch = scratch
        self._more = [name for name, has in (("priority", config.masks), ("guessed", guesses(config))) if has]
        self._writer = csv.writer(scratch.stream, lineterminator="\n")
        self._writer.writerow(("probe", "status", "message", "value", "wrong", *self._more))

    def add(self, _line: int, result: Result, probe: str) -> None:
        if result.op == "retrieve":
            message = "" if result.message is None else text_of(result.message)
            row = [_as_text(probe), result.status, _as_text(message), result.value, result.wrong]
            for name in self._more:
                row.append(cell(getattr(result, name)))
            self._writer.writerow(row)

    def write(self, stream: IO[bytes]) -> None:
        self._scratch.copy_to(stream)


def _as_text(text: str) -> str:
    """A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first. No key has one."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


class JsonResults:
    """An entry for each operation, and then the summary of `report`."""

    def __init__(self, scratch: Scratch, report: RunReport) -> None:
        self._scratch = scratch
        self._write = scratch.stream.write
        self._report = report
        self._values = family_of(report.codec.config).has_values  # and priorities, and counts of wrong units
        self._comma = ""
        config = {**settings_of(report.codec), "width": report.codec.width}
        self._write(f'{{"config": {json.dumps(config)},\n "backend": "{report.backend}",\n "results": [')

    def add(self, line: int, result: Result, probe: str) -> None:
        """The entry is spelled out here, as `json.dumps` would take a third of a run."""
        op, entry = result.op, f', "probe": {_string(probe)}' if probe else ""
        if op == "retrieve":
            entry += _decoded(result.message, result.active, result.iterations, result.guessed)
        if self._values and op in ("retrieve", "contains", "replace"):
            entry += f', "wrong": {_number(result.wrong)}' if op == "retrieve" else ""
            entry += f', "value": {_number(result.value)}, "priority": {_number(result.priority)}'
        if result.messages is not None:
            entry += f', "messages": [{", ".join(map(_message, result.messages))}]'
            entry += "" if result.values is None else f', "values": {json.dumps(result.values)}'
            entry += "" if result.priorities is None else f', "priorities": {json.dumps(result.priorities)}'
        if result.candidates is not None:
            entry += f', "candidates": {result.candidates}'
        if result.extra_cycles is not None:
            entry += f', "extra_cycles": {result.extra_cycles}'
        latency = "null" if result.latency is None else result.latency
        self._write(
            f'{self._comma}\n  {{"line": {line}, "op": "{op}", "status": "{result.status}"{entry}, '
            f'"latency": {latency}}}'
        )
        self._comma = ","

    def write(self, stream: IO[bytes]) -> None:
        self._write(f'],\n "summary": {json.dumps(self._report.summary())}}}\n')
        self._scratch.copy_to(stream)


ResultsFile = CsvResults | JsonResults

_nodes = lru_cache(REMEMBERED)(json.dumps)


@lru_cache(REMEMBERED)
def _decoded(message: Message | None, active: ActiveNodes | None, iterations: int | None, guessed: bool | None) -> str:
    nodes = "null" if active is None else f"[{', '.join(map(_nodes, active))}]"
    answer = f', "message": {_message(message)}, "active": {nodes}'
    return f'{answer}, "iterations": {_number(iterations)}, "guessed": {_TRUTH[guessed]}'


def _message(message: Message | None) -> str:
    return "null" if message is None else _string(text_of(message))


def _number(number: int | None) -> int | str:
    return "null" if number is None else number
