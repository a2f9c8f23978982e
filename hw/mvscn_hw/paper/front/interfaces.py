"""What passes between the front end and the learning and retrieval paths."""

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.interface import Interface
from mvscn_hw.parts.wiring import bit, vector


class Command(Interface):
    """From the intake: the oldest command not yet dispatched. An invalid one has all four flags low."""

    def __init__(self, geometry: Geometry) -> None:
        self.valid = bit()
        self.opcode = vector(8)
        self.argument = vector(8)
        self.tag = vector(8)
        self.message = vector(geometry.config.message_bits)
        self.extra = vector(geometry.extra_bits)  # the erased bits, or a page of weights
        self.last = bit()
        self.known = bit()  # it is a valid command; the next three flags are those of its `Kind`
        self.retrieves = bit()
        self.changes = bit()
        self.two_pass = bit()


class Dispatch(Interface):
    """From the dispatcher: pulses that say what happens to the `Command` at the coming edge."""

    def __init__(self) -> None:
        self.take = bit()  # it leaves the intake, and enters the learning pipeline
        self.retrieve = bit()  # it also enters the retrieval loop
        self.prepare = bit()  # it stays, and its first pass begins


class ControllerState(Interface):
    """From the controller."""

    def __init__(self) -> None:
        self.cleared = bit()  # the clear after reset is over, so commands may come in
        self.preparing = bit()  # it is busy with a first pass, or with that clear
        self.prepared = bit()  # the first pass of the waiting command is over


class Outcome(Interface):
    """From the reporter, for every command: all that its response needs, except a retrieval's `Result`."""

    def __init__(self, geometry: Geometry) -> None:
        self.valid = bit()
        self.status = vector(3)
        self.answer = vector(geometry.answer_bits)  # the response's first field
        self.opcode = vector(8)
        self.tag = vector(8)
        self.last = bit()
        self.retrieves = bit()


class Result(Interface):
    """From the reorder buffer: the oldest retrieval that has no response yet, once it is finished."""

    backward = ("take",)

    def __init__(self, geometry: Geometry) -> None:
        self.valid = bit()
        self.take = bit()
        self.active = vector(geometry.config.total_nodes)
        self.ones = vector(geometry.config.message_bits)  # the bits that are 1 in some active node
        self.zeros = vector(geometry.config.message_bits)  # the bits that are 0 in some active node
        self.iterations = vector(8)
