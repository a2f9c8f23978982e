"""What users run today: programs on one processor core, timed on a table's keys and probes."""

import ctypes
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.comparison.loads import Table
from mvscn.entry import Entry
from mvscn.model.exact import KeyList, Matches

NAMES = NEIGHBOURS, MULTI_INDEX, FAISS = "Table of neighbours", "Multi-index", "faiss"
MOST_NEIGHBOURS = 2**25  # their table then takes 1 GiB
WRONG_SHIFT, AMBIGUOUS, NOT_FOUND = 28, 1 << 27, 2**32 - 1  # as in programs.c


def rates(table: Table, seconds: float = 1.0) -> dict[str, float]:
    """Return the million retrievals a second of each program that can serve the table, having checked its answers."""
    config = table.config
    codec = table.codec
    model = KeyList(config)
    for key in table.keys:
        model.store(Entry(key))
    right = [model.retrieve(probe.value, probe.erased, config.wrong) for probe in table.probes]
    unit_bits = config.unit_bits if config.wrong else 1
    key_bits = codec.width * codec.unit_bits
    macros = {"KEY_BITS": key_bits, "UNIT_BITS": unit_bits, "WRONG": config.wrong}
    parts = config.wrong + 1 if config.wrong else codec.width
    found = {MULTI_INDEX: _c_rate(table, right, macros | {"PARTS": parts}, seconds)}
    if config.wrong == 1 and len(table.keys) * (key_bits // unit_bits) * (2**unit_bits - 1) <= MOST_NEIGHBOURS:
        found[NEIGHBOURS] = _c_rate(table, right, macros, seconds)
    if config.wrong and find_spec("faiss"):
        found[FAISS] = _faiss_rate(table, right, seconds)
    return found


def _rate(answer: Callable[[], object], probes: int, seconds: float) -> float:
    """The best of five runs, in processor time."""
    best = 0.0
    for _ in range(5):
        passes = 0
        began = time.process_time()
        while (spent := time.process_time() - began) < seconds / 5:
            answer()
            passes += 1
        best = max(best, passes * probes / spent / 1e6)
    return best


def _c_rate(table: Table, right: Sequence[Matches], macros: dict[str, int], seconds: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-shared", "-fPIC", *(f"-D{name}={value}" for name, value in macros.items())]
        subprocess.run(["cc", *flags, Path(__file__).with_suffix(".c"), "-o", f"{folder}/program.so"], check=True)
        program = ctypes.CDLL(f"{folder}/program.so")
    keys = np.array(table.keys, np.uint64)
    values = np.array([probe.value for probe in table.probes], np.uint64)
    erased = np.array([probe.erased for probe in table.probes], np.uint64)
    answers = np.zeros(len(values), np.uint32)
    arguments = values.ctypes, erased.ctypes, answers.ctypes, len(values)
    program.load(keys.ctypes, len(keys))
    rate = _rate(lambda: program.retrieve(*arguments), len(values), seconds)
    program.release()
    for answer, matches in zip(answers.tolist(), right, strict=True):
        got: tuple[object, ...] = ("not_found", 0, None)
        if answer != NOT_FOUND:
            status, key = ("ambiguous", None) if answer & AMBIGUOUS else ("found", table.keys[answer % AMBIGUOUS])
            got = (status, answer >> WRONG_SHIFT, key)
        if got != (matches.status, matches.wrong, matches.common if matches.status == "found" else None):
            raise AssertionError(f"a program answers {got} on {table.name}, and the model {matches}")
    return rate


def _faiss_rate(table: Table, right: Sequence[Matches], seconds: float) -> float:
    """Time faiss's `IndexBinaryMultiHash`. It has no erasure, so the probes that have one are left out."""
    faiss = import_module("faiss")
    faiss.omp_set_num_threads(1)
    config = table.config
    codec = table.codec
    units = codec.width * codec.unit_bits // config.unit_bits
    # Any two of these codes for a base differ in two bits, so that bits count bases.
    codes = np.array([[0], [1]] if config.unit_bits == 1 else [[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]], np.uint8)
    distance = int((codes[0] != codes[1]).sum())

    def encoded(numbers: Sequence[int]) -> NDArray[np.uint8]:
        shifts = np.arange(units, dtype=np.uint64) * np.uint64(config.unit_bits)
        digits = np.array(numbers, np.uint64)[:, None] >> shifts & np.uint64(len(codes) - 1)
        return np.packbits(codes[digits].reshape(len(numbers), -1), axis=1, bitorder="little")

    whole = [index for index, probe in enumerate(table.probes) if not probe.erased]
    keys = encoded(table.keys)
    probes = encoded([table.probes[index].value for index in whole])
    parts = config.wrong + 1
    index = faiss.IndexBinaryMultiHash(8 * keys.shape[1], parts, units // parts * codes.shape[1])
    index.add(keys)
    radius = config.wrong * distance + 1
    counts = np.diff(index.range_search(probes, radius)[0])
    if [count > 0 for count in counts] != [right[index].status != "not_found" for index in whole]:
        raise AssertionError(f"faiss differs from the model on {table.name}")
    return _rate(lambda: index.range_search(probes, radius), len(whole), seconds)
