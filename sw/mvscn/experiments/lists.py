"""A group of exact memories, filled as a group of networks is."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from mvscn.config import Config
from mvscn.entry import Entry
from mvscn.experiments.judge import Flags, Turn, spans
from mvscn.experiments.sources import Symbols
from mvscn.model.exact import KeyList
from mvscn.wire.rows import join_rows


class Lists:
    """`count` plain lists, all empty at first. Messages come as they do to `Networks`; a full list refuses them.

    Given a `coin`, a list answers with one of several matches, drawn at random.
    """

    def __init__(self, config: Config, count: int, coin: Generator | None = None) -> None:
        self.config, self._coin = config, coin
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

    def verdicts(self, turns: Sequence[Turn], wanted: Symbols, symbols: Symbols, erased: Symbols) -> tuple[Flags, None]:
        """As `Judge.verdicts`."""
        probes = list(zip(*map(self._keys, (wanted, symbols, erased)), strict=True))
        right = [self._recalls(self._lists[index], *each) for index, span in spans(turns) for each in probes[span]]
        return np.array(right), None

    def _recalls(self, keys: KeyList, key: int, probe: int, erased: int) -> bool:
        answer = keys.retrieve(probe, erased, self.config.wrong)
        if answer.status != "ambiguous" or self._coin is None:
            return (answer.status, answer.common) == ("found", key)
        alike = (entry.key for entry in keys if entry.key & ~answer.disputed == answer.common)
        matches = [each for each in alike if keys.wrong_units(each, probe, erased) == answer.wrong]
        return matches[int(self._coin.integers(len(matches)))] == key

    def _keys(self, messages: Symbols) -> list[int]:
        return join_rows(messages, self.config.symbol_bits)
