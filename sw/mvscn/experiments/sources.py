"""Where an experiment's messages come from, and how its probes are damaged."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.settings import Settings, override, select, spelling_of
from mvscn.wire.checks import check_symbols
from mvscn.wire.rows import join_rows, split_rows
from mvscn.workloads.generator import own_damage

Symbols = NDArray[np.int64]  # (..., clusters)


class Chances(NamedTuple):
    """The random numbers that damage some probes, a row for each."""

    order: NDArray[np.float64]  # for each unit; the lowest are erased, and the next are made wrong
    steps: NDArray[np.int64]  # for each wrong unit, how far it is moved along the alphabet


class Source:
    """Messages drawn from `keys` without repeats, or else uniformly at random. They come with their check clusters."""

    def __init__(self, config: Config, codec: Codec | None = None, keys: Sequence[int] | None = None) -> None:
        self.config = config
        self.codec = codec or Numbers(config)
        self._keys = None if keys is None else self.symbols(keys)

    @property
    def size(self) -> int | None:
        return None if self._keys is None else len(self._keys)

    def symbols(self, keys: Sequence[int]) -> Symbols:
        return self._checked(split_rows(keys, self.config.symbol_bits, self.config.clusters))

    def draw(self, rng: Generator, networks: int, count: int) -> Symbols:
        """Return (networks, count, clusters) symbols."""
        if self._keys is None:
            return self._checked(rng.integers(self.config.nodes, size=(networks, count, self.config.clusters)))
        return np.stack([self._keys[rng.choice(len(self._keys), count, replace=False)] for _ in range(networks)])

    def damage(self, rng: Generator, messages: Symbols, erase: int | None, corrupt: int) -> tuple[Symbols, Symbols]:
        """Return the symbols and the erased bits of a probe for each of (probes, clusters) messages."""
        return self.damaged(messages, self.chances(rng, len(messages), corrupt), erase)

    def chances(self, rng: Generator, probes: int, corrupt: int) -> Chances:
        order = rng.random((probes, self.codec.width))
        if not corrupt:
            return Chances(order, np.empty((probes, 0), np.int64))
        return Chances(order, rng.integers(1, len(self.codec.alphabet), (probes, corrupt)))

    def damaged(self, messages: Symbols, chances: Chances, erase: int | None) -> tuple[Symbols, Symbols]:
        """Erase `erase` units of each message (None: half) and change others, as `mvscn workload` does.

        Only a key's own units are damaged, never its pads.
        """
        codec, config, corrupt = self.codec, self.config, chances.steps.shape[1]
        width, alphabet = codec.width, codec.alphabet
        units = _recut(messages[:, : config.clusters], config.symbol_bits, codec.unit_bits, width)
        order, lengths = chances.order, np.full(len(units), width)
        if codec.padded:
            order, lengths = np.where(units, order, 1), np.count_nonzero(units, axis=1)
        erase = 0 if erase is None and not codec.erasable else erase
        amounts = np.array([own_damage(width, length, erase, corrupt) for length in range(width + 1)])
        erased, wrong = amounts[lengths].T
        places = order.argsort(axis=1) + width * np.arange(len(units))[:, None]  # in the flattened units
        masks = np.zeros_like(units)
        masks.put(places[np.arange(width) < erased[:, None]], (1 << codec.unit_bits) - 1)
        for turn in range(corrupt):
            rows = np.flatnonzero(wrong > turn)
            at = places[rows, erased[rows] + turn]
            units.put(at, (units.take(at) - alphabet[0] + chances.steps[rows, turn]) % len(alphabet) + alphabet[0])
        symbols, masks = (_recut(each, codec.unit_bits, config.symbol_bits, config.clusters) for each in (units, masks))
        return self.probes(self._checked(symbols), masks)

    def probes(self, messages: Symbols, masks: Symbols) -> tuple[Symbols, Symbols]:
        """Return the symbols and the erased bits of the messages under these masks. A mask erases the checks too."""
        if checks := self.config.checks:
            whole = np.full(checks, (1 << self.config.symbol_bits) - 1)
            masks = np.concatenate([masks, masks.any(axis=1, keepdims=True) * whole], axis=1)
        return messages & ~masks, masks

    def _checked(self, symbols: Symbols) -> Symbols:
        if not self.config.checks:
            return symbols
        checks = check_symbols(self.config, list(np.moveaxis(symbols, -1, 0).astype(np.uint64)))
        return np.concatenate([symbols, np.stack(checks, axis=-1).astype(np.int64)], axis=-1)


def _recut(digits: Symbols, old_bits: int, new_bits: int, count: int) -> Symbols:
    """Return each row's number as `count` digits of `new_bits`, in a new array."""
    if (old_bits, digits.shape[1]) == (new_bits, count):
        return digits.copy()
    result = np.zeros((len(digits), count), np.int64)
    for new in range(count):  # counted from the low end, as is `old`
        low = new * new_bits
        for old in range(low // old_bits, min((low + new_bits - 1) // old_bits + 1, digits.shape[1])):
            shift = old * old_bits - low
            result[:, -1 - new] |= digits[:, -1 - old] << max(shift, 0) >> max(-shift, 0)
    return result & (1 << new_bits) - 1


@dataclass(frozen=True)
class KeyPool:
    """A user's keys, for networks of any shape that holds them. Two pools are equal if their digests are."""

    codec: Codec = field(compare=False)  # with which they were read
    keys: Sequence[int] = field(compare=False, repr=False)
    digest: str

    @classmethod
    def of(cls, codec: Codec, keys: Sequence[int]) -> "KeyPool":
        units = split_rows(keys, codec.unit_bits, codec.width).astype("<u2")
        return cls(codec, keys, short_digest(repr(spelling_of(codec)).encode() + units.tobytes()))

    @cached_property
    def distinct(self) -> "KeyPool":
        """The same without repeats, as the exact core holds them."""
        return KeyPool(self.codec, list(dict.fromkeys(self.keys)), self.digest)

    def select(self, settings: Settings) -> Codec:
        """Return the codec of the network that has these settings, and otherwise the shape that the keys gave."""
        read = self.codec
        shape = {"clusters": read.config.clusters, "nodes": read.config.nodes, **spelling_of(read)}
        codec = select(override(shape, settings))
        if isinstance(codec, Numbers) and codec.config.nodes < read.config.nodes:
            largest = int(split_rows(self.keys, read.unit_bits, read.width).max())
            if largest >= codec.config.nodes:
                raise InputError(f"a key has the symbol {largest}; give --nodes of {largest + 1} or more")
        return codec

    def source(self, config: Config) -> Source:
        codec, keys = self.select(config.options()), self.keys
        if codec.unit_bits != self.codec.unit_bits:  # a number has as many bits as the nodes need
            keys = join_rows(split_rows(keys, self.codec.unit_bits, codec.width), codec.unit_bits)
        return Source(config, codec, keys)


def short_digest(contents: bytes) -> str:
    """Return a name for a file's contents, which no spreadsheet takes for a number."""
    return f"sha256:{hashlib.sha256(contents).hexdigest()[:16]}"
