"""Commands out and responses back over a transport, with each response checked against its command."""

from collections.abc import Iterator, Sequence

from mvscn.config import Config
from mvscn.errors import CoreError
from mvscn.wire.protocol import ECHO, STATUSES, TAG, Command, Layout, Response
from mvscn.wire.transport import Reply, Transport

BATCH = 16384  # the most commands handed to a transport at once
_ACCEPTED = frozenset(code for code, status in enumerate(STATUSES) if status != "invalid")


class Channel:
    """Tags commands, so that a lost or repeated response is noticed.

    `replies` keeps the first and the latest reply to `send` since it was cleared, for timing.
    """

    def __init__(self, config: Config, transport: Transport) -> None:
        self.config = config
        self.layout = Layout(config)
        self.transport = transport
        self.replies: list[Reply] = []
        self._sent = 0

    def send(self, commands: Sequence[Command]) -> list[Response]:
        responses = []
        for first in range(0, len(commands), BATCH):
            for reply in self.exchange([self.layout.pack_command(each) for each in commands[first : first + BATCH]]):
                responses.append(self.layout.unpack_response(int(reply.tdata)))
                self.replies[1:] = [reply]
        return responses

    def exchange(self, words: Sequence[int]) -> Iterator[Reply]:
        """Send one batch of packed commands, which have no tags yet."""
        words = [word | (number & 255) << TAG for number, word in enumerate(words, self._sent)]
        self._sent += len(words)
        replies = iter(self.transport.exchange(words))
        for word in words:
            reply = next(replies, None)
            if reply is None:
                raise CoreError(f"the transport gave fewer responses than the {len(words)} commands sent")
            tdata, opcode = int(reply.tdata), word & 255
            if tdata >> ECHO & 255 != opcode or (tdata ^ word) >> TAG & 255:
                raise CoreError(
                    f"expected the response to opcode {opcode} with tag {word >> TAG & 255}, "
                    f"got opcode {tdata >> ECHO & 255} with tag {tdata >> TAG & 255}"
                )
            if tdata & 255 not in _ACCEPTED:
                raise CoreError(f"the core refused opcode {opcode}; was it made with other options?")
            yield reply
