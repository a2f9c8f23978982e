"""The interface through which the host reaches a core."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol


class Reply(NamedTuple):
    """One response: its `m_axis_tdata`, its `m_axis_tuser` and its times. A transport gives None for what it lacks."""

    tdata: int
    tuser: int | None = None
    accepted: int | None = None  # the clock edge that accepted the command
    offered: int | None = None  # the first edge at which the response could be taken
    taken: int | None = None  # the edge that took it


class Transport(Protocol):
    """Carries words to a core and back: the model, a simulator or a board."""

    def exchange(self, commands: Sequence[int]) -> Iterable[Reply]:
        """Send each `s_axis_tdata` word, and give one reply for each, in order.

        The commands take effect during the call, whether or not the replies are read.
        """

    def close(self) -> None:
        """Release whatever the transport holds."""
