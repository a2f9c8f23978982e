"""Finding keys that are so near each other that one probe is within W wrong units of both.

Such keys differ in at most 2W units. If the units are dealt out to 2W + 1 parts, the two keys are equal in some part,
so a key is compared only with those that share a part with it.
"""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from mvscn.bit_arrays import Bits, Symbols
from mvscn.formats.codecs import Codec
from mvscn.sizing.counting import Integers
from mvscn.sizing.shapes import Warn
from mvscn.sizing.wording import counted, wrong_unit_name

MOST_COMPARISONS = 20_000_000  # if a table needs more, only a sample of its keys is compared with the others
LEAST_SAMPLE = 50
_COMPARISONS_A_BATCH = 500_000
_MULTIPLIER = 0x4F1B_BCDC_BFA5_3E0B  # any large odd number would do to hash a part


class NearKeys(NamedTuple):
    tried: int  # the keys that were compared with all others
    near: int  # those of them that are near another key
    example: tuple[int, int] | None  # the nearest two keys that were seen


def warn_of_near_keys(keys: Sequence[int], codec: Codec, warn: Warn) -> None:
    """Warn if a probe with W wrong units can fit two of these keys, which must all be different."""
    wrong = codec.config.wrong
    if not wrong or len(keys) < 2:
        return
    found = find_near_keys(keys, codec)
    if found.example is None:
        return
    count = f"{found.near:,} of the {len(keys):,} keys"
    if found.tried < len(keys):
        count = f"{found.near:,} of a sample of {found.tried:,} keys (the table has {len(keys):,})"
    warn(
        f"{count} differ from another key in at most {counted(2 * wrong, wrong_unit_name(codec))}, so a probe within "
        f"--wrong {wrong} can fit both; for example, {' and '.join(map(codec.format, found.example))}"
    )


def find_near_keys(keys: Sequence[int], codec: Codec) -> NearKeys:
    config = codec.config
    unit_bits = config.unit_bits
    units_a_word = 16 // unit_bits
    word_count = -(-config.message_bits // (units_a_word * unit_bits))
    words = Bits(keys).symbols(word_count, 1 << units_a_word * unit_bits)[::-1]
    unit_masks = [(1 << unit_bits) - 1 << unit * unit_bits for unit in range(units_a_word)]
    wrong_units = np.zeros(2**16, np.int8)  # for each difference between two words
    for mask in unit_masks:
        wrong_units += np.arange(2**16) & mask != 0
    parts = [_Part(words, unit_masks, part, 2 * config.wrong + 1) for part in range(2 * config.wrong + 1)]

    comparisons = sum(int(part.sizes.sum()) for part in parts)
    tried = min(max(len(keys) * MOST_COMPARISONS // comparisons, LEAST_SAMPLE), len(keys))
    sample = np.array(sorted(Random(0).sample(range(len(keys)), tried)))
    is_near = np.zeros(len(keys), np.bool_)
    least = 2 * config.wrong + 1
    example = None
    for part in parts:
        for first, second in part.pairs(sample):
            distances = np.array([wrong_units[word[first] ^ word[second]] for word in words]).sum(axis=0)
            is_near[first[distances <= 2 * config.wrong]] = True
            if len(distances) and distances.min() < least:
                least = distances.min()
                example = (keys[first[distances.argmin()]], keys[second[distances.argmin()]])
    return NearKeys(tried, int(is_near.sum()), example)


class _Part:
    """The keys, grouped by their units number `part`, `part + parts`, and so on."""

    def __init__(self, words: Symbols, unit_masks: Sequence[int], part: int, parts: int) -> None:
        hashes = np.zeros(words.shape[1], np.int64)
        for index, word in enumerate(words):
            mask = sum(unit_masks[(part - index * len(unit_masks)) % parts :: parts])
            hashes = hashes * _MULTIPLIER + (word & mask)
        _, groups, sizes = np.unique(hashes, return_inverse=True, return_counts=True)
        self.sizes = sizes[groups]  # of each key's group
        self._starts = (sizes.cumsum() - sizes)[groups]  # where that group begins in `_grouped`
        self._grouped = np.argsort(groups, kind="stable")

    def pairs(self, sample: Integers) -> Iterator[tuple[Integers, Integers]]:
        """Pair each key of `sample` with every other key of its group. Yield their indices, in batches."""
        batches = -(-int(self.sizes[sample].sum()) // _COMPARISONS_A_BATCH)
        for batch in np.array_split(sample, batches):
            sizes = self.sizes[batch]
            first = np.repeat(batch, sizes)
            offsets = np.repeat(self._starts[batch] - (sizes.cumsum() - sizes), sizes)
            second = self._grouped[offsets + np.arange(len(first))]
            yield first[first != second], second[first != second]
