"""Random command words for any core."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, Layout, Opcode
from mvscn.wire.rows import as_words
from mvscn_cosim.hard_keys import KINDS, as_bits, key_set, random_keys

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
}
_INVALID_ODDS = 0.3  # of each opcode that the core lacks
_UNDEFINED = (0, 7, max(Opcode) + 1, 133)
# A probe draws one chance from each: that a cluster is wrong, that it is erased, and that some of its bits are.
_DAMAGE = ((0, 0, 0.15, 0.4), (0, 0.2, 0.4, 0.4, 0.6, 0.9), (0, 0, 0.3))
_PHASE = 200  # commands, at the least, for which the odds stay as they are


def traffic(config: Config, seed: int, count: int, keys: str | None = None) -> list[int]:
    """Return commands of every kind, in bursts, on a set of keys of the kind `keys`. Unused bits hold noise.

    The odds change now and then, so that the core fills and drains. Now and then the exact core's whole table is read.
    """
    rng, layout, bits = np.random.default_rng(seed), Layout(config), config.message_bits
    capacity = config.capacity  # None unless the core has a table of keys
    size = capacity * 3 // 2 + 2 if capacity else int(rng.choice([4, 10, 10, config.nodes**2 // 2 + 2]))
    pool = key_set(config, keys or KINDS[seed % len(KINDS)], min(size, count), rng)
    opcodes = _opcodes(layout, count, max(_PHASE, 6 * len(pool)), rng)
    retrieves = opcodes == Opcode.RETRIEVE

    messages = pool[rng.integers(len(pool), size=count)[_bursts(count, 0.25, rng)]]
    strangers = rng.random(count) < 0.06
    if capacity:  # the table would fill up with keys that nothing deletes
        strangers &= opcodes != Opcode.STORE
    messages[strangers] = random_keys(config, int(strangers.sum()), rng)
    shape, whole = (int(retrieves.sum()), config.total_clusters), (1 << config.symbol_bits) - 1
    wrong, erased, partly = (rng.choice(odds, (shape[0], 1)) > rng.random(shape) for odds in _DAMAGE)
    messages[retrieves] ^= as_bits(wrong * rng.integers(1, whole + 1, shape), config)
    masks = np.where(partly, rng.integers(whole + 1, size=shape), erased * whole)

    wires = np.unpackbits(rng.integers(256, size=(count, layout.data_bits // 8), dtype=np.uint8), axis=1)
    wires[:, layout.first_field : layout.first_field + bits] = messages
    wires[retrieves, layout.second_field : layout.second_field + bits] = as_bits(masks, config)
    words = np.packbits(wires, axis=1, bitorder="little")
    words[:, CODE // 8] = opcodes
    words[rng.random(count) < 0.99, ECHO // 8] = 0
    for opcode, arguments in _arguments(layout).items():
        words[opcodes == opcode, ARGUMENT // 8] = rng.choice(arguments, int((opcodes == opcode).sum()))
    if capacity and count >= 4 * layout.ways * layout.rows:
        _read_whole_table(words, layout, rng)
    return as_words(words)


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
    first, low = rng.integers(len(words) - len(ways)), layout.second_field // 8
    stretch = words[first : first + len(ways)]
    stretch[:, CODE // 8], stretch[:, ARGUMENT // 8], stretch[:, ECHO // 8] = Opcode.READ_SLOT, ways, 0
    stretch[:, low + 1], stretch[:, low] = np.divmod(rows, 256)
