"""Choosing an exact core's shape, block and fold, by counting its cycles on the user's keys and probes."""

import math
from collections.abc import Sequence

from mvscn.blocks import NEAR_EQUAL
from mvscn.formats.codecs import Codec
from mvscn.sizing.area import Area, Check, area_of, memory_bits
from mvscn.sizing.counting import CycleCounter
from mvscn.sizing.load import Load, Sample
from mvscn.sizing.shapes import Warn, cores, warn_of_clusters

RAM_BITS_A_BIT = 4  # without a budget, the most memory that a core may have for each bit of key and value
RAM_BITS_A_MASKED_BIT = 6  # the same with masks, which double the table
ORDER_GAIN = 1.5  # about the most that a core's own `load_order` gains over the `tree_order`
MOST_FINALISTS = 8  # cores that are counted again in their own order
MOST_ORDERED = 30_000  # entries that are put in order for all the finalists together
SAME_SPEED = 1.02  # where the user asks for the quickest core, a gain below this is not worth any area


def stored_bits(codec: Codec) -> int:
    """The bits of the user's keys and values in a full core."""
    config = codec.config
    return config.block_shape.capacity * (codec.width * codec.unit_bits + config.value_bits)


def choose_core(load: Load, check: Check, warn: Warn, sample: Sample | None = None) -> Codec:
    """Return the quickest core within the bound on memory. Of near equals, it has the fewest block RAMs.

    If no core is within the bound, return the one with the least memory.
    """
    every = cores(load.like, load.settings, check, made_up=load.keys is None)
    bits = {codec: memory_bits(check(codec.config)) for codec in every}
    bound = RAM_BITS_A_MASKED_BIT if every[0].config.masks else RAM_BITS_A_BIT
    modest = [codec for codec in every if bits[codec] <= bound * stored_bits(codec)]
    if len(modest) > 1:
        if sample is None or every[0].config.margin > 1:
            sample = load.sample(every[0], for_choice=True)
        modest = _near_equals(modest, load, sample, NEAR_EQUAL)
    if modest:
        chosen = min(modest, key=lambda codec: (area_of(check(codec.config)).block_rams, bits[codec]))
    else:
        chosen = min(every, key=bits.__getitem__)
    warn_of_clusters(chosen, load.settings, warn)
    return chosen


def every_area(load: Load, check: Check) -> dict[Codec, Area]:
    """Return the area of each core that could hold the load, folded ones too."""
    every = cores(load.like, load.settings, check, folds=True, made_up=load.keys is None)
    return {codec: area_of(check(codec.config)) for codec in every}


def quickest(areas: dict[Codec, Area], load: Load, sample: Sample) -> Codec:
    return min(_near_equals(list(areas), load, sample, SAME_SPEED), key=areas.__getitem__)


def smallest_within(cycles: float, areas: dict[Codec, Area], load: Load, sample: Sample) -> Codec | None:
    """Return the core with the fewest block RAMs, and then LUTs, whose mean is within `cycles` with its error added."""
    chances = _finalists(sample)  # for cores that are too slow in the tree's order, but may not be in their own
    for codec in sorted(areas, key=areas.__getitem__):
        shape = codec.config.block_shape
        if shape.turns > cycles:
            continue
        if (least := sample.counter.least_cycles(shape)) > cycles:
            if not chances or least > ORDER_GAIN * cycles:
                continue
            chances -= 1
        counted = load.as_loaded(sample, codec).counter.cycles(shape)
        if counted.mean + counted.margin <= cycles:
            return codec
    return None


def _finalists(sample: Sample) -> int:
    """Return for how many cores with masks it is worth finding their own order, which is slow. Without masks, 0."""
    return min(MOST_ORDERED // len(sample.entries), MOST_FINALISTS) if sample.entries else 0


def _near_equals(codecs: Sequence[Codec], load: Load, sample: Sample, slack: float) -> list[Codec]:
    """As `_about_quickest`. With masks, the most hopeful cores are then counted again, each in its own order."""
    if _finalists(sample) < 2:
        return _about_quickest(codecs, sample.counter, slack)

    def hope(codec: Codec) -> tuple[float, int]:
        shape = codec.config.block_shape
        cycles = max(sample.counter.cycles(shape).mean / ORDER_GAIN, shape.turns, shape.block_rows)
        return cycles, shape.blocks * shape.clusters * shape.nodes  # of equals, the fewest links

    finalists = sorted(_about_quickest(codecs, sample.counter, ORDER_GAIN), key=hope)[: _finalists(sample)]
    cycles = {each: load.as_loaded(sample, each).counter.cycles(each.config.block_shape).mean for each in finalists}
    return [codec for codec in finalists if cycles[codec] <= slack * min(cycles.values())]


def _about_quickest(codecs: Sequence[Codec], counter: CycleCounter, slack: float) -> list[Codec]:
    """Return the cores whose cycles are within the factor `slack` of the fewest.

    A quick lower bound comes first, so that a core which cannot be among them is not counted in full.
    """
    least: dict[Codec, float] = {}
    for codec in codecs:
        shape = codec.config.block_shape
        hopeful = shape.turns <= 2 * min(least.values(), default=math.inf)
        least[codec] = counter.least_cycles(shape) if hopeful else shape.turns  # a turn takes a cycle
    cycles: dict[Codec, float] = {}
    fewest = math.inf
    for codec in sorted(least, key=least.__getitem__):
        if least[codec] <= slack * fewest:
            cycles[codec] = counter.cycles(codec.config.block_shape).mean
            fewest = min(fewest, cycles[codec])
    return [codec for codec in codecs if cycles.get(codec, math.inf) <= slack * fewest]
