"""Decides when the oldest command may go. This is what makes commands take effect in order."""

from myhdl import always_comb, block

from mvscn_hw.front.intake import Command
from mvscn_hw.paper.geometry import QUEUE_DEPTH, Geometry
from mvscn_hw.parts.queues import gauge
from mvscn_hw.parts.wiring import Block, Sig, bit, bus, named


class Traffic:
    """What the other blocks tell the dispatcher, and the two pulses it gives besides `Command.take`."""

    def __init__(self) -> None:
        self.preparing = bit()  # the learning controller is busy with a first pass, or with the clear after reset
        self.prepared = bit()  # the first pass of the waiting command is over
        self.probe_ready = bit()  # the local decoder can take a probe
        self.decoded = bit()  # a retrieval has made its last read
        self.answered = bit()  # a response has left the queue
        self.slot_freed = bit()  # ... and it was a retrieval's
        self.prepare = bit()  # out: start a first pass
        self.retrieve = bit()  # out: start a retrieval


@block
def dispatcher(aclk: Sig, aresetn: Sig, command: Command, traffic: Traffic, geometry: Geometry) -> Block:
    """Dispatch a command once its response has a place, so that nothing behind this block ever stalls.

    A change of weights waits for earlier retrievals. A retrieval need not wait for earlier changes: it reaches the
    link banks no sooner than they do.
    """
    slots = geometry.config.in_flight
    owed, held, decoding = bus(QUEUE_DEPTH), bus(slots), bus(slots)

    @always_comb
    def decide() -> None:
        free = bool(command.valid and not owed[QUEUE_DEPTH - 1] and not traffic.preparing)
        retrieve = bool(free and command.retrieves and not held[slots - 1] and traffic.probe_ready)
        other = bool(free and not command.retrieves and not (command.changes and decoding[0]))
        first_pass = bool(command.two_pass and not traffic.prepared)
        traffic.retrieve.next = retrieve
        traffic.prepare.next = other and first_pass
        command.take.next = retrieve or (other and not first_pass)

    return decide, named(
        owed=gauge(aclk, aresetn, command.take, traffic.answered, owed),
        held=gauge(aclk, aresetn, traffic.retrieve, traffic.slot_freed, held),
        decoding=gauge(aclk, aresetn, traffic.retrieve, traffic.decoded, decoding),
    )
