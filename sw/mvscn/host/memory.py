"""`Memory`, through which Python programs use the model or a core."""

import builtins
import os
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Given, Text, codec_class
from mvscn.formats.files import StrPath, check_writable, replacing
from mvscn.formats.image import image_bytes, read_image
from mvscn.host.arrays import read_entries, read_probes
from mvscn.host.engine import Engine
from mvscn.host.results import Results
from mvscn.host.words import retrieve_argument
from mvscn.model.emulator import Emulator
from mvscn.wire.identity import differences, identified_config
from mvscn.wire.transport import Transport
from mvscn.workloads.operations import ActiveNodes, Operation, Result
from mvscn.workloads.statements import check_kind, checked_priority, checked_value, parse_statements

Self = TypeVar("Self", bound="Memory")


class Memory:
    """An associative memory. It runs on the model, or on the core behind `transport`.

    Without a `config`, it takes the transport's. A message is text in the codec ('3 7 0 15', '00:1b:63', 'absolute')
    or one symbol for each cluster. In a probe, `?` in text and None among symbols mark what is erased. On a core with
    masks, they also mark the bits of a stored entry that do not matter. Bad input raises `InputError` and changes
    nothing.

    codec         'numbers', 'hex', 'letters', 'ip', 'dna', 'bits', 'text' or 'decimal'
    alphabet      the characters of the 'text' codec
    width         the characters in a message; by default as many as the clusters hold
    resolve       `retrieve` answers with the likeliest clique that fits the probe. A clique is a message whose links
                  all exist
    search_limit  the candidates at which a search stops; by default 4,096 for a probe and 65,536 for `list`,
                  and no limit on the exact core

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
        if isinstance(theirs, Config) and (differing := differences(theirs, self.config)):
            raise InputError(f"the transport was made for another Config, with {differing}; give both the same one")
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

        If the transport has a `config`, that one is used, and the contents must fit it as for `load`.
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

    def store(self, message: Given, value: int | None = None, priority: int | None = None) -> Result:
        """Add 1 to each link. `overflow` warns that one was at wMAX; the store took effect, so do not repeat it.

        On the exact core, add the key (`ok`), or replace the value and priority of one that is held (`found`). `full`
        changes nothing. The default value is 0, and the default priority is the number of bits that are not masked.
        """
        key, mask = self._codec.entry(message)
        checked_priority(priority, mask, self._codec)
        return self._one(Operation("store", key, mask, value=self._value(value), priority=priority))

    def delete(self, message: Given) -> Result:
        """Take 1 from each link. `underflow` warns that one was at 0; the delete took effect, so do not repeat it.

        On the exact core, remove the key, or answer `not_found`.
        """
        return self._one(Operation("delete", *self._codec.entry(message)))

    def discard(self, message: Given) -> Result:
        """Delete the message if all its links exist; otherwise change nothing and answer `not_found`."""
        return self._one(Operation("discard", *self._codec.entry(message)))

    def contains(self, message: Given) -> Result:
        """Answer `found` if all the message's links exist. Other messages may have made those links.

        The exact core answers `found`, with the `value`, only if it holds the key (with masks: with the same mask).
        """
        return self._one(Operation("contains", *self._codec.entry(message)))

    def update(self, old: Given, new: Given, value: int | None = None, priority: int | None = None) -> Result:
        """Delete `old`, then store `new`. If `old` was absent, `new` is still stored and the status is the delete's."""
        old_key, old_mask = self._codec.entry(old)
        key, mask = self._codec.entry(new)
        checked_priority(priority, mask, self._codec)
        store = Operation("update", other=key, other_erased=mask, value=self._value(value), priority=priority)
        return self._one(store._replace(key=old_key, erased=old_mask))

    def replace(self, message: Given, value: int) -> Result:
        """On the exact core, change the value of a held key, and answer `found` with the old value.

        A key that is not held is `not_found`, and nothing changes. This is much quicker than `store`, and keeps an
        entry's priority. A core from an earlier release lacks it, which raises `CoreError`.
        """
        check_kind("replace", self.config)
        return self._one(Operation("replace", *self._codec.entry(message), value=checked_value(value, self.config)))

    def retrieve(self, probe: Given, *, iterations: int | None = None, wrong: int | None = None) -> Result:
        """Recall a message from part of it. `found` is the decoder's best answer, not proof that it was stored.

        The exact core looks for the keys with the fewest wrong units. It allows up to `Config.wrong` of them; give
        `wrong` to allow fewer. With masks, it looks for the fitting entries with the highest priority.
        """
        limit = retrieve_argument(self.config, iterations, wrong)
        return self._one(Operation("retrieve", *self._codec.probe(probe), limit=limit))

    def store_many(
        self,
        keys: Iterable[Any],
        values: Iterable[int] | None = None,
        *,
        masks: Iterable[Any] | int | None = None,
        priorities: Iterable[int] | None = None,
    ) -> Results:
        """Store each key in turn, with its value. A bad row raises `InputError`, and none is stored.

        `keys` is an array of shape (n, c), or n whole numbers if a key has at most 64 bits, or n strings. On a core
        with masks, a string may have its own mask, and `masks` has the forms of `retrieve_many`'s `erased`.
        """
        return self._engine.store_many(read_entries(keys, values, masks, priorities, self._codec))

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

        The exact core gives every key that agrees with all known bits, lowest first, and their `values`. With masks,
        it gives them whatever their `priorities` are, and reads the whole table to do so.
        """
        return self._one(Operation("match", *self._codec.probe(probe)))

    def list(self) -> Result:
        """Give the stored messages in `messages`; `complete` only if the weights prove that these are all.

        The exact core gives every key, lowest first, with their `values` and any `priorities`.
        """
        return self._one(Operation("list"))

    def clear(self) -> Result:
        """Set every weight to 0, and drop every key."""
        return self._one(Operation("clear"))

    def rebuild(self) -> Result:
        """Do nothing on current exact cores, and answer `ok`. It is kept for older programs and their cores."""
        check_kind("rebuild", self.config)
        return self._one(Operation("rebuild"))

    def weights(self) -> NDArray[np.int32]:
        """Read the weights from the core. Element [i, a, j, b] joins node a of cluster i to node b of cluster j.

        Any check clusters come last. The exact core has no weights, and refuses this.
        """
        return self._engine.weights()

    def trace(self, probe: Given) -> builtins.list[ActiveNodes]:
        """Return the active nodes of a retrieval at its start and after each iteration, each as in `Result.active`.

        In I, II and IV, an erased cluster starts with no active node, unless `erased_vote` is set. On IV, each step
        shows the nodes after its choice. The transport must give `tuser`. The exact core has no trace, and refuses.
        """
        return self._engine.trace(*self._codec.probe(probe))

    def run(self, statements: str | Iterable[str]) -> builtins.list[Result]:
        """Run workload statements, such as 'store 3 7 0 15', back to back. A `network` line is refused."""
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

        The exact core takes the keys of any exact core of the same codec and width, if it has room for them. It stores
        them in the order that makes retrieval quickest.
        """
        self._engine.write_contents(read_image(_file_name(path)).contents_for(self._codec))

    def identify(self) -> Config:
        """Ask the core for its configuration. A fraction in γ comes back as one half, which acts the same.

        The exact core does not state its block and fold, which come back as their defaults.
        """
        return identified_config(self._engine.identity())

    def close(self) -> None:
        """Close the transport."""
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
