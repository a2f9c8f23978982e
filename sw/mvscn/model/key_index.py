"""A bit-sliced index, which compares a probe with all keys at once.

A set of slots is a Python integer with a bit for each slot, so one AND serves thousands of keys.
"""

from functools import lru_cache, reduce
from operator import and_

import numpy as np
from numpy.typing import ArrayLike

from mvscn.wire.rows import as_rows

_MOST_PENDING = 200  # changes: beyond this, building the index anew is quicker than applying each
_CACHE_BYTES = 2**27
_FEW_MATCHES = 12  # up to this many are merged one by one, and more a bit at a time
_GROUP_BITS = 8  # where nothing may be wrong, units do not matter, and bits are looked up in groups


class KeyIndex:
    """An index of `slots`, each a key or None. The list's owner reports each change through `toggle`."""

    def __init__(self, slots: list[int | None], capacity: int, key_bits: int, unit_bits: int) -> None:
        self._slots = slots
        self._key_bits = key_bits
        self._taken = 0
        self._having = [[0, 0] for _ in range(key_bits)]  # [bit][0 or 1]: the slots whose key has that digit there
        self._pending: list[tuple[int, int]] = []
        set_bytes = capacity // 8 + 200
        self._agreeing = lru_cache(_CACHE_BYTES // set_bytes)(self._find_agreeing)
        self._unit_masks = _masks(key_bits, unit_bits)
        self._group_masks = _masks(key_bits, _GROUP_BITS)

    def toggle(self, slot: int, key: int) -> None:
        """Note that `key` has entered or left `slot`. The work waits for the next search, so that loading is quick."""
        if len(self._pending) <= _MOST_PENDING:
            self._pending.append((slot, key))

    def nearest(self, probe: int, erased: int, allowed: int) -> tuple[int, int, int] | None:
        """Return the AND and the OR of the keys with the fewest wrong units, and that count, if it is allowed."""
        if self._pending:
            self._catch_up()
        masks = self._unit_masks if allowed else self._group_masks
        parts = [self._agreeing(known, probe & known) for mask in masks if (known := mask & ~erased)]
        if not allowed:
            matches = reduce(and_, parts) if parts else self._taken
            return self._merge(matches, 0) if matches else None
        within = [self._taken] * (allowed + 1)  # [w]: the slots with at most w wrong units so far
        downward = range(allowed, 0, -1)
        for right in parts:
            for wrong in downward:
                within[wrong] = within[wrong] & right | within[wrong - 1]
            within[0] &= right
        for wrong, matches in enumerate(within):
            if matches:
                return self._merge(matches, wrong)
        return None

    def _find_agreeing(self, known: int, digits: int) -> int:
        """Return the slots whose keys have `digits` in the `known` bits."""
        slots = self._taken
        rest = known
        while rest:
            bit = rest.bit_length() - 1
            rest ^= 1 << bit
            slots &= self._having[bit][digits >> bit & 1]
        return slots

    def _merge(self, matches: int, wrong: int) -> tuple[int, int, int]:
        """Return the AND and the OR of the keys in a set of slots, and `wrong`."""
        in_all = -1
        in_any = 0
        rest = matches
        for _ in range(_FEW_MATCHES):
            slot = rest.bit_length() - 1
            key = self._slots[slot] or 0
            in_all &= key
            in_any |= key
            member = 1 << slot
            if rest == member:
                return in_all, in_any, wrong
            rest ^= member
        for bit, (zeros, ones) in enumerate(self._having):
            if in_all >> bit & 1 and rest & zeros:
                in_all ^= 1 << bit
            elif not in_any >> bit & 1 and rest & ones:
                in_any |= 1 << bit
        return in_all, in_any, wrong

    def _catch_up(self) -> None:
        if len(self._pending) > _MOST_PENDING:
            self._build()
        else:
            for slot, key in self._pending:
                member = 1 << slot
                self._taken ^= member
                for bit, sets in enumerate(self._having):
                    sets[key >> bit & 1] ^= member
        self._pending.clear()
        self._agreeing.cache_clear()

    def _build(self) -> None:
        self._taken = _as_set(np.array([key is not None for key in self._slots]))
        columns = as_rows([key or 0 for key in self._slots], -(-self._key_bits // 8)).T.copy()
        for bit in range(self._key_bits):
            ones = _as_set(columns[bit // 8] >> bit % 8 & 1)
            self._having[bit] = [self._taken ^ ones, ones]


def _masks(key_bits: int, bits: int) -> list[int]:
    """Cut a key into parts of `bits` bits, and return a mask for each."""
    whole = (1 << key_bits) - 1
    return [(1 << bits) - 1 << low & whole for low in range(0, key_bits, bits)]


def _as_set(members: ArrayLike) -> int:
    return int.from_bytes(np.packbits(np.asarray(members), bitorder="little").tobytes(), "little")
