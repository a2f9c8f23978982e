"""Choosing an exact core's shape and block, by counting its cycles on the user's keys and probes."""

import math
from collections.abc import Sequence

from mvscn.blocks import NEAR_EQUAL
from mvscn.config import Config
from mvscn.formats.codecs import Codec
from mvscn.sizing.counting import Counter
from mvscn.sizing.load import Load
from mvscn.sizing.shapes import Check, Warn, cores, warn_of_clusters

RAM_BITS_A_BIT = 4  # the most memory that is spent on speed unasked, for each bit of key and value


def memory_bits(config: Config) -> int:
    shape = config.block_shape
    links = shape.clusters * shape.turns * shape.nodes * shape.lanes
    return links + shape.blocks * shape.block * (shape.key_bits + 2 + config.value_bits)


def stored_bits(codec: Codec) -> int:
    """The bits of the user's keys and values in a full core."""
    config = codec.config
    return config.block_shape.capacity * (codec.width * codec.unit_bits + config.value_bits)


def choose_core(load: Load, check: Check, warn: Warn) -> Codec:
    """Return the quickest core within `RAM_BITS_A_BIT`; of near equals, or if none is within that, the smallest."""
    every = cores(load.like, load.settings, check, made_up=load.keys is None)
    modest = [codec for codec in every if memory_bits(codec.config) <= RAM_BITS_A_BIT * stored_bits(codec)]
    if len(modest) > 1:
        keys = load.held_keys(modest[0])
        modest = about_quickest(modest, Counter(load.in_slots(keys), load.some_probes(modest[0], keys)))
    chosen = min(modest or every, key=lambda codec: memory_bits(codec.config))
    warn_of_clusters(chosen, load.settings, warn)
    return chosen


def about_quickest(codecs: Sequence[Codec], counter: Counter, slack: float = NEAR_EQUAL) -> list[Codec]:
    """Return the cores whose cycles are within the factor `slack` of the fewest."""
    cycles: dict[Codec, float] = {}
    fewest = math.inf
    for codec in codecs:
        shape = codec.config.block_shape
        if shape.turns <= slack * fewest:  # no retrieval takes fewer cycles than there are turns
            cycles[codec] = counter.work(shape).cycles
            fewest = min(fewest, cycles[codec])
    return [codec for codec in cycles if cycles[codec] <= slack * fewest]
