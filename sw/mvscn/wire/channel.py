"""Commands out and responses back over a transport, with each response checked against its command."""

from collections.abc import Iterator, Sequence

from mvscn.config import Config
from mvscn.errors import CoreError
from mvscn.wire.protocol import STATUSES, TAG, Command, Layout, Response
from mvscn.wire.transport import Reply, Transport

BATCH = 16384  # the most commands handed to a transport at once


class Channel:
    """Tags commands, so that a lost or repeated response is noticed."""

    def __init__(self, config: Config, transport: Transport) -> None:
        self.config = config
        self.layout = Layout(config)
        self.transport = transport
        self._sent = 0

    def send(self, commands: Sequence[Command]) -> Iterator[tuple[Response, Reply]]:
        for first in range(0, len(commands), BATCH):
            yield from self._send_batch(commands[first : first + BATCH])

    def _send_batch(self, commands: Sequence[Command]) -> Iterator[tuple[Response, Reply]]:
        tags = [(self._sent + index) % 256 for index in range(len(commands))]
        self._sent += len(commands)
        words = [self.layout.pack_command(command) | tag << TAG for command, tag in zip(commands, tags, strict=True)]
        replies = iter(self.transport.exchange(words))
        for command, tag in zip(commands, tags, strict=True):
            reply = next(replies, None)
            if reply is None:
                raise CoreError(f"the transport gave fewer responses than the {len(commands)} commands sent")
            response = self.layout.unpack_response(int(reply.tdata))
            if (response.opcode, response.tag) != (command.opcode, tag):
                raise CoreError(
                    f"expected the response to opcode {command.opcode} with tag {tag}, "
                    f"got opcode {response.opcode} with tag {response.tag}"
                )
            if response.status == STATUSES.index("invalid") or response.status >= len(STATUSES):
                raise CoreError(f"the core refused opcode {command.opcode}; was it made with other options?")
            yield response, reply
