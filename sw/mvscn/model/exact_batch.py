"""Many retrievals at once, in numpy, from a `KeyList` without masks or a margin.

They give what `KeyList.retrieve` gives. Where many probes have the same bits erased, this is several times as quick.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvscn.model.exact import KeyList

Bits = NDArray[Any]  # uint64, or Python's integers for wider keys

_KEYS_PER_PROBE = 100  # sorting this many keys takes about as long as one single retrieval


class ManyMatches(NamedTuple):
    wrong: NDArray[np.int64]  # -1 without a match
    common: Bits
    disputed: Bits
    value: NDArray[np.int64]  # of a lone match


def retrieve_many(table: KeyList, probes: Sequence[int], erased: Sequence[int], allowed: int) -> ManyMatches:
    """Probes that share their erased bits with many others are looked up together; the rest go one by one."""
    kind = np.uint64 if table.config.message_bits <= 64 else object
    count = len(probes)
    result = ManyMatches(np.full(count, -1), np.zeros(count, kind), np.zeros(count, kind), np.zeros(count, np.int64))
    answered = np.zeros(count, bool)
    if len(table) and count * _KEYS_PER_PROBE >= len(table):
        keys = np.array([entry.key for entry in table], kind)
        values = np.array([entry.value for entry in table], np.int64)
        asked = np.array(probes, kind)
        masks, mask_of, uses = np.unique(np.array(erased, kind), return_inverse=True, return_counts=True)
        for shared in np.flatnonzero(uses * _KEYS_PER_PROBE >= len(keys) + count):
            rows = np.flatnonzero(mask_of == shared)
            agreeing = _agreeing(keys, values, ~masks[shared : shared + 1], asked[rows])
            for column, part in zip(result, agreeing, strict=True):
                column[rows] = part
            answered[rows] = (agreeing.wrong == 0) | (allowed == 0)
    for row in np.flatnonzero(~answered).tolist():
        matches = table.retrieve(probes[row], erased[row], allowed)
        if matches.status != "not_found":
            result.wrong[row] = matches.wrong
            result.common[row] = matches.common
            result.disputed[row] = matches.disputed
            result.value[row] = matches.value
    return result


def _agreeing(keys: Bits, values: NDArray[np.int64], known: Bits, probes: Bits) -> ManyMatches:
    """For each probe, merge the keys that equal it in the known bits."""
    order = np.argsort(keys & known)
    keys = keys[order]
    patterns, starts = np.unique(keys & known, return_index=True)
    in_all = np.bitwise_and.reduceat(keys, starts)
    in_any = np.bitwise_or.reduceat(keys, starts)
    places = np.minimum(np.searchsorted(patterns, probes & known), len(patterns) - 1)
    wrong = np.where(patterns[places] == probes & known, 0, -1)
    return ManyMatches(wrong, in_all[places], (in_all ^ in_any)[places], values[order[starts[places]]])
