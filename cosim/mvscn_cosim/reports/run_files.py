"""A run's results as JSON and as CSV. They gather in a scratch file, so that a run that fails writes nothing."""

import csv
import json
import shutil
from functools import lru_cache
from typing import IO

from mvscn.formats.codecs import Message, text_of
from mvscn.formats.settings import settings_of
from mvscn.host.engine import REMEMBERED
from mvscn.wire.protocol import family_of
from mvscn.workloads.operations import Result
from mvscn_cosim.reports.run_report import RunReport

_FORMULA_STARTS = ("=", "+", "-", "@")


class CsvResults:
    """A row for each retrieval."""

    def __init__(self, scratch: IO[str]) -> None:
        self._scratch = scratch
        self._writer = csv.writer(scratch, lineterminator="\n")
        self._writer.writerow(("probe", "status", "message", "value", "wrong"))

    def add(self, _line: int, result: Result, probe: str) -> None:
        if result.op == "retrieve":
            message = "" if result.message is None else text_of(result.message)
            self._writer.writerow((_as_text(probe), result.status, _as_text(message), result.value, result.wrong))

    def write(self, stream: IO[str]) -> None:
        self._scratch.seek(0)
        shutil.copyfileobj(self._scratch, stream)


def _as_text(cell: str) -> str:
    """A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first. No key has one."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


class JsonResults:
    """An entry for each operation, and then the summary of `report`."""

    def __init__(self, scratch: IO[str], report: RunReport) -> None:
        self._scratch = scratch
        self._report = report
        self._values = family_of(report.codec.config).has_values  # and counts of wrong units
        self._comma = ""

    def add(self, line: int, result: Result, probe: str) -> None:
        """The entry is spelled out here, as `json.dumps` would take a third of a run."""
        entry = f'{{"line": {line}, "op": "{result.op}", "status": "{result.status}"'
        if probe:
            entry += f', "probe": {json.dumps(probe)}'
        if result.op == "retrieve":
            entry += f', "message": {_message(result.message)}, "active": {_active(result.active)}'
            entry += f', "iterations": {_number(result.iterations)}'
            if self._values:
                entry += f', "wrong": {_number(result.wrong)}'
        if self._values and result.op in ("retrieve", "contains"):
            entry += f', "value": {_number(result.value)}'
        if result.messages is not None:
            entry += f', "messages": [{", ".join(map(_message, result.messages))}]'
        if result.values is not None:
            entry += f', "values": {json.dumps(result.values)}'
        if result.candidates is not None:
            entry += f', "candidates": {result.candidates}'
        if result.extra_cycles is not None:
            entry += f', "extra_cycles": {result.extra_cycles}'
        self._scratch.write(f'{self._comma}\n  {entry}, "latency": {_number(result.latency)}}}')
        self._comma = ","

    def write(self, stream: IO[str]) -> None:
        report = self._report
        config = {**settings_of(report.codec), "width": report.codec.width}
        stream.write(f'{{"config": {json.dumps(config)},\n "backend": "{report.backend}",\n "results": [')
        self._scratch.seek(0)
        shutil.copyfileobj(self._scratch, stream)
        stream.write(f'],\n "summary": {json.dumps(report.summary())}}}\n')


ResultsFile = CsvResults | JsonResults


@lru_cache(REMEMBERED)
def _message(message: Message | None) -> str:
    return "null" if message is None else json.dumps(text_of(message))


_nodes = lru_cache(REMEMBERED)(json.dumps)


@lru_cache(REMEMBERED // 4)
def _active(active: tuple[tuple[int, ...], ...] | None) -> str:
    return "null" if active is None else f"[{', '.join(map(_nodes, active))}]"


def _number(number: int | None) -> int | str:
    return "null" if number is None else number
