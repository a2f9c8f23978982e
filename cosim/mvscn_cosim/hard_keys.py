"""Sets of keys that are hard on a core, each key a row of bits with the lowest first."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config

Bits = NDArray[np.uint8]  # (keys, K)

KINDS = ("crowded", "random", "consecutive")


def as_bits(symbols: NDArray[np.int64], config: Config) -> Bits:
    """Spell (keys, clusters) symbols, the last cluster's first."""
    digits = symbols[..., None] >> np.arange(config.symbol_bits) & 1
    return digits.astype(np.uint8).reshape(len(symbols), config.message_bits)


def random_keys(config: Config, count: int, rng: Generator) -> Bits:
    return as_bits(rng.integers(config.nodes, size=(count, config.total_clusters)), config)


def near_keys(config: Config, keys: Bits, rng: Generator) -> Bits:
    """Return each key with a few wrong units: from 1 to one more than can change an answer."""
    units = config.message_bits // config.unit_bits
    wrong = rng.random((len(keys), units)).argsort(axis=1) < rng.integers(1, config.reach + 2, size=(len(keys), 1))
    flipped = rng.integers(config.unit_bits, size=(len(keys), units, 1)) == np.arange(config.unit_bits)
    near: Bits = keys ^ (wrong[..., None] & flipped).reshape(keys.shape)
    return near


def random_masks(config: Config, count: int, rng: Generator) -> Bits:
    """Return masks of four kinds: a prefix's, whole clusters, scattered bits, and a single bit."""
    places = np.arange(config.message_bits)
    prefixes = places < rng.triangular(0, 0, config.message_bits + 1, (count, 1)).astype(int)
    fields = as_bits((rng.random((count, config.clusters)) < 0.25) * (config.nodes - 1), config)
    scattered = rng.random((count, config.message_bits)) < 0.2
    single = places == rng.integers(config.message_bits, size=(count, 1))
    masks: Bits = np.choose(rng.integers(4, size=(count, 1)), [prefixes, fields, scattered, single]).astype(np.uint8)
    return masks


def entry_set(config: Config, keys: Bits, rng: Generator) -> tuple[Bits, Bits]:
    """Return keys and masks for as many entries. A third take another's key, so that they overlap or nest."""
    masks = random_masks(config, len(keys), rng)
    masks[rng.random(len(keys)) < 0.15] = 0
    copies = rng.random((len(keys), 1)) < 0.33
    return np.where(copies, rng.permutation(keys), keys), masks


def key_set(config: Config, kind: str, count: int, rng: Generator) -> Bits:
    """Return `count` keys, not always different ones. With a margin, a third lie near to another."""
    keys = _keys_of_kind(config, kind, count, rng)
    if config.margin > 1:
        keys = np.where(rng.random((count, 1)) < 0.33, near_keys(config, rng.permutation(keys), rng), keys)
    return keys


def _keys_of_kind(config: Config, kind: str, count: int, rng: Generator) -> Bits:
    clusters = np.arange(config.total_clusters)
    if kind == "crowded":  # most keys share a few nodes of each cluster, and so their links
        few = max(round((2 * count) ** (1 / len(clusters))), 3)
        usual = rng.integers(config.nodes, size=(few, len(clusters)))
        keys = as_bits(usual[rng.integers(few, size=(count, len(clusters))), clusters], config)
        return np.where(rng.random((count, 1)) < 0.8, keys, random_keys(config, count, rng))
    if kind == "consecutive":
        symbols = rng.integers(config.nodes, size=len(clusters)) * np.ones((count, 1), np.int64)
        carry = np.arange(count)
        for cluster in clusters:
            carry, symbols[:, cluster] = np.divmod(symbols[:, cluster] + carry, config.nodes)
        return as_bits(symbols, config)
    return random_keys(config, count, rng)
