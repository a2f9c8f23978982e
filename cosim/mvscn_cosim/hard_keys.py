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
    return random_keys(config, count, rng)
