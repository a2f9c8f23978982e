"""Many retrievals from one `KeyList` at once, in numpy. They give what `KeyList.retrieve` gives."""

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


def retrieve_many(table: KeyList, probes: Sequence[int], erased: Sequence[int], allowed: int) -> ManyMatches:
    """Probes that share their erased bits with many others are looked up together; the rest go one by one."""
    kind = np.uint64 if table.config.message_bits <= 64 else object
    count = len(probes)
    result = ManyMatches(np.full(count, -1), np.zeros(count, kind), np.zeros(count, kind))
    answered = np.zeros(count, bool)
    if len(table) and count * _KEYS_PER_PROBE >= len(table):
        keys = np.array([entry.key for entry in table], kind)
        asked = np.array(probes, kind)
        masks, mask_of, uses = np.unique(np.array(erased, kind), return_inverse=True, return_counts=True)
        for shared in np.flatnonzero(uses * _KEYS_PER_PROBE >= len(keys) + count):
            rows = np.flatnonzero(mask_of == shared)
            known = ~masks[shared : shared + 1]
            agrees, common, disputed = _agreeing(keys, known, asked[rows])
            result.wrong[rows[agrees]] = 0
            result.common[rows] = common
            result.disputed[rows] = disputed
            answered[rows] = agrees | (allowed == 0)
    for row in np.flatnonzero(~answered).tolist():
        matches = table.retrieve(probes[row], erased[row], allowed)
        if matches.status != "not_found":
            result.wrong[row] = matches.wrong
            result.common[row] = matches.common
            result.disputed[row] = matches.disputed
    return result


def _agreeing(keys: Bits, known: Bits, probes: Bits) -> tuple[NDArray[np.bool_], Bits, Bits]:
    """Say of each probe whether any key equals it in the known bits, and merge those that do."""
    keys = keys[np.argsort(keys & known)]
    patterns, starts = np.unique(keys & known, return_index=True)
    in_all = np.bitwise_and.reduceat(keys, starts)
    in_any = np.bitwise_or.reduceat(keys, starts)
    places = np.minimum(np.searchsorted(patterns, probes & known), len(patterns) - 1)
    return patterns[places] == probes & known, in_all[places], (in_all ^ in_any)[places]
