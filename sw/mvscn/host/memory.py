"""The memory as a Python user sees it."""

import builtins
from collections.abc import Iterable
from typing import Self

from mvscn.config import Config, whole
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Given, codec_class
from mvscn.formats.files import StrPath
from mvscn.formats.image import read_image, write_image
from mvscn.formats.settings import settings_of
from mvscn.host.engine import Engine
from mvscn.model.emulator import Emulator
from mvscn.wire.identity import identified_config
from mvscn.wire.transport import Transport
from mvscn.workloads.operations import Operation, Result
from mvscn.workloads.statements import parse_statement


class Memory:
    """An associative memory on the model, or on the core behind `transport`.

    A message is text in the codec ('3 7 0 15', '00:1b:63', 'absolute') or one symbol for each cluster. In a probe,
    `?` in text and None among symbols mark what is erased. Bad input raises `InputError` and changes nothing.

    codec         'numbers', 'hex' or 'letters'
    width         the characters in a message, where the shape does not tell
    resolve       `retrieve` answers with the likeliest clique that fits the probe
    search_limit  the candidates at which a search stops; by default 4,096 for a probe and 65,536 for `list`
    """

    def __init__(
        self,
        config: Config | None = None,
        transport: Transport | None = None,
        *,
        codec: str = "numbers",
        width: int | None = None,
        resolve: bool = False,
        search_limit: int | None = None,
    ) -> None:
        self.config = config or Config()
        if not isinstance(self.config, Config):
            raise InputError(f"expected a Config, not {quoted(config)}")
        if transport is not None and not hasattr(transport, "exchange"):
            raise InputError(f"expected a transport, such as mvscn_cosim.simulate(config), not {quoted(transport)}")
        if isinstance(theirs := getattr(transport, "config", None), Config) and theirs != self.config:
            raise InputError("the transport was made for another Config; give both the same one")
        self._codec = codec_class(codec)(self.config, width)
        self._transport = Emulator(self.config) if transport is None else transport
        self._engine = Engine(self._codec, self._transport, resolve, search_limit)

    def store(self, message: Given) -> Result:
        """Raise each link. `overflow` warns that one was at wMAX; the store took effect, so do not repeat it."""
        return self._one(Operation("store", self._codec.message(message)))

    def delete(self, message: Given) -> Result:
        """Lower each link. `underflow` warns that one was at 0; the delete took effect, so do not repeat it."""
        return self._one(Operation("delete", self._codec.message(message)))

    def discard(self, message: Given) -> Result:
        """Delete the message if all its links exist; otherwise change nothing and answer `not_found`."""
        return self._one(Operation("discard", self._codec.message(message)))

    def contains(self, message: Given) -> Result:
        """Answer `found` if all the message's links exist, which other messages can also bring about."""
        return self._one(Operation("contains", self._codec.message(message)))

    def update(self, old: Given, new: Given) -> Result:
        """Delete `old`, then store `new`."""
        return self._one(Operation("update", self._codec.message(old), other=self._codec.message(new)))

    def retrieve(self, probe: Given, *, iterations: int | None = None) -> Result:
        """Recall a message from part of it. `found` is the decoder's best answer, not proof that it was stored."""
        limit = 0 if iterations is None else whole("iterations", iterations, 1, 255)
        return self._one(Operation("retrieve", *self._codec.probe(probe), limit=limit))

    def match(self, probe: Given) -> Result:
        """Give every clique that fits the probe in `messages`, likeliest first; `partial` if the search stopped."""
        return self._one(Operation("match", *self._codec.probe(probe)))

    def list(self) -> Result:
        """Give the stored messages in `messages`; `complete` only if the weights prove that these are all."""
        return self._one(Operation("list"))

    def clear(self) -> Result:
        """Set every weight to 0."""
        return self._one(Operation("clear"))

    def run(self, statements: str | Iterable[str]) -> builtins.list[Result]:
        """Run workload statements ('store 3 7 0 15') back to back, so that the hardware overlaps them. No `network`."""
        operations = []
        for line, text in enumerate(statements.splitlines() if isinstance(statements, str) else statements, 1):
            if bare := text.partition("#")[0].strip():
                try:
                    operations.append(parse_statement(bare, self._codec, line))
                except InputError as error:
                    raise InputError(f"statement {line}: {error}") from None
        return [*self._engine.run(operations)]

    def save(self, path: StrPath) -> None:
        """Read the weights from the core and write them, with the configuration, to a file."""
        write_image(path, self._codec, self._engine.read_weights()[0])

    def load(self, path: StrPath) -> None:
        """Replace the weights by those of a saved file of the same shape and codec."""
        image = read_image(path)
        image.check_agrees(settings_of(self._codec))
        self._engine.write_weights(image.weights)

    def identify(self) -> Config:
        """Ask the core for its configuration. A fraction in γ comes back as one half, which acts the same."""
        return identified_config(self._engine.identity())

    def close(self) -> None:
        self._transport.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _one(self, operation: Operation) -> Result:
        (result,) = self._engine.run([operation])
        return result
