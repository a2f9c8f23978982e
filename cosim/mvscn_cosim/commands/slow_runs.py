"""Telling a user, before the wait, that a run on the MyHDL back end will be long."""

import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from mvscn.config import Config
from mvscn.wire.protocol import EXACT_FAMILY, PAPER_FAMILY, family_of
from mvscn_cosim.commands.options import note

T = TypeVar("T")

LONG = 60  # seconds
# Rough fits to measured runs: the seconds that an operation takes on 8 clusters of 16 nodes.
_SECONDS = {PAPER_FAMILY: 0.08, EXACT_FAMILY: 0.1}


def estimated_seconds(config: Config, operations: int) -> float:
    size: float = (config.total_clusters / 8) ** 1.7 * (config.nodes / 16) ** 0.55
    return operations * _SECONDS[family_of(config)] * size


def announce() -> None:
    note(
        "Note: on the myhdl back end this run will probably take over a minute. --backend verilator is thousands of "
        "times as quick, and --backend model gives the answers without the hardware"
    )


def watched(results: Iterable[T], count: int) -> Iterator[T]:
    """Pass on `count` results, and announce a run that proves long although its estimate was short."""
    remaining = iter(results)
    first = None
    for done, result in enumerate(remaining):
        yield result
        first = first or time.monotonic()  # building the core comes before it, and says nothing of the pace
        elapsed = time.monotonic() - first
        if elapsed > LONG / 20 and elapsed * count > LONG * done:
            announce()
            break
    yield from remaining
