"""Multi-index hashing, the best other design for wrong units, by counting the keys that it reads. No circuit is built.

The key is cut into W + 1 parts, each with a chained hash table. A key with at most W wrong units is right in some
part, so it is on one of the probe's W + 1 chains. One key is compared a cycle, and a key with nothing wrong ends the
search. Reading the head of a chain costs nothing.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from mvscn.formats.codecs import Codec
from mvscn.sizing.counting import Probe

_GOLDEN = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio, for Fibonacci hashing
_PRIME = 2**61 - 1  # folds a part of any width into one word


class Hashing(NamedTuple):
    cycles: float  # the mean count of keys read, and at least 1 a probe
    bits: int  # of the keys, the chains' pointers and their heads


def count_hashing(keys: Sequence[int], probes: Sequence[Probe], codec: Codec) -> Hashing:
    """Count on the probes that have nothing erased, of which there must be one."""
    unit_bits, wrong = codec.config.unit_bits, codec.config.wrong
    units = -(-codec.width * codec.unit_bits // unit_bits)
    whole = [probe.value for probe in probes if not probe.erased]
    pointer_bits = len(keys).bit_length()
    bits = len(keys) * units * unit_bits
    tables = []  # for each, the length of every probe's chain
    for low, high in pairwise(unit_bits * (units * part // (wrong + 1)) for part in range(wrong + 2)):
        address_bits = min(high - low, pointer_bits)
        chains = Counter(_buckets(keys, low, high, address_bits))
        tables.append([chains[bucket] for bucket in _buckets(whole, low, high, address_bits)])
        bits += (len(keys) + 2**address_bits) * pointer_bits
    held = set(keys)
    reads = (
        (lengths[0] + 1) / 2 if value in held else max(sum(lengths), 1)
        for value, *lengths in zip(whole, *tables, strict=True)
    )
    return Hashing(fmean(reads), bits)


def _buckets(keys: Sequence[int], low: int, high: int, address_bits: int) -> list[int]:
    """Return the chain of each key. A part that is short enough is its own address."""
    mask = (1 << high - low) - 1
    parts = [key >> low & mask for key in keys]
    if high - low == address_bits:
        return parts
    return [part % _PRIME * _GOLDEN % 2**64 >> 64 - address_bits for part in parts]
