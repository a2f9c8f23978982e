"""Local decoding: from a probe to the nodes that agree with it."""

from myhdl import always, always_comb, block, intbv

from mvscn_hw.paper.front.interfaces import Command
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.decoders import decoder_of
from mvscn_hw.paper.retrieval.interfaces import Offer
from mvscn_hw.paper.timing import RETRIEVAL
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import pointer
from mvscn_hw.parts.sets import bit_masks
from mvscn_hw.parts.wiring import Block, Sig, gather, like, named, unused, vector


@block
def symbol_decoder(
    message: In[Sig], erased: In[Sig], active: Out[Sig], many: Out[Sig], silent: Out[Sig], low: int, geometry: Geometry
) -> Block:
    """Activate the nodes of one cluster that agree with the symbol at bit `low` wherever it is not erased.

    A wholly erased cluster is `silent`, unless erased clusters vote. In I and II it then starts empty.
    """
    size = geometry.nodes
    bits = geometry.config.symbol_bits
    high = low + bits
    everyone = (1 << size) - 1
    all_bits = size - 1
    masks = bit_masks(size)
    masks_bits = size * bits
    may_be_silent = not geometry.config.erased_vote
    starts_empty = not decoder_of(geometry.config).erased_start_active

    @always_comb
    def decode() -> None:
        """`ones` is a packed table, lowest word first. Word k marks the nodes whose number has a 1 in bit k."""
        ones = intbv(masks)[masks_bits:]
        fits = intbv(everyone)[size:]
        for k in range(low, high):
            if not erased[k]:
                if message[k]:
                    fits[:] = fits & ones[size:]
                else:
                    fits[:] = fits & ~ones[size:]
            ones[:] = ones >> size
        if may_be_silent and starts_empty and erased[high:low] == all_bits:
            fits[:] = 0
        active.next = fits
        many.next = erased[high:low] != 0 and not (may_be_silent and erased[high:low] == all_bits)
        silent.next = may_be_silent and erased[high:low] == all_bits

    return decode


@module
def local_decoder(
    aclk: Sig, aresetn: Sig, command: In[Command], retrieve: In[Sig], probe: Out[Offer], geometry: Geometry
) -> Block:
    """Start a job for each retrieval, with the nodes active that agree with the known bits of its probe.

    retrieve  in  the command is a retrieval and starts now; allowed only while `probe_ready` is high

    The job appears on the `probe` outputs one cycle later.
    """
    clusters = range(geometry.clusters)
    RETRIEVAL.require(local_decoder=1)
    default_limit = geometry.config.iterations
    actives = [vector(geometry.nodes) for _ in clusters]
    has_many = [vector(1) for _ in clusters]
    is_silent = [vector(1) for _ in clusters]
    active = gather(actives)
    many = gather(has_many)
    silent = gather(is_silent)
    next_slot = like(probe.slot)

    @always(aclk.posedge)
    def hold() -> None:
        if __debug__:
            assert probe.ready or not retrieve, "a probe is lost"
        if probe.ready:
            probe.valid.next = retrieve
        if probe.ready and command.retrieves:
            probe.state.next = active
            probe.many.next = many
            probe.single.next = many == 0
            probe.silent.next = silent
            probe.slot.next = next_slot
            probe.iterations.next = 0
            if command.argument == 0:
                probe.limit.next = default_limit
            else:
                probe.limit.next = command.argument
        if not aresetn:
            probe.valid.next = False

    lows = map(geometry.symbol_low, clusters)
    return hold, named(
        cluster=[
            symbol_decoder(command.message, command.extra, actives[i], has_many[i], is_silent[i], low, geometry)
            for i, low in enumerate(lows)
        ],
        slot=pointer(aclk, aresetn, retrieve, next_slot, geometry.config.in_flight),
        high_bits=unused(command.extra),
    )
