"""The model of the exact core: a plain list of keys. It knows nothing of links, hashes or searches."""

from typing import NamedTuple

from mvscn.config import Config


class Matches(NamedTuple):
    """The keys that fit a probe best."""

    status: str
    common: int  # the bits that are 1 in every match; all ones without any
    disputed: int  # the bits on which they disagree; all ones without any
    wrong: int = 0
    value: int = 0  # of a lone match


class KeyList:
    """Keys of K bits, each with a value, at most `capacity` of them.

    `values` is the whole truth. The rest is an index that compares a probe with all keys at once: each key has a
    place, and a set of places is a number with one bit for each.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self._ones = (1 << config.message_bits) - 1
        self.clear()

    def clear(self) -> str:
        self.values: dict[int, int] = {}
        self._places: dict[int, int] = {}
        self._keys: dict[int, int] = {}  # by place
        self._taken = 0
        self._having = [[0, 0] for _ in range(self.config.message_bits)]  # [bit][0 or 1]: the places of such keys
        return "ok"

    def store(self, key: int, value: int = 0) -> str:
        if key in self.values:
            self.values[key] = value
            return "found"
        if len(self.values) == self.config.capacity:
            return "full"
        place = (self._taken + 1 & ~self._taken).bit_length() - 1  # the lowest free one
        self.values[key], self._places[key], self._keys[place] = value, place, key
        self._flip(key, place)
        return "ok"

    def delete(self, key: int) -> str:
        if key not in self.values:
            return "not_found"
        place = self._places.pop(key)
        del self.values[key], self._keys[place]
        self._flip(key, place)
        return "ok"

    def key_at(self, place: int) -> int | None:
        return self._keys.get(place)

    def retrieve(self, probe: int, erased: int, allowed: int) -> Matches:
        """Return the keys that differ from the probe's known bits in the fewest clusters, `allowed` at most."""
        bits = self.config.symbol_bits
        whole = (1 << bits) - 1
        within = [self._taken] * (allowed + 1)  # [w]: the keys with at most w wrong clusters so far
        for low in range(0, self.config.message_bits, bits):
            if erased >> low & whole == whole:
                continue
            right = self._taken
            for bit in range(low, low + bits):
                if not erased >> bit & 1:
                    right &= self._having[bit][probe >> bit & 1]
            for wrong in range(allowed, 0, -1):
                within[wrong] = within[wrong] & right | within[wrong - 1]
            within[0] &= right
        for wrong, places in enumerate(within):
            if places:
                return self._matches(places, wrong)
        return Matches("not_found", self._ones, self._ones)

    def _matches(self, places: int, wrong: int) -> Matches:
        if not places & places - 1:
            key = self._keys[places.bit_length() - 1]
            return Matches("found", key, 0, wrong, self.values[key])
        common = disputed = 0
        for bit, (zeros, ones) in enumerate(self._having):
            if not places & zeros:
                common |= 1 << bit
            elif places & ones:
                disputed |= 1 << bit
        return Matches("ambiguous", common, disputed, wrong)

    def _flip(self, key: int, place: int) -> None:
        """Enter a key into the index, or take it out."""
        member = 1 << place
        self._taken ^= member
        for bit, sets in enumerate(self._having):
            sets[key >> bit & 1] ^= member
