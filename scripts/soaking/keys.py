"""Sets of keys that are hard on a core, each key a row of bits with the lowest first."""

from functools import cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.hashing import Hash

Bits = NDArray[np.uint8]  # (keys, K)

FAIR = ("crowded", "random", "consecutive")  # the exact core must find a place for any of these
COLLIDING = "colliding"
_TRIED = 2**17  # keys among which the colliding ones are sought


def as_bits(symbols: NDArray[np.int64], config: Config) -> Bits:
    """Spell (keys, clusters) symbols, the last cluster's first."""
    digits = symbols[..., None] >> np.arange(config.symbol_bits) & 1
    return digits.astype(np.uint8).reshape(len(symbols), config.message_bits)


def random_keys(config: Config, count: int, rng: Generator) -> Bits:
    return as_bits(rng.integers(config.nodes, size=(count, config.total_clusters)), config)


def key_set(config: Config, kind: str, count: int, rng: Generator) -> Bits:
    """Return `count` keys, not always different ones."""
    clusters = np.arange(config.total_clusters)
    if kind == "crowded":  # most keys share a few nodes of each cluster, and so their links
        few = max(round((2 * count) ** (1 / len(clusters))), 3)
        usual = rng.integers(config.nodes, size=(few, len(clusters)))
        keys = as_bits(usual[rng.integers(few, size=(count, len(clusters))), clusters], config)
        return np.where(rng.random((count, 1)) < 0.8, keys, random_keys(config, count, rng))
    if kind == "consecutive":
        symbols, carry = (
            rng.integers(config.nodes, size=len(clusters)) * np.ones((count, 1), np.int64),
            np.arange(count),
        )
        for cluster in clusters:
            carry, symbols[:, cluster] = np.divmod(symbols[:, cluster] + carry, config.nodes)
        return as_bits(symbols, config)
    return _colliding(config)[:count] if kind == COLLIDING else random_keys(config, count, rng)


@cache
def _colliding(config: Config) -> Bits:
    """Return keys chosen against the exact core's hash: first those whose slots all lie in the lowest rows."""
    geometry, rng = ExactGeometry(config), np.random.default_rng(0)
    hashing, keys = Hash(geometry), random_keys(config, _TRIED, rng)
    masks = [[mask >> bit & 1 for mask in hashing.masks] for bit in range(config.message_bits)]
    mixed = (keys.astype(np.float32) @ np.array(masks, np.float32)).astype(np.uint8) & 1
    nibbles = np.packbits(mixed.reshape(_TRIED, -1, 4), axis=2, bitorder="little")[..., 0]
    rows = [
        np.bitwise_xor.reduce([np.array(entries)[nibbles[:, nibble]] for nibble, entries in way.items()])
        for way in hashing.tables
    ]
    best = keys[np.argsort(np.max(rows, axis=0), kind="stable")[: 8 * geometry.ways * geometry.rows]]
    return best[np.sort(np.unique(best, axis=0, return_index=True)[1])]
