"""Statistics of latencies, kept as counts so that memory does not grow with a run."""

from collections import Counter
from itertools import accumulate
from math import ceil
from typing import NamedTuple


class Spread(NamedTuple):
    mean: float
    median: int
    p99: int
    worst: int


def spread(counts: Counter[int]) -> Spread:
    """Percentiles are by nearest rank, so each is a latency that occurred."""
    values, total = sorted(counts), counts.total()
    reached = list(accumulate(counts[value] for value in values))

    def percentile(percent: int) -> int:
        return next(value for value, seen in zip(values, reached, strict=True) if seen >= ceil(total * percent / 100))

    return Spread(sum(value * counts[value] for value in values) / total, percentile(50), percentile(99), values[-1])
