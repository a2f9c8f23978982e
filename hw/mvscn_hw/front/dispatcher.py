"""Decides when the oldest command may go. This is what makes commands take effect in order."""

from myhdl import always_comb

from mvscn_hw.front.signals import Command, Terms, Traffic
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import occupancy
from mvscn_hw.parts.wiring import Block, Sig, named, vector


@module
def dispatcher(aclk: Sig, aresetn: Sig, command: Command, traffic: Traffic, terms: Terms) -> Block:
    """Dispatch a command once its response has a place, so that nothing behind this block ever stalls.

    A change waits for earlier retrievals. A retrieval waits for earlier changes only if the core lowers `probe_ready`.
    """
    slots, depth = terms.slots, terms.queue_depth
    owed, held, decoding = vector(depth), vector(slots), vector(slots)

    @always_comb
    def decide() -> None:
        free = bool(command.valid and not owed[depth - 1] and not traffic.preparing)
        retrieve = bool(free and command.retrieves and not held[slots - 1] and traffic.probe_ready)
        other = bool(free and not command.retrieves and not (command.changes and decoding[0]))
        first_pass = bool(command.two_pass and not traffic.prepared)
        traffic.retrieve.next = retrieve
        traffic.prepare.next = other and first_pass
        command.take.next = retrieve or (other and not first_pass)

    return decide, named(
        owed=occupancy(aclk, aresetn, command.take, traffic.answered, owed),
        held=occupancy(aclk, aresetn, traffic.retrieve, traffic.slot_freed, held),
        decoding=occupancy(aclk, aresetn, traffic.retrieve, traffic.decoded, decoding),
    )
