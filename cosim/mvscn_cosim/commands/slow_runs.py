"""Telling a user, before the wait, that a run on the MyHDL back end will be long."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TypeVar

from mvscn.config import Config
from mvscn.wire.protocol import EXACT_FAMILY, PAPER_FAMILY, family_of
from mvscn_cosim.commands.options import note
from mvscn_hw.geometry import geometry_of
from mvscn_hw.limits import MAX_MEMORY_WORDS, total_words

T = TypeVar("T")

LONG = 60  # seconds
# Rough fits to measured runs, in seconds.
_SECONDS_A_WORD = 0.0003  # of memory: making its signal, and clearing it after the reset
_SECONDS = {PAPER_FAMILY: (0.035, 0.035), EXACT_FAMILY: (0.005, 0.06)}  # a retrieval, a store, on 8 clusters of 16


def will_be_long(config: Config, kinds: Counter[str], loaded: int) -> bool:
    """Judge a run by its count of each kind of operation, and by the keys that are stored before it."""
    words = total_words(geometry_of(config).memories)
    if words > MAX_MEMORY_WORDS:
        return False  # the back end refuses it
    a_retrieval, a_store = _SECONDS[family_of(config)]
    retrievals = kinds["retrieve"] + kinds["contains"]
    others = loaded + kinds.total() - retrievals
    size: float = (config.total_clusters / 8) ** 1.7 * (config.nodes / 16) ** 0.55
    return words * _SECONDS_A_WORD + size * (retrievals * a_retrieval + others * a_store) > LONG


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
