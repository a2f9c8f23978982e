"""The model of the exact core: a plain list of keys. It knows nothing of links, blocks or votes."""

import heapq
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from mvscn.config import Config
from mvscn.model.key_index import KeyIndex
from mvscn.wire.protocol import split


class Matches(NamedTuple):
    """The keys that fit a probe best."""

    status: str
    common: int  # the bits that are 1 in every match; all ones without any
    disputed: int  # the bits on which they disagree; all ones without any
    wrong: int = 0
    value: int = 0  # of a lone match


class KeyList:
    """Keys of K bits, each with a value, at most `capacity` of them. A new key takes the lowest free slot."""

    def __init__(self, config: Config) -> None:
        self.config = config
        ones = (1 << config.message_bits) - 1
        self._no_match = Matches("not_found", ones, ones)
        self.clear()

    def clear(self) -> str:
        self.values: dict[int, int] = {}  # by key
        self._slot_of: dict[int, int] = {}
        self._slots: list[int | None] = []
        self._freed: list[int] = []  # a heap of the empty ones among `_slots`
        self._index = KeyIndex(self._slots, self.config.capacity or 0, self.config.message_bits, self.config.unit_bits)
        return "ok"

    def store(self, key: int, value: int = 0) -> str:
        if key in self.values:
            self.values[key] = value
            return "found"
        if len(self.values) == self.config.capacity:
            return "full"
        if self._freed:
            slot = heapq.heappop(self._freed)
            self._slots[slot] = key
        else:
            slot = len(self._slots)
            self._slots.append(key)
        self.values[key] = value
        self._slot_of[key] = slot
        self._index.toggle(slot, key)
        return "ok"

    def delete(self, key: int) -> str:
        if key not in self.values:
            return "not_found"
        del self.values[key]
        slot = self._slot_of.pop(key)
        self._slots[slot] = None
        heapq.heappush(self._freed, slot)
        self._index.toggle(slot, key)
        return "ok"

    def key_at(self, slot: int) -> int | None:
        return self._slots[slot] if slot < len(self._slots) else None

    def wrong_units(self, key: int, probe: int, erased: int) -> int:
        """Count the units of a key that differ from the probe in a known bit."""
        unit_bits = self.config.unit_bits
        differences = split((key ^ probe) & ~erased, unit_bits, self.config.message_bits // unit_bits)
        return sum(difference != 0 for difference in differences)

    def retrieve_by_scan(self, probe: int, erased: int, allowed: int) -> Matches:
        """The definition: the matches are the keys with the fewest wrong units, if that is at most `allowed`."""
        wrong = {key: self.wrong_units(key, probe, erased) for key in self.values}
        fewest = min(wrong.values(), default=allowed + 1)
        if fewest > allowed:
            return self._no_match
        matches = [key for key in wrong if wrong[key] == fewest]
        return self._merged(reduce(and_, matches), reduce(or_, matches), fewest)

    def retrieve(self, probe: int, erased: int, allowed: int) -> Matches:
        """Give what `retrieve_by_scan` gives, quickly."""
        if not erased and probe in self.values:
            return self._merged(probe, probe, 0)
        if not erased and not allowed:
            return self._no_match
        nearest = self._index.nearest(probe, erased, allowed)
        return self._no_match if nearest is None else self._merged(*nearest)

    def _merged(self, in_all: int, in_any: int, wrong: int) -> Matches:
        """Describe matches by the bits that are 1 in all of them and in any. No two keys are equal."""
        if in_all == in_any:
            return Matches("found", in_all, 0, wrong, self.values[in_all])
        return Matches("ambiguous", in_all, in_all ^ in_any, wrong)
