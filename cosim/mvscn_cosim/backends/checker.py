"""Holds every response of a core against the model's."""

import time
from collections.abc import Iterator, Sequence

from mvscn.config import Config
from mvscn.errors import CoreError
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import STATUSES, Layout, Opcode
from mvscn.wire.transport import Reply, Transport
from mvscn_cosim.backends.slots import SlotAudit

_STORE, _READ_SLOT = Opcode.STORE.value, Opcode.READ_SLOT.value
_PLACED = {_STORE, _READ_SLOT, *map(int, (Opcode.DELETE, Opcode.DISCARD, Opcode.CLEAR, Opcode.REBUILD))}
_OK, _INVALID, _FULL = map(STATUSES.index, ("ok", "invalid", "full"))


class Checker:
    """A `Transport` that passes `core`'s replies on, and raises `CoreError` at the first that differs in any bit.

    `seconds` is the time spent in `core`, without the model's. An exact core that answers `full` below its capacity
    has found no place for the key. That raises too, unless `may_refuse` is set; `refusals` then counts it.
    """

    def __init__(self, config: Config, core: Transport, may_refuse: bool = False) -> None:
        self.config, self.core, self.may_refuse = config, core, may_refuse
        self.model = Emulator(config)
        self.seconds = 0.0
        self.refusals = 0
        self._slots = SlotAudit(self.model.layout, self.model.keys) if config.exact else None

    def exchange(self, commands: Sequence[int]) -> Iterator[Reply]:
        replies = iter(self.core.exchange(commands))
        for command, expected in zip(commands, self.model.exchange(commands), strict=True):
            began = time.perf_counter()
            try:
                reply = next(replies)
            except CoreError as error:
                raise CoreError(f"{error}; the model answers {_describe(self.model.layout, expected)}") from None
            self.seconds += time.perf_counter() - began
            if self._slots and command & 255 in _PLACED:
                expected = Reply(self._allow_for_placement(self._slots, command, expected.tdata, reply.tdata))
            if reply.tdata != expected.tdata or reply.tuser not in (None, expected.tuser):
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

    def _allow_for_placement(self, slots: SlotAudit, word: int, expected: int, got: int) -> int:
        """Return the right response, in the two cases in which that depends on where the keys lie."""
        layout, opcode, status = self.model.layout, word & 255, expected & 255
        if status == _INVALID:
            return expected
        if opcode == _READ_SLOT:
            return layout.pack_response(slots.expected(layout.unpack_command(word), layout.unpack_response(got)))
        slots.forget()
        if opcode == _STORE and status == _OK and got == expected | _FULL:
            keys = self.model.keys
            keys.delete(layout.unpack_command(word).message % (1 << self.config.message_bits))
            if not self.may_refuse:
                raise CoreError(
                    f"the core answered full with {len(keys.values):,} of its {self.config.capacity:,} keys held: keys "
                    "chosen against the table's hash found no place; none held is lost, and a larger --capacity helps"
                )
            self.refusals += 1
            return got
        return expected


def _describe(layout: Layout, reply: Reply) -> str:
    response = layout.unpack_response(reply.tdata)
    text = STATUSES[response.status] if response.status < len(STATUSES) else f"status {response.status}"
    if layout.config.exact:
        fields = {"key": response.data, "disputed": response.unsure, "wrong": response.iterations}
        text += "".join(f", {name} {field:#x}" for name, field in (fields | {"value": response.value}).items() if field)
    elif response.iterations or reply.tuser:
        active = [list(nodes) for nodes in layout.active_nodes(reply.tuser or 0)]
        text += f" after {response.iterations} iterations with active nodes {active}"
    return f"{text} (tdata {reply.tdata:#x})"
