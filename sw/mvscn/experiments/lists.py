"""A group of exact memories, filled as a group of networks is."""

from mvscn.config import Config
from mvscn.entry import Entry
from mvscn.experiments.sources import Symbols
from mvscn.model.exact import KeyList
from mvscn.wire.protocol import join


class Lists:
    """`count` plain lists, all empty at first. Messages come as they do to `Networks`; a full list refuses them."""

    def __init__(self, config: Config, count: int) -> None:
        self.config, self.count = config, count
        self._lists = [KeyList(config) for _ in range(count)]

    def store(self, messages: Symbols) -> None:
        for keys, own in zip(self._lists, messages, strict=True):
            for key in self._keys(own):
                keys.store(Entry(key))

    def delete(self, messages: Symbols) -> None:
        for keys, own in zip(self._lists, messages, strict=True):
            for key in self._keys(own):
                keys.delete(key)

    def replace(self, old: Symbols, new: Symbols) -> None:
        self.delete(old[:, None])
        self.store(new[:, None])

    def errors(self, index: int, wanted: Symbols, symbols: Symbols, erased: Symbols) -> int:
        """Count the retrievals from one list that do not end `found` with the wanted message."""
        probes = zip(*map(self._keys, (wanted, symbols, erased)), strict=True)
        answers = ((key, self._lists[index].retrieve(probe, mask, self.config.wrong)) for key, probe, mask in probes)
        return sum((answer.status, answer.common) != ("found", key) for key, answer in answers)

    def _keys(self, messages: Symbols) -> list[int]:
        return [join(symbols, self.config.symbol_bits) for symbols in messages.tolist()]
