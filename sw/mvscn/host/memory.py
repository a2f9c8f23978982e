"""The memory as a Python user sees it."""

import builtins
import os
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from mvscn.config import Config
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Given, Text, codec_class
from mvscn.formats.files import StrPath, check_writable, replacing
from mvscn.formats.image import image_bytes, read_image
from mvscn.host.arrays import read_keys, read_probes, read_values
from mvscn.host.engine import Engine
from mvscn.host.results import Results
from mvscn.host.words import retrieve_argument
from mvscn.model.emulator import Emulator
from mvscn.wire.identity import identified_config, identity_pages
from mvscn.wire.transport import Transport
from mvscn.workloads.operations import Operation, Result
from mvscn.workloads.statements import check_kind, checked_value, parse_statements

Self = TypeVar("Self", bound="Memory")


class Memory:
    """An associative memory on the model, or on the core behind `transport`, whose `config` is the default.

    A message is text in the codec ('3 7 0 15', '00:1b:63', 'absolute') or one symbol for each cluster. In a probe,
    `?` in text and None among symbols mark what is erased. Bad input raises `InputError` and changes nothing.

    codec         'numbers', 'hex', 'letters', 'ip', 'dna', 'bits' or 'text'
    alphabet      the characters of the 'text' codec
    width         the characters in a message, where the shape does not tell
    resolve       `retrieve` answers with the likeliest clique that fits the probe
    search_limit  the candidates at which a search stops; by default 4,096 for a probe and 65,536 for `list`,
                  and none on the exact core

    The exact core keeps a list of keys, each with a value, and its answers are never wrong. The other architectures
    keep only the links of their messages.
    """

    def __init__(
        self,
        config: Config | None = None,
        transport: Transport | None = None,
        *,
        codec: str = "numbers",
        width: int | None = None,
        alphabet: str | None = None,
        resolve: bool = False,
        search_limit: int | None = None,
    ) -> None:
        theirs = getattr(transport, "config", None)
        self.config = config or (theirs if isinstance(theirs, Config) else Config())
        if not isinstance(self.config, Config):
            raise InputError(f"expected a Config, not {quoted(config)}")
        if transport is not None and not hasattr(transport, "exchange"):
            raise InputError(f"expected a transport, such as mvscn_cosim.simulate(config), not {quoted(transport)}")
        if isinstance(theirs, Config) and identity_pages(theirs) != identity_pages(self.config):
            raise InputError("the transport was made for another Config; give both the same one")
        self._codec = codec_class(codec)(self.config, width, alphabet)
        self._transport = Emulator(self.config) if transport is None else transport
        self._engine = Engine(self._codec, self._transport, resolve, search_limit)

    @classmethod
    def open(
        cls: type[Self],
        image: StrPath,
        transport: Transport | None = None,
        *,
        resolve: bool = False,
        search_limit: int | None = None,
    ) -> Self:
        """Return a memory with the contents, codec and configuration of a saved file.

        A transport that has a `config` keeps it, and takes the contents as in `load`.
        """
        saved = read_image(_file_name(image))
        theirs = getattr(transport, "config", None)
        memory = cls(
            theirs if isinstance(theirs, Config) else saved.codec.config,
            transport,
            codec=saved.codec.name,
            width=saved.codec.width,
            alphabet=saved.codec.characters if isinstance(saved.codec, Text) else None,
            resolve=resolve,
            search_limit=search_limit,
        )
        memory._engine.write_contents(saved.contents_for(memory._codec))
        return memory

    def store(self, message: Given, value: int | None = None) -> Result:
        """Raise each link. `overflow` warns that one was at wMAX; the store took effect, so do not repeat it.

        Exact: add the key (`ok`) or replace its value (`found`), by default with 0. `full` changes nothing.
        """
        return self._one(Operation("store", self._codec.message(message), value=self._value(value)))

    def delete(self, message: Given) -> Result:
        """Lower each link. `underflow` warns that one was at 0; the delete took effect, so do not repeat it.

        Exact: remove the key, or answer `not_found`.
        """
        return self._one(Operation("delete", self._codec.message(message)))

    def discard(self, message: Given) -> Result:
        """Delete the message if all its links exist; otherwise change nothing and answer `not_found`."""
        return self._one(Operation("discard", self._codec.message(message)))

    def contains(self, message: Given) -> Result:
        """Answer `found` if all the message's links exist, which other messages can also bring about.

        Exact: `found`, with its `value`, only if the key is held.
        """
        return self._one(Operation("contains", self._codec.message(message)))

    def update(self, old: Given, new: Given, value: int | None = None) -> Result:
        """Delete `old`, then store `new`, even if `old` was absent: the status is then the delete's."""
        gone, come = self._codec.message(old), self._codec.message(new)
        return self._one(Operation("update", gone, other=come, value=self._value(value)))

    def retrieve(self, probe: Given, *, iterations: int | None = None, wrong: int | None = None) -> Result:
        """Recall a message from part of it. `found` is the decoder's best answer, not proof that it was stored.

        Exact: the keys with the fewest wrong units, at most `wrong`, which is `Config.wrong` unless it is lower.
        """
        limit = retrieve_argument(self.config, iterations, wrong)
        return self._one(Operation("retrieve", *self._codec.probe(probe), limit=limit))

    def store_many(self, keys: Iterable[Any], values: Iterable[int] | None = None) -> Results:
        """Store each key in turn, with its value. A bad row raises `InputError`, and none is stored.

        `keys` is an array of shape (n, c), or n whole numbers if a key has at most 64 bits, or n strings.
        """
        numbers = read_keys(keys, self._codec)
        checked = read_values(values, len(numbers), self.config)
        return self._engine.store_many(numbers, checked)

    def retrieve_many(
        self,
        probes: Iterable[Any],
        erased: Iterable[Any] | int | None = None,
        *,
        iterations: int | None = None,
        wrong: int | None = None,
    ) -> Results:
        """Retrieve each probe, back to back. `probes` has one of the forms of `store_many`'s keys.

        erased  booleans for whole symbols, of shape (n, c), or (c,) for all probes alike; or masks of erased bits,
                of shape (n, c), or (n,) for whole keys, or one number for all probes alike
        """
        argument = retrieve_argument(self.config, iterations, wrong)
        numbers, masks = read_probes(probes, erased, self._codec)
        return self._engine.retrieve_many(numbers, masks, argument)

    def match(self, probe: Given) -> Result:
        """Give every clique that fits the probe in `messages`, likeliest first; `partial` if the search stopped.

        Exact: every key that agrees with all known bits, lowest first, and their `values`.
        """
        return self._one(Operation("match", *self._codec.probe(probe)))

    def list(self) -> Result:
        """Give the stored messages in `messages`; `complete` only if the weights prove that these are all.

        Exact: every key, lowest first, and their `values`.
        """
        return self._one(Operation("list"))

    def clear(self) -> Result:
        """Set every weight to 0, and drop every key."""
        return self._one(Operation("clear"))

    def rebuild(self) -> Result:
        """Exact: answer `ok`, and change no answer. Only cores whose links wear, from release a8d391a, need it."""
        check_kind("rebuild", self.config)
        return self._one(Operation("rebuild"))

    def run(self, statements: str | Iterable[str]) -> builtins.list[Result]:
        """Run workload statements ('store 3 7 0 15') back to back, so that the hardware overlaps them. No `network`."""
        operations = [*parse_statements(_bare_lines(statements), self._codec, "statement ")]
        return [*self._engine.run(operations)]

    def save(self, path: StrPath) -> None:
        """Read the weights, or the exact core's keys and values, and write them with the configuration to a file."""
        check_writable(_file_name(path))
        contents, _ = self._engine.read_contents()  # first, so that a transport's error is not blamed on the file
        with replacing(path, binary=True) as stream:
            stream.write(image_bytes(self._codec, contents))

    def load(self, path: StrPath) -> None:
        """Replace the weights by those of a saved file of the same shape and codec.

        Exact: replace the keys by those of any exact core of the same codec and width, if there is room for them.
        """
        self._engine.write_contents(read_image(_file_name(path)).contents_for(self._codec))

    def identify(self) -> Config:
        """Ask the core for its configuration. A fraction in γ comes back as one half, which acts the same.

        The exact core does not state its block and fold, which come back as their defaults.
        """
        return identified_config(self._engine.identity())

    def close(self) -> None:
        self._transport.close()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _value(self, value: int | None) -> int:
        return 0 if value is None else checked_value(value, self.config)

    def _one(self, operation: Operation) -> Result:
        (result,) = self._engine.run([operation])
        return result


def _file_name(path: object) -> StrPath:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the name of a file, not {quoted(path)}")
    return path


def _bare_lines(statements: object) -> Iterator[tuple[int, str]]:
    """Yield the number and the text of each statement that is more than a comment."""
    try:
        lines = iter(statements.splitlines() if isinstance(statements, str) else statements)  # type: ignore[call-overload]
    except TypeError:
        raise InputError(f"expected statements such as 'store 3 7 0 15', not {quoted(statements)}") from None
    for line, text in enumerate(lines, 1):
        if not isinstance(text, str):
            raise InputError(f"statement {line}: expected text such as 'store 3 7 0 15', not {quoted(text)}")
        if bare := text.partition("#")[0].strip():
            yield line, bare
