"""Where an experiment's messages come from, and how its probes are damaged."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.formats.codecs import Codec, Numbers
from mvscn.wire.checks import check_symbols
from mvscn.wire.protocol import split

Symbols = NDArray[np.int64]  # (..., clusters)


class Source:
    """Messages drawn from `keys` without repeats, or else uniformly at random. They come with their check clusters."""

    def __init__(self, config: Config, codec: Codec | None = None, keys: Sequence[int] | None = None) -> None:
        self.config = config
        self.codec = codec = codec or Numbers(config)
        self._keys = None
        if keys is not None:
            self._keys = self._checked(np.array([split(key, config.symbol_bits, config.clusters) for key in keys]))
        ones = (1 << codec.unit_bits) - 1
        masks = [ones << codec.unit_bits * place for place in reversed(range(codec.width))]
        self._unit_masks = np.array([split(mask, config.symbol_bits, config.clusters) for mask in masks])

    @property
    def size(self) -> int | None:
        return None if self._keys is None else len(self._keys)

    def draw(self, rng: Generator, networks: int, count: int) -> Symbols:
        """Return (networks, count, clusters) symbols."""
        if self._keys is None:
            return self._checked(rng.integers(self.config.nodes, size=(networks, count, self.config.clusters)))
        return np.stack([self._keys[rng.choice(len(self._keys), count, replace=False)] for _ in range(networks)])

    def damage(self, rng: Generator, messages: Symbols, erase: int, corrupt: int) -> tuple[Symbols, Symbols]:
        """Return the symbols and erased bits of a probe for each of (probes, clusters) messages.

        Units are erased as the codec has them; only whole symbols can be wrong.
        """
        config, rows = self.config, np.arange(len(messages))[:, None]
        places = rng.random((len(messages), self.codec.width)).argsort(axis=1)
        symbols, erased = messages[:, : config.clusters].copy(), np.zeros_like(messages)
        erased[:, : config.clusters] = self._unit_masks[places[:, :erase]].sum(axis=1)
        if corrupt:
            wrong = places[:, erase : erase + corrupt]
            symbols[rows, wrong] = (symbols[rows, wrong] + rng.integers(1, config.nodes, wrong.shape)) % config.nodes
        if erase:
            erased[:, config.clusters :] = (1 << config.symbol_bits) - 1
        return self._checked(symbols) & ~erased, erased

    def _checked(self, symbols: Symbols) -> Symbols:
        if not self.config.checks:
            return symbols
        checks = check_symbols(self.config, list(np.moveaxis(symbols, -1, 0).astype(np.uint64)))
        return np.concatenate([symbols, np.stack(checks, axis=-1).astype(np.int64)], axis=-1)
