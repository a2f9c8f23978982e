"""Random command words for any core."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, Layout, Opcode
from mvscn.wire.rows import as_words
from mvscn_cosim.hard_keys import KINDS, Bits, as_bits, entry_set, key_set, near_keys, random_keys, random_masks

Numbers = NDArray[np.int64]

_ODDS = {  # where the core has the opcode; one that is not listed has 1
    Opcode.STORE: 30,
    Opcode.DELETE: 12,
    Opcode.DISCARD: 6,
    Opcode.CONTAINS: 6,
    Opcode.RETRIEVE: 40,
    Opcode.CLEAR: 0,  # it is put in apart, so that the core has time to fill
    Opcode.READ_WEIGHTS: 5,
    Opcode.WRITE_WEIGHTS: 3,
    Opcode.READ_SLOT: 2,
    Opcode.REPLACE: 8,
}
_INVALID_ODDS = 0.3  # of each opcode that the core lacks
_UNDEFINED = (0, 7, max(Opcode) + 1, 133)
# A probe draws one chance from each: that a cluster is wrong, that it is erased, and that some of its bits are.
_DAMAGE = ((0, 0, 0.15, 0.4), (0, 0.2, 0.4, 0.4, 0.6, 0.9), (0, 0, 0.3))
_PHASE = 200  # commands, at the least, for which the odds stay as they are
_REPLACES = 40  # in a row: more than the exact core's queue of new values holds


def traffic(config: Config, seed: int, count: int, keys: str | None = None) -> list[int]:
    """Return commands of every kind, in bursts, on a set of keys of the kind `keys`. Unused bits hold noise.

    The odds change now and then, so that the core fills and drains. Now and then the exact core's whole table is read.
    """
    rng = np.random.default_rng(seed)
    layout = Layout(config)
    bits = config.message_bits
    capacity = config.capacity  # None unless the core has a table of keys
    size = capacity * 3 // 2 + 2 if capacity else int(rng.choice([4, 10, 10, config.nodes**2 // 2 + 2]))
    pool = key_set(config, keys or KINDS[seed % len(KINDS)], min(size, count), rng)
    opcodes = _opcodes(layout, count, max(_PHASE, 6 * len(pool)), rng)
    retrieves = opcodes == Opcode.RETRIEVE

    pool, pool_masks = entry_set(config, pool, rng) if config.masks else (pool, np.zeros_like(pool))
    chosen = rng.integers(len(pool), size=count)[_bursts(count, 0.25, rng)]
    messages = pool[chosen]
    strangers = rng.random(count) < 0.06
    if capacity:  # the table would fill up with keys that nothing deletes
        strangers &= opcodes != Opcode.STORE
    messages[strangers] = random_keys(config, int(strangers.sum()), rng)
    messages[retrieves], erased = _probes(config, messages[retrieves], rng)

    wires = np.unpackbits(rng.integers(256, size=(count, layout.data_bits // 8), dtype=np.uint8), axis=1)
    wires[:, layout.first_field : layout.first_field + bits] = messages
    if config.masks:
        _add_masks(wires, pool_masks[chosen], opcodes == Opcode.STORE, layout, rng)
    wires[retrieves, layout.second_field : layout.second_field + bits] = erased
    words = np.packbits(wires, axis=1, bitorder="little")
    words[:, CODE // 8] = opcodes
    words[rng.random(count) < 0.99, ECHO // 8] = 0
    for opcode, arguments in _arguments(layout).items():
        words[opcodes == opcode, ARGUMENT // 8] = rng.choice(arguments, int((opcodes == opcode).sum()))
    if capacity and count >= 4 * layout.ways * layout.rows:
        _read_whole_table(words, layout, rng)
    return as_words(words)


def _probes(config: Config, keys: Bits, rng: Generator) -> tuple[Bits, Bits]:
    """Return a probe for each key, and its erased bits."""
    shape = (len(keys), config.total_clusters)
    whole = (1 << config.symbol_bits) - 1
    wrong, erased, partly = (rng.choice(odds, (len(keys), 1)) > rng.random(shape) for odds in _DAMAGE)
    probes = keys ^ as_bits(wrong * rng.integers(1, whole + 1, shape), config)
    masks = as_bits(np.where(partly, rng.integers(whole + 1, size=shape), erased * whole), config)
    if config.reach:  # some lie at the very distances at which the answer changes
        near = rng.random(len(keys)) < 0.3
        probes[near] = near_keys(config, keys[near], rng)
    if config.reach or config.masks:
        masks[rng.random(len(keys)) < 0.4] = 0
    return probes, masks


def _add_masks(wires: Bits, masks: Bits, stores: NDArray[np.bool_], layout: Layout, rng: Generator) -> None:
    """Give each command its entry's mask, with noise in the key's masked bits. A few get another mask instead."""
    config = layout.config
    strange = (rng.random(len(masks)) < 0.08) & ~stores
    masks[strange] ^= random_masks(config, int(strange.sum()), rng)
    noise = rng.integers(2, size=masks.shape, dtype=np.uint8)
    wires[:, layout.first_field : layout.first_field + config.message_bits] ^= masks & noise
    wires[:, layout.second_field : layout.second_field + config.message_bits] = masks
    # Half of the priorities come from a few, so that some are equal.
    priorities = wires[:, layout.priority_field : layout.priority_field + config.block_shape.priority_bits]
    usual = rng.random(len(masks)) < 0.5
    priorities[usual] = priorities[rng.integers(min(3, len(masks)), size=int(usual.sum()))]


def _bursts(count: int, again: float, rng: Generator) -> Numbers:
    """Return indices 0, 1, 2, ..., of which each is replaced by the one before it with the probability `again`."""
    return np.maximum.accumulate(np.arange(count) * (rng.random(count) >= again))


def _opcodes(layout: Layout, count: int, phase: int, rng: Generator) -> Numbers:
    odds: dict[int, float] = dict.fromkeys((*Opcode, *_UNDEFINED), _INVALID_ODDS)
    odds |= {opcode: _ODDS.get(opcode, 1) for opcode in layout.family.opcodes}
    phases = []
    for _ in range(0, count, phase):
        weights = np.array(list(odds.values())) * rng.choice([0.2, 1, 1, 3], len(odds))
        phases.append(rng.choice(list(odds), min(phase, count), p=weights / weights.sum()))
    opcodes = np.concatenate(phases)[_bursts(count, 0.5, rng)]
    if Opcode.REPLACE in layout.family.opcodes and count >= 10 * _REPLACES:
        first = rng.integers(count - _REPLACES)
        opcodes[first : first + _REPLACES] = Opcode.REPLACE
    opcodes[rng.integers(count, size=rng.poisson(max(count / phase / 4, 0.5)))] = Opcode.CLEAR
    return opcodes


def _arguments(layout: Layout) -> dict[int, list[int]]:
    """For each opcode that has an argument, those to choose from: mostly valid ones, and the first that is not."""
    limits = {"wrong": [*[0] * 12, *range(layout.config.wrong + 3)], "iterations": [0, 0, 0, 0, 1, 2, 7]}
    pages = list(range(min(layout.pages + 1, 256)))
    return {
        Opcode.RETRIEVE: limits[layout.family.argument],
        Opcode.READ_WEIGHTS: pages,
        Opcode.WRITE_WEIGHTS: pages,
        Opcode.IDENTIFY: list(range(PAGES + 1)),
        Opcode.READ_SLOT: list(range(layout.ways + 1)),
    }


def _read_whole_table(words: NDArray[np.uint8], layout: Layout, rng: Generator) -> None:
    """Make a stretch of the words read every slot, which shows a key that is lost, doubled or stale."""
    ways, rows = np.divmod(rng.permutation(layout.ways * layout.rows), layout.rows)
    first = rng.integers(len(words) - len(ways))
    low = layout.second_field // 8
    stretch = words[first : first + len(ways)]
    stretch[:, CODE // 8] = Opcode.READ_SLOT
    stretch[:, ARGUMENT // 8] = ways
    stretch[:, ECHO // 8] = 0
    stretch[:, low + 1], stretch[:, low] = np.divmod(rows, 256)
