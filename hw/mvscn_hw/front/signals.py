"""What passes between the front end and the core behind it."""

from collections.abc import Mapping
from dataclasses import dataclass

from mvscn.config import Config
from mvscn_hw.parts.wiring import bit, vector


@dataclass(frozen=True)
class Kind:
    """How the front end treats an opcode. The flags are those of `Command`."""

    retrieves: bool = False
    changes: bool = False
    two_pass: bool = False
    arguments: int = 256  # an argument of this or more makes the command invalid


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a core asks of the front end."""

    config: Config
    kinds: Mapping[int, Kind]  # by opcode; any other is invalid
    extra_bits: int  # that it reads of a command's second field
    answer_bits: int  # that it may give in the first field of a response that is no retrieval's
    slots: int  # retrievals between dispatch and response
    queue_depth: int  # commands between dispatch and response


class Command:
    """The oldest command not yet dispatched. An invalid one has `known` and the three kinds after it all low."""

    def __init__(self, terms: Terms) -> None:
        self.valid, self.take = bit(), bit()
        self.known = bit()
        self.retrieves = bit()  # its answer comes later, as `Recalled`
        self.changes = bit()  # earlier retrievals must finish first
        self.two_pass = bit()  # something must happen before it is dispatched
        self.opcode, self.argument, self.tag, self.last = vector(8), vector(8), vector(8), bit()
        self.message, self.extra = vector(terms.config.message_bits), vector(terms.extra_bits)
        self.values = (
            [vector(terms.config.value_bits)] if terms.config.value_bits else []
        )  # its value, if keys have one


class Traffic:
    """What the other blocks tell the dispatcher, and the two pulses it gives besides `Command.take`."""

    def __init__(self) -> None:
        self.cleared = bit()  # the clear after reset is over, so commands may come in
        self.preparing = bit()  # the core is busy with a first pass, or with that clear
        self.prepared = bit()  # the first pass of the waiting command is over
        self.probe_ready = bit()  # the core can take a probe
        self.decoded = bit()  # a retrieval has made its last read
        self.answered = bit()  # a response has left the queue
        self.slot_freed = bit()  # ... and it was a retrieval's
        self.prepare = bit()  # out: start a first pass
        self.retrieve = bit()  # out: start a retrieval


class Outcome:
    """What the response to a command needs, unless it is a retrieval's result. Every command passes as one."""

    def __init__(self, terms: Terms) -> None:
        self.valid = bit()
        self.status = vector(3)
        self.answer = vector(terms.answer_bits + terms.config.value_bits)  # the first field, and above it the value
        self.opcode, self.tag, self.last, self.retrieves = vector(8), vector(8), bit(), bit()
        self.fields = (self.status, self.answer, self.opcode, self.tag, self.last, self.retrieves)


class Recalled:
    """The oldest retrieval that has no response yet. Its fields count once it is `ready`."""

    def __init__(self, terms: Terms) -> None:
        config = terms.config
        self.ready = bit()
        self.ones = vector(config.message_bits + config.value_bits)  # the bits that are 1 in some answer, or its value
        self.zeros = vector(config.message_bits)  # the bits that are 0 in some answer
        self.count = vector(8)  # the iterations run, or the clusters wrong
        if not config.exact:
            self.active = vector(config.total_nodes)
