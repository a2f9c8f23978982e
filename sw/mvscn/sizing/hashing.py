"""Multi-index hashing, the best other design for wrong units, by counting the keys that it reads. No circuit is built.

The key is cut into W + 1 parts, each with a chained hash table. A key with at most W wrong units is right in some
part, so it is on one of the probe's W + 1 chains. One key is compared a cycle, and a key with nothing wrong ends the
search. Reading the head of a chain costs nothing. With a margin M there are W + M parts, and every chain is read.
"""

from collections import Counter
from collections.abc import Sequence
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
    """Count on the probes that have nothing erased, of which there must be one.

    The parts are runs of units, or else the units are dealt out in turn, whichever is quicker. Many barcodes are two
    short codes joined, and runs would leave them few chains.
    """
    unit_bits, parts = codec.config.unit_bits, codec.config.reach + 1
    units = -(-codec.width * codec.unit_bits // unit_bits)
    runs, dealt = [0] * parts, [0] * parts
    for unit in range(units):
        mask = (1 << unit_bits) - 1 << unit * unit_bits
        runs[unit * parts // units] |= mask
        dealt[unit % parts] |= mask
    whole = [probe.value for probe in probes if not probe.erased]
    return min(_count(keys, whole, masks, codec.config.margin == 1) for masks in (runs, dealt))


def _count(keys: Sequence[int], probes: Sequence[int], masks: Sequence[int], stops_early: bool) -> Hashing:
    pointer_bits = len(keys).bit_length()
    bits = len(keys) * sum(masks).bit_count()
    tables = []  # for each, the length of every probe's chain
    for mask in masks:
        address_bits = min(mask.bit_count(), pointer_bits)
        chains = Counter(_buckets(keys, mask, address_bits))
        tables.append([chains[bucket] for bucket in _buckets(probes, mask, address_bits)])
        bits += (len(keys) + 2**address_bits) * pointer_bits
    held = set(keys if stops_early else ())
    reads = (
        (lengths[0] + 1) / 2 if probe in held else max(sum(lengths), 1)
        for probe, *lengths in zip(probes, *tables, strict=True)
    )
    return Hashing(fmean(reads), bits)


def _buckets(keys: Sequence[int], mask: int, address_bits: int) -> list[int]:
    """Return the chain of each key. A part that is short enough is its own address."""
    if mask.bit_count() == address_bits:
        return [key & mask for key in keys]
    low = (mask & -mask).bit_length() - 1
    return [((key & mask) >> low) % _PRIME * _GOLDEN % 2**64 >> 64 - address_bits for key in keys]
