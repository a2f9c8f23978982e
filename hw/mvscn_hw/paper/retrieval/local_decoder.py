"""Local decoding: from a probe to the nodes that agree with it."""

from myhdl import always, always_comb, block, intbv

from mvscn_hw.front.signals import Command, Traffic
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.jobs import Offer
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import pointer
from mvscn_hw.parts.sets import bit_masks
from mvscn_hw.parts.wiring import Block, Sig, gather, like, named, unused, vector


@block
def symbol_decoder(
    message: Sig, erased: Sig, active: Sig, many: Sig, silent: Sig, low: int, geometry: Geometry
) -> Block:
    """Activate the nodes of one cluster that agree with the symbol at bit `low` wherever it is not erased.

    A wholly erased cluster is `silent`, unless erased clusters vote. In I and II it then starts empty.
    """
    config, size = geometry.config, geometry.nodes
    bits, everyone = config.symbol_bits, (1 << size) - 1
    high, all_bits, masks, masks_bits = low + bits, size - 1, bit_masks(size), size * bits
    may_be_silent, empties = not config.erased_vote, config.arch != "III"

    @always_comb
    def decode() -> None:
        ones = intbv(masks)[masks_bits:]
        fits = intbv(everyone)[size:]
        for k in range(low, high):
            if not erased[k]:
                if message[k]:
                    fits[:] = fits & ones[size:]
                else:
                    fits[:] = fits & ~ones[size:]
            ones[:] = ones >> size
        quiet = bool(may_be_silent and erased[high:low] == all_bits)
        if quiet and empties:
            fits[:] = 0
        active.next = fits
        many.next = erased[high:low] != 0 and not quiet
        silent.next = quiet

    return decode


@module
def local_decoder(
    aclk: Sig, aresetn: Sig, command: Command, traffic: Traffic, probe: Offer, geometry: Geometry
) -> Block:
    """Make a job of each retrieval that is dispatched: the nodes that agree with its probe. Latency: 1 cycle."""
    config, clusters = geometry.config, range(geometry.clusters)
    default_limit = config.iterations
    actives, manies, quiets = ([vector(width) for _ in clusters] for width in (geometry.nodes, 1, 1))
    active, many, quiet, next_slot = gather(actives), gather(manies), gather(quiets), like(probe.slot)
    decoders = [
        symbol_decoder(
            command.message, command.extra, actives[i], manies[i], quiets[i], geometry.symbol_low(i), geometry
        )
        for i in clusters
    ]

    @always_comb
    def admit() -> None:
        traffic.probe_ready.next = probe.ready

    @always(aclk.posedge)
    def hold() -> None:
        if probe.ready:
            probe.valid.next = traffic.retrieve
        if probe.ready and command.retrieves:
            probe.state.next = active
            probe.many.next = many
            probe.single.next = many == 0
            probe.silent.next = quiet
            probe.slot.next = next_slot
            probe.iterations.next = 0
            if command.argument == 0:
                probe.limit.next = default_limit
            else:
                probe.limit.next = command.argument
        if not aresetn:
            probe.valid.next = False

    return (
        admit,
        hold,
        named(
            cluster=decoders,
            spare=unused(command.extra),
            slot=pointer(aclk, aresetn, traffic.retrieve, next_slot, config.in_flight),
        ),
    )
