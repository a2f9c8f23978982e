"""The weight bank: all the core's SRAM."""

from mvscn_hw.front.signals import Command
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.counters import Counter, counters, locator
from mvscn_hw.paper.learning.links import link_banks
from mvscn_hw.paper.learning.steps import Readback, Steps
from mvscn_hw.paper.retrieval.jobs import Lookup
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, field, gather, named, unused


@module
def weight_bank(
    aclk: Sig, command: Command, steps: Steps, readback: Readback, lookup: Lookup, geometry: Geometry
) -> Block:
    """Keep each weight once as a counter, and what the decoder needs of it once in each direction.

    Learning comes in as `command.message` and `steps`, and leaves as `readback`. The decoder reads through `lookup`.
    """
    pairs = [Counter(geometry) for _ in geometry.config.pairs]
    return named(
        locator=[locator(command.message, steps, counter, pair, geometry) for pair, counter in enumerate(pairs)],
        counters=[counters(aclk, steps, counter, geometry) for counter in pairs],
        spare=unused(command.message, steps.message1),
        links=link_banks(aclk, steps, [counter.link3 for counter in pairs], lookup, geometry),
        weights=field(gather([counter.weight3 for counter in pairs]), readback.weights, 0),
        limits=field(gather([counter.limit3 for counter in pairs]), readback.at_limit, 0),
    )
