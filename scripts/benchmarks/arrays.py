"""Processor time of the calls for arrays, and of saving and loading, on the model."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mvscn import Config, Memory
from mvscn.wire.rows import join_rows
from mvscn_cosim.reports.tables import markdown

KEYS = 17_000
PROBES = 50_000
MANY_KEYS = 737_280


def seconds(call: Callable[..., object], *arguments: Any) -> float:
    began = time.process_time()
    call(*arguments)
    return time.process_time() - began


def retrieval_rates(wrong: int, erase: int) -> list[str]:
    """Each probe is a stored key of 8 bytes, with `wrong` of them changed and `erase` others erased."""
    rng = np.random.default_rng(0)
    keys = rng.integers(256, size=(KEYS, 8))
    memory = Memory(Config(arch="exact", nodes=256, capacity=KEYS, value_bits=16, wrong=wrong), codec="hex")
    memory.store_many(keys, range(KEYS))
    rows = rng.integers(KEYS, size=PROBES)
    order = rng.random((PROBES, 8)).argsort(axis=1)
    probes = keys[rows] ^ (order < wrong) * rng.integers(1, 256, size=order.shape)
    erased = order >= 8 - erase
    numbers = np.array(join_rows(probes, 8), np.uint64)
    digits = np.where(erased, "??", np.array([f"{byte:02x}" for byte in range(256)])[probes])
    strings = ["".join(row) for row in digits.tolist()]

    results = memory.retrieve_many(probes[:1000], erased[:1000])
    if (results.value == rows[:1000]).mean() < 0.9:
        raise AssertionError("too few probes find their keys")
    forms = ((probes, erased), (numbers, erased), (strings, None))
    return [f"{round(PROBES / seconds(memory.retrieve_many, *form), -3):,.0f}" for form in forms]


def large_table(folder: Path) -> dict[str, float]:
    rng = np.random.default_rng(0)
    keys = rng.choice(2**32, MANY_KEYS, replace=False)
    memory = Memory(Config(arch="exact", capacity=MANY_KEYS, wrong=1, unit=2), codec="dna")
    probes = keys[:10_000] ^ 1 << rng.integers(32, size=10_000)
    return {
        "`store_many`": seconds(memory.store_many, keys),
        "`retrieve_many` of 10,000 probes, each with a wrong base": seconds(memory.retrieve_many, probes),
        "`save`": seconds(memory.save, folder / "arrays.img"),
        "`open`": seconds(Memory.open, folder / "arrays.img"),
    }


def main(folder: Path) -> None:
    rates = [[wrong, erase, *retrieval_rates(wrong, erase)] for wrong, erase in ((0, 0), (0, 4), (1, 0), (1, 2))]
    print(f"Probes a second, on {KEYS:,} keys:\n")
    print(markdown(["W", "Erased symbols", "Rows of symbols", "Whole numbers", "Strings"], rates), end="\n\n")
    times = [[call, f"{taken:.1f}"] for call, taken in large_table(folder).items()]
    print(markdown([f"On {MANY_KEYS:,} keys of 16 bases", "Seconds"], times))
