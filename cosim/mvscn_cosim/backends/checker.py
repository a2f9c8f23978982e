"""Checks every response of a core against the model's."""

from collections.abc import Iterator, Sequence

from mvscn.config import Config
from mvscn.errors import CoreError
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import STATUSES, Layout, Opcode
from mvscn.wire.transport import Reply, Transport
from mvscn_cosim.backends.simulator import Simulator
from mvscn_cosim.backends.slots import SlotAudit


class Checker:
    """A `Transport` that passes `core`'s replies on, and raises `CoreError` at the first that differs in any bit."""

    def __init__(self, config: Config, core: Transport) -> None:
        self.config = config
        self.core = core
        self.model = Emulator(config)
        has_slots = Opcode.READ_SLOT in self.model.layout.family.opcodes
        self._slots = SlotAudit(self.model.layout, self.model.keys) if has_slots else None

    def exchange(self, commands: Sequence[int]) -> Iterator[Reply]:
        return iter(list(self.stream(commands)))

    def stream(self, commands: Sequence[int]) -> Iterator[Reply]:
        """As `exchange`, but each reply is given as it comes, and so are all before a fault. Read them all."""
        replies = self.core.stream(commands) if isinstance(self.core, Simulator) else iter(self.core.exchange(commands))
        return self._checked(commands, replies)

    def _checked(self, commands: Sequence[int], replies: Iterator[Reply]) -> Iterator[Reply]:
        for command, expected in zip(commands, self.model.stream(commands), strict=True):
            try:
                reply = next(replies)
            except CoreError as error:
                raise CoreError(f"{error}; the model answers {_describe(self.model.layout, expected)}") from None
            if self._slots:
                expected = self._slots.expected(command, expected, reply)
            if reply.tdata != expected.tdata or (reply.tuser != expected.tuser and reply.tuser is not None):
                wanted, got = (_describe(self.model.layout, each) for each in (expected, reply))
                raise CoreError(f"the hardware differs from the model: expected {wanted}, got {got}")
            yield reply

    def reset(self) -> None:
        """Reset the simulated core and the model."""
        self.core.reset()  # type: ignore[attr-defined]
        self.model.reset()
        if self._slots:
            self._slots.forget()

    def close(self) -> None:
        self.core.close()


def _describe(layout: Layout, reply: Reply) -> str:
    response = layout.unpack_response(reply.tdata)
    text = STATUSES[response.status] if response.status < len(STATUSES) else f"status {response.status}"
    if not layout.family.has_active_nodes:
        fields = {"key": response.data, "disputed": response.unsure, "wrong": response.iterations}
        text += "".join(f", {name} {field:#x}" for name, field in (fields | {"value": response.value}).items() if field)
    elif response.iterations or reply.tuser:
        active = [list(nodes) for nodes in layout.active_nodes(reply.tuser or 0)]
        text += f" after {response.iterations} iterations with active nodes {active}"
    return f"{text} (tdata {reply.tdata:#x})"
