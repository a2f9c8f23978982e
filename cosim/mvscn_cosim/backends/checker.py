"""Holds every response of a core against the model's."""

import time
from collections.abc import Iterator, Sequence

from mvscn.config import Config
from mvscn.errors import CoreError
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import STATUSES, Layout
from mvscn.wire.transport import Reply, Transport


class Checker:
    """A `Transport` that passes `core`'s replies on, and raises `CoreError` at the first that differs in any bit.

    `seconds` is the time spent in `core`, without the model's.
    """

    def __init__(self, config: Config, core: Transport) -> None:
        self.config, self.core = config, core
        self.model = Emulator(config)
        self.seconds = 0.0

    def exchange(self, commands: Sequence[int]) -> Iterator[Reply]:
        replies = iter(self.core.exchange(commands))
        for command in commands:
            expected, began = self.model.answer(command), time.perf_counter()
            try:
                reply = next(replies)
            except CoreError as error:
                raise CoreError(f"{error}; the model answers {_describe(self.model.layout, expected)}") from None
            self.seconds += time.perf_counter() - began
            if reply.tdata != expected.tdata or reply.tuser not in (None, expected.tuser):
                wanted, got = (_describe(self.model.layout, each) for each in (expected, reply))
                raise CoreError(f"the hardware differs from the model: expected {wanted}, got {got}")
            yield reply

    def close(self) -> None:
        self.core.close()


def _describe(layout: Layout, reply: Reply) -> str:
    response = layout.unpack_response(reply.tdata)
    text = STATUSES[response.status] if response.status < len(STATUSES) else f"status {response.status}"
    if response.iterations or reply.tuser:
        active = [list(nodes) for nodes in layout.active_nodes(reply.tuser or 0)]
        text += f" after {response.iterations} iterations with active nodes {active}"
    return f"{text} (tdata {reply.tdata:#x})"
