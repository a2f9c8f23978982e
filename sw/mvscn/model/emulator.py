"""The model behind the wire protocol: a transport that answers every word as the core must."""

from collections.abc import Iterator, Sequence
from typing import cast

from mvscn.config import Config
from mvscn.model.commands import Commands, ExactCommands, PaperCommands
from mvscn.model.exact import KeyList
from mvscn.model.network import Network
from mvscn.wire.protocol import EXACT_FAMILY, PAPER_FAMILY, Family, Layout, Opcode
from mvscn.wire.transport import Reply

_COMMANDS: dict[Family, type[Commands]] = {PAPER_FAMILY: PaperCommands, EXACT_FAMILY: ExactCommands}


class Emulator:
    """A `Transport` with no clock."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(config)
        self._commands = _COMMANDS[self.layout.family](self.layout)

    @property
    def keys(self) -> KeyList:
        """The contents of the exact core."""
        return cast(ExactCommands, self._commands).keys

    @property
    def network(self) -> Network:
        """The contents of I to IV."""
        return cast(PaperCommands, self._commands).network

    @property
    def row_reads(self) -> list[int]:
        """I to IV: for each iteration of the latest retrieval answered, the most voting nodes in any cluster."""
        return cast(PaperCommands, self._commands).row_reads

    def exchange(self, commands: Sequence[int]) -> Iterator[Reply]:
        return iter(list(self.stream(commands)))

    def stream(self, commands: Sequence[int]) -> Iterator[Reply]:
        """As `exchange`, but a command may take effect only when its reply is read."""
        return self._commands.stream(commands)

    def answer(self, word: int) -> Reply:
        return next(self.stream([word]))

    def reset(self) -> None:
        """Forget everything, as a core does while `aresetn` is low."""
        self._commands.clear(Opcode.CLEAR)

    def close(self) -> None:
        """The model holds nothing but memory."""
