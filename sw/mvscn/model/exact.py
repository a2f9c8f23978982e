"""The model of the exact core: a plain list of entries. It knows nothing of links, blocks or votes."""

import heapq
from collections.abc import Iterator
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from mvscn.config import Config
from mvscn.entry import Entry
from mvscn.model.key_index import KeyIndex
from mvscn.wire.protocol import split


class Matches(NamedTuple):
    """The answer to a retrieval. Without any match, `common` and `disputed` are all ones.

    On a core with masks, they are the key and the mask of a lone match, and 0 if there are several.
    """

    status: str
    common: int  # the bits that are 1 in every match
    disputed: int  # the bits on which the matches disagree
    wrong: int = 0
    value: int = 0  # of a lone match
    priority: int = 0  # of a lone match


class KeyList:
    """At most `capacity` entries, no two with the same key and mask. A new entry takes the lowest free slot."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._key_bits = config.message_bits
        ones = (1 << self._key_bits) - 1
        self._no_match = Matches("not_found", ones, ones)
        self.plain = not config.masks and config.margin == 1  # a key that equals the probe then settles the answer
        self.clear()

    def __len__(self) -> int:
        return len(self._slot_of)

    def __iter__(self) -> Iterator[Entry]:
        """Give the entries in the order of their slots."""
        return filter(None, self._slots)

    def clear(self) -> str:
        self._slots: list[Entry | None] = []
        self._slot_of: dict[int, int] = {}  # by an entry's mask and key, joined into one number
        self._freed: list[int] = []  # a heap of the empty ones among `_slots`
        self._index = KeyIndex(self._slots, self.config)
        return "ok"

    def find(self, key: int, mask: int = 0) -> Entry | None:
        """Return the entry with just this key and mask."""
        slot = self._slot_of.get(mask << self._key_bits | key)
        return None if slot is None else self._slots[slot]

    def entry_at(self, slot: int) -> Entry | None:
        return self._slots[slot] if slot < len(self._slots) else None

    def store(self, entry: Entry) -> str:
        """Add an entry, or replace the value and the priority of the one with its key and mask."""
        name = entry.mask << self._key_bits | entry.key
        if name in self._slot_of:
            self._put(self._slot_of[name], entry)
            return "found"
        if len(self._slot_of) == self.config.capacity:
            return "full"
        if self._freed:
            slot = heapq.heappop(self._freed)
        else:
            slot = len(self._slots)
            self._slots.append(None)
        self._slot_of[name] = slot
        self._put(slot, entry)
        return "ok"

    def replace(self, key: int, mask: int, value: int) -> Entry | None:
        """Change the value of a held entry, and return the entry as it was."""
        old = self.find(key, mask)
        if old:
            self.store(old._replace(value=value))
        return old

    def delete(self, key: int, mask: int = 0) -> str:
        slot = self._slot_of.pop(mask << self._key_bits | key, None)
        if slot is None:
            return "not_found"
        self._put(slot, None)
        heapq.heappush(self._freed, slot)
        return "ok"

    def wrong_units(self, key: int, probe: int, erased: int) -> int:
        """Count the units of a key that differ from the probe in a known bit."""
        unit_bits = self.config.unit_bits
        differences = split((key ^ probe) & ~erased, unit_bits, self._key_bits // unit_bits)
        return sum(difference != 0 for difference in differences)

    def retrieve_by_scan(self, probe: int, erased: int, allowed: int) -> Matches:
        """The definition of a retrieval.

        The nearest entries are those with the fewest wrong units, if that is at most `allowed`. The matches are those
        of them with the highest priority. A lone match is `close` if another entry is less than the margin further off.
        """
        wrong = {entry: self.wrong_units(entry.key, probe, erased | entry.mask) for entry in self}
        fewest = min(wrong.values(), default=allowed + 1)
        if fewest > allowed:
            return self._no_match
        nearest = [entry for entry in wrong if wrong[entry] == fewest]
        highest = max(entry.priority for entry in nearest)
        matches = [entry for entry in nearest if entry.priority == highest]
        if len(matches) == 1:
            close = any(fewest < count < fewest + self.config.margin for count in wrong.values())
            return _lone(matches[0], fewest, close)
        keys = [entry.key for entry in matches]
        return self._several(reduce(and_, keys), reduce(or_, keys), fewest)

    def retrieve(self, probe: int, erased: int, allowed: int) -> Matches:
        """Give what `retrieve_by_scan` gives, quickly."""
        if self.plain and not erased:
            if entry := self.find(probe):
                return _lone(entry, 0, close=False)
            if not allowed:
                return self._no_match
        further = self.config.margin - 1
        within = self._index.within(probe, erased, allowed + further)
        if not within[allowed]:
            return self._no_match
        fewest = within.count(0)
        matches = self._index.highest_priority(within[fewest])
        if entry := self._index.only_entry(matches):
            return _lone(entry, fewest, close=within[fewest + further] != within[fewest])
        return self._several(*self._index.merge(matches), fewest)

    def _several(self, in_all: int, in_any: int, wrong: int) -> Matches:
        """Describe several matches by the bits that are 1 in all of their keys, and in any."""
        if self.config.masks:
            return Matches("ambiguous", 0, 0)
        return Matches("ambiguous", in_all, in_all ^ in_any, wrong)

    def _put(self, slot: int, entry: Entry | None) -> None:
        self._index.note_change(slot, self._slots[slot], entry)
        self._slots[slot] = entry


def _lone(entry: Entry, wrong: int, close: bool) -> Matches:
    return Matches("close" if close else "found", entry.key, entry.mask, wrong, entry.value, entry.priority)
