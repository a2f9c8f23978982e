"""The weight bank: all the core's SRAM."""

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.counters import CounterAccess, counter_access, counters
from mvscn_hw.paper.learning.interfaces import Readback, Update
from mvscn_hw.paper.learning.links import link_banks
from mvscn_hw.paper.retrieval.interfaces import Lookup
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, gather, named, unused, vector, wire


@module
def weight_bank(
    aclk: Sig, message0: In[Sig], update: In[Update], readback: Out[Readback], lookup: In[Lookup], geometry: Geometry
) -> Block:
    """Keep each weight once as a counter, and what the decoder needs of it once in each direction.

    message0  in  the message of the command that is being dispatched
    lookup    in  the decoder's read port, which learning takes over while `update_write2` is high
    """
    config = geometry.config
    pairs = range(len(config.pairs))
    accesses = [CounterAccess(geometry) for _ in pairs]
    weights3 = [vector(config.weight_bits) for _ in pairs]
    limits3 = [vector(1) for _ in pairs]
    links3 = [vector(config.link_bits) for _ in pairs]
    return named(
        access=[counter_access(message0, update, accesses[k], k, geometry) for k in pairs],
        counters=[counters(aclk, update, accesses[k], weights3[k], limits3[k], links3[k], geometry) for k in pairs],
        links=link_banks(aclk, update, links3, lookup, geometry),
        weights=wire(gather(weights3), readback.weights3),
        limits=wire(gather(limits3), readback.at_limit3),
        lane_bits=unused(message0, update.message1),  # the last cluster's low bits are read only in stage 2
    )
