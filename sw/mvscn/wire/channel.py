"""Commands out and responses back over a transport, with each response checked against its command."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from mvscn.config import Config
from mvscn.errors import CoreError
from mvscn.wire.protocol import CODES, ECHO, TAG, Command, Layout, Opcode, Response
from mvscn.wire.transport import Reply

Exchange = Callable[[Sequence[int]], Iterable[Reply]]  # as `Transport.exchange`

BATCH = 16384  # the most commands handed to a transport at once
_ACCEPTED = frozenset(CODES.values()) - {CODES["invalid"]}


class Channel:
    """Tags commands, so that a lost or repeated response is noticed.

    To time a series of calls to `send` or `send_words`, clear `replies` first. It then keeps the first reply and the
    latest.
    """

    def __init__(self, config: Config, exchange: Exchange) -> None:
        self.config = config
        self.layout = Layout(config)
        self.replies: list[Reply] = []
        self._exchange = exchange
        self._sent = 0

    def send(self, commands: Iterable[Command]) -> list[Response]:
        return list(map(self.layout.unpack_response, self.send_words(map(self.layout.pack_command, commands))))

    def send_words(self, words: Iterable[int]) -> Iterator[int]:
        """Send any number of packed commands, a batch at a time as their responses are read."""
        remaining = iter(words)
        while replies := list(self.exchange(list(islice(remaining, BATCH)))):
            self.replies = [(self.replies or replies)[0], replies[-1]]
            yield from [int(reply.tdata) for reply in replies]

    def exchange(self, words: Sequence[int]) -> Iterator[Reply]:
        """Send one batch of packed commands, which have no tags yet."""
        words = [word | (number & 255) << TAG for number, word in enumerate(words, self._sent)]
        self._sent += len(words)
        return self._checked(words, iter(self._exchange(words) if words else ()))

    def _checked(self, words: list[int], replies: Iterator[Reply]) -> Iterator[Reply]:
        for word in words:
            reply = next(replies, None)
            if reply is None:
                raise CoreError(f"the transport gave fewer responses than the {len(words)} commands sent")
            tdata = int(reply.tdata)
            opcode = word & 255
            if tdata >> ECHO & 255 != opcode or (tdata ^ word) >> TAG & 255:
                raise CoreError(
                    f"expected the response to opcode {opcode} with tag {word >> TAG & 255}, "
                    f"got opcode {tdata >> ECHO & 255} with tag {tdata >> TAG & 255}"
                )
            if tdata & 255 not in _ACCEPTED:
                raise self._refusal(opcode)
            yield reply

    def _refusal(self, opcode: int) -> CoreError:
        if opcode == Opcode.REPLACE and self.config.value_bits:
            return CoreError(
                "the core is older than this host, and has no replace; convert it again, or use contains and store"
            )
        return CoreError(f"the core refused opcode {opcode}; was it made with other options?")

    def cycles(self) -> int | None:
        """Return the cycles that `replies` span, if there are any and the transport has a clock."""
        if not self.replies or self.replies[0].accepted is None or self.replies[-1].taken is None:
            return None
        return self.replies[-1].taken - self.replies[0].accepted
