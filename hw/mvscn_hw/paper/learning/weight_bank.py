"""The weight bank: all the core's SRAM."""

from collections.abc import Sequence

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.counters import counters
from mvscn_hw.paper.learning.links import link_banks
from mvscn_hw.paper.learning.steps import Steps
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bus, field, gather, named


@module
def weight_bank(
    aclk: Sig,
    message0: Sig,
    steps: Steps,
    weights3: Sig,
    limits3: Sig,
    nodes: Sequence[Sig],
    turn: Sig,
    rows: Sequence[Sequence[Sig]],
    geometry: Geometry,
) -> Block:
    """Keep each weight once as a counter, and what the decoder needs of it once in each direction.

    message0, steps    in   the learning pipeline
    weights3, limits3  out  `weight3` and `limit3` of `counters`, for all pairs of clusters
    nodes, turn, rows       the decoder's read port, as `link_banks` has it
    """
    config = geometry.config
    weights, limits = [bus(config.weight_bits) for _ in config.pairs], [bus(1) for _ in config.pairs]
    links3 = [bus(config.link_bits) for _ in config.pairs]
    pairs = {}
    for pair, (a, b) in enumerate(config.pairs):
        pairs[f"counters{a}_{b}"] = counters(
            aclk, message0, steps, weights[pair], limits[pair], links3[pair], pair, geometry
        )
    return named(
        **pairs,
        links=link_banks(aclk, steps, links3, nodes, turn, rows, geometry),
        weights=field(gather(weights), weights3, 0),
        limits=field(gather(limits), limits3, 0),
    )
