"""A bit-sliced index, which compares a probe with all entries at once.

A set of slots is a Python integer with a bit for each slot, so one AND serves thousands of entries.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import and_

import numpy as np
from numpy.typing import ArrayLike

from mvscn.config import Config
from mvscn.entry import Entry
from mvscn.wire.rows import as_rows

_MOST_PENDING = 200  # changes: beyond this, building the index anew is quicker than applying each
_CACHE_BYTES = 2**27
_FEW_MATCHES = 12  # up to this many are merged one by one, and more a bit at a time
_GROUP_BITS = 8  # where nothing may be wrong, units do not matter, and bits are looked up in groups
_NO_ENTRY = Entry(0)


class KeyIndex:
    """An index of `slots`, each an entry or None. The list's owner reports each change through `note_change`."""

    def __init__(self, slots: list[Entry | None], config: Config) -> None:
        self._slots = slots
        self._key_bits = config.message_bits
        self._taken = 0
        self._taking = [[0, 0] for _ in range(self._key_bits)]  # [bit][0 or 1]: the slots that fit that digit there
        self._priority_ones = [0] * (config.priority_bits or 0)  # [bit]: the slots whose priority has a 1 there
        self._pending: list[tuple[int, Entry]] = []  # entries that have entered or left a slot
        set_bytes = (config.capacity or 0) // 8 + 200
        self._agreeing = lru_cache(_CACHE_BYTES // set_bytes)(self._find_agreeing)
        self._unit_masks = _masks(self._key_bits, config.unit_bits)
        self._group_masks = _masks(self._key_bits, _GROUP_BITS)

    def note_change(self, slot: int, old: Entry | None, new: Entry | None) -> None:
        """The work waits for the next search, so that loading is quick."""
        if len(self._pending) > _MOST_PENDING:
            return
        if not (old and new and old.priority == new.priority):  # the index does not hold the values
            self._pending += [(slot, entry) for entry in (old, new) if entry]

    def within(self, probe: int, erased: int, most_wrong: int) -> list[int]:
        """For each count from 0 to `most_wrong`, return the slots that have at most so many wrong units."""
        if self._pending:
            self._catch_up()
        masks = self._unit_masks if most_wrong else self._group_masks
        parts = [self._agreeing(known, probe & known) for mask in masks if (known := mask & ~erased)]
        if not most_wrong:
            return [reduce(and_, parts) if parts else self._taken]
        within = [self._taken] * (most_wrong + 1)
        downward = range(most_wrong, 0, -1)
        for right in parts:
            for wrong in downward:
                within[wrong] = within[wrong] & right | within[wrong - 1]
            within[0] &= right
        return within

    def highest_priority(self, slots: int) -> int:
        """Return those of `slots` that have the highest priority among them."""
        for ones in reversed(self._priority_ones):
            slots = slots & ones or slots
        return slots

    def only_entry(self, slots: int) -> Entry | None:
        """Return the entry in a set of one slot, or None if the set has several."""
        last = slots.bit_length() - 1
        return self._slots[last] if slots == 1 << last else None

    def merge(self, slots: int) -> tuple[int, int]:
        """Return the AND and the OR of the keys in a set of slots."""
        in_all = -1
        in_any = 0
        rest = slots
        for _ in range(_FEW_MATCHES):
            slot = rest.bit_length() - 1
            key = (self._slots[slot] or _NO_ENTRY).key
            in_all &= key
            in_any |= key
            rest ^= 1 << slot
            if not rest:
                return in_all, in_any
        for bit, (zeros, ones) in enumerate(self._taking):
            if in_all >> bit & 1 and rest & zeros:
                in_all ^= 1 << bit
            elif not in_any >> bit & 1 and rest & ones:
                in_any |= 1 << bit
        return in_all, in_any

    def _find_agreeing(self, known: int, digits: int) -> int:
        """Return the slots whose entries fit `digits` in the `known` bits."""
        slots = self._taken
        rest = known
        while rest:
            bit = rest.bit_length() - 1
            rest ^= 1 << bit
            slots &= self._taking[bit][digits >> bit & 1]
        return slots

    def _catch_up(self) -> None:
        if len(self._pending) > _MOST_PENDING:
            self._build()
        else:
            for slot, entry in self._pending:
                self._toggle(1 << slot, entry)
        self._pending.clear()
        self._agreeing.cache_clear()

    def _toggle(self, member: int, entry: Entry) -> None:
        """Add an entry to the sets that it belongs in, or take it out of them."""
        self._taken ^= member
        key, mask, priority, _ = entry
        for bit, sets in enumerate(self._taking):
            sets[key >> bit & 1] ^= member
            if mask >> bit & 1:  # the key has 0 there, and the entry fits 1 as well
                sets[1] ^= member
        for bit in range(priority.bit_length()):
            if priority >> bit & 1:
                self._priority_ones[bit] ^= member

    def _build(self) -> None:
        self._taken = _as_set([entry is not None for entry in self._slots])
        entries = [entry or _NO_ENTRY for entry in self._slots]
        keys = _planes([entry.key for entry in entries], self._key_bits)
        masks = _planes([entry.mask for entry in entries], self._key_bits)
        self._taking = [[self._taken ^ ones, ones | masked] for ones, masked in zip(keys, masks, strict=True)]
        self._priority_ones = _planes([entry.priority for entry in entries], len(self._priority_ones))


def _masks(key_bits: int, bits: int) -> list[int]:
    """Cut a key into parts of `bits` bits, and return a mask for each."""
    whole = (1 << key_bits) - 1
    return [(1 << bits) - 1 << low & whole for low in range(0, key_bits, bits)]


def _planes(numbers: Sequence[int], bits: int) -> list[int]:
    """For each bit, return the set of the numbers that have a 1 there."""
    if not any(numbers):
        return [0] * bits
    columns = as_rows(numbers, -(-bits // 8)).T.copy()
    return [_as_set(columns[bit // 8] >> bit % 8 & 1) for bit in range(bits)]


def _as_set(members: ArrayLike) -> int:
    return int.from_bytes(np.packbits(np.asarray(members), bitorder="little").tobytes(), "little")
