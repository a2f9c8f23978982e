"""Turns operations into commands, streams them to a core, and turns the responses into results."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby, islice, repeat
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from mvscn.config import whole
from mvscn.entry import Entry
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec
from mvscn.formats.image import Contents
from mvscn.host.results import Results, results_of_answers, results_of_model
from mvscn.host.searches import MAX_SEARCH_LIMIT, SEARCHES
from mvscn.host.words import REMEMBERED, Answer, Words
from mvscn.model.decoders import DECODERS
from mvscn.model.emulator import Emulator
from mvscn.wire.channel import BATCH, Channel
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import CODES, Command, Opcode, split
from mvscn.wire.transport import Reply, Transport
from mvscn.workloads.operations import ActiveNodes, Operation, Result
from mvscn.workloads.statements import checked_priority

__all__ = ["MAX_SEARCH_LIMIT", "REMEMBERED", "Engine", "collector_paused"]

_READ_ONLY = frozenset(("retrieve", "contains"))


def _timing(replies: Sequence[Reply]) -> dict[str, Any]:
    if not replies or replies[0].accepted is None or replies[-1].offered is None:
        return {}
    return {
        "latency": replies[-1].offered - replies[0].accepted,
        "start": replies[0].accepted,
        "end": replies[-1].taken,
    }


@contextmanager
def collector_paused() -> Iterator[None]:
    """Python's cycle collector would scan a large table's entries again and again, and double the time to fill it."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Engine:
    """Runs operations on one core. It keeps no copy of the messages.

    resolve  answer retrievals with the likeliest clique, where the core has cliques
    limit    the candidates at which a search stops
    lazy     use the `stream` method that the back ends have, so that each result, or a fault, shows as it comes
    """

    def __init__(
        self, codec: Codec, transport: Transport, resolve: bool = False, limit: int | None = None, lazy: bool = False
    ) -> None:
        self.codec = codec
        self.config = codec.config
        limit = None if limit is None else whole("search_limit", limit, 1, MAX_SEARCH_LIMIT)
        self._channel = Channel(self.config, getattr(transport, "stream" if lazy else "exchange"))
        self._searches = SEARCHES[self._channel.layout.family](self._channel, limit)
        self.resolve = resolve and self._searches.can_resolve
        self._words = Words(codec)
        self._retrieval = lru_cache(REMEMBERED)(partial(self._words.command, "retrieve"))
        self._lazy = lazy
        self._clocked = False
        on_model = type(transport) is Emulator and self.config.exact and transport.keys.plain
        self._key_list = cast(Emulator, transport).keys if on_model else None

    def run(self, operations: Iterable[Operation]) -> Iterator[Result]:
        """Yield a result for each operation. Those that need no search follow each other without a gap."""
        self._searches.distrust()
        searching = ("match", "list", "retrieve") if self.resolve else ("match", "list")
        for searches, group in groupby(operations, lambda operation: operation.kind in searching):
            if searches:
                yield from map(self._search, group)
                continue
            unread: Iterable[Result] = ()
            while batch := list(islice(group, BATCH // 2)):
                started = self._stream(batch)
                if self._lazy:  # the simulator works on this batch while the one before it is read
                    started, unread = iter(unread), started
                yield from started
            yield from unread

    @collector_paused()
    def store_many(self, entries: Iterable[Entry]) -> Results:
        """As `run`, without an object for each operation."""
        self._searches.forget()
        command = self._words.command
        stores = (command("store", key, mask, 0, value, priority) for key, mask, priority, value in entries)
        answers = self._answers("store", stores)
        return results_of_answers(self.codec, answers, self._channel.cycles())

    def retrieve_many(self, probes: Sequence[int], erased: Sequence[int], argument: int) -> Results:
        if self._key_list is not None:  # packing and checking words would take most of the time
            allowed = argument - 1 if argument else self.config.wrong
            return results_of_model(self.codec, self._key_list, probes, erased, allowed)
        commands = map(self._words.command, repeat("retrieve"), probes, erased, repeat(argument))
        answers = self._answers("retrieve", commands)
        if self.resolve:
            self._searches.distrust()
            for row, (_, likeliest) in enumerate(map(self._searches.resolve, probes, erased)):
                if likeliest is not None:
                    answers[row] = answers[row]._replace(status="found", key=likeliest)
        return results_of_answers(self.codec, answers, self._channel.cycles())

    def identity(self) -> list[int]:
        commands = [Command(Opcode.IDENTIFY, argument=page) for page in range(PAGES)]
        return [response.data for response in self._channel.send(commands)]

    def weights(self) -> NDArray[np.int32]:
        """Return the weights as (clusters, nodes, clusters, nodes), check clusters included."""
        self._need_network("weights")
        config = self.config
        weights = np.zeros((config.total_clusters, config.nodes) * 2, np.int32)
        for (one, other), links in zip(config.pairs, self._searches.port.read_all(), strict=True):
            weights[one, :, other] = links
            weights[other, :, one] = links.T
        return weights

    def trace(self, probe: int, erased: int) -> list[ActiveNodes]:
        """Return the active nodes of a retrieval at its start, and after each of its iterations."""
        self._need_network("active nodes to trace")
        config = self.config
        retrieval = Operation("retrieve", probe, erased)
        (last,) = self._stream([retrieval])
        if last.active is None:
            raise InputError("a trace needs the active nodes, and this transport does not give tuser")
        earlier = self._stream([retrieval._replace(limit=limit) for limit in range(1, last.iterations or 0)])
        symbols, masks = (np.array(split(bits, config.symbol_bits, config.clusters)) for bits in (probe, erased))
        active, _ = DECODERS[config.arch].start(config, symbols, masks)
        start = tuple(tuple(np.flatnonzero(nodes).tolist()) for nodes in active)
        return [start, *(result.active or () for result in earlier), last.active]

    @collector_paused()
    def read_contents(self) -> tuple[Contents, int | None]:
        """Return all weights, or all of the exact core's entries, and the cycles it took."""
        self._channel.replies.clear()
        return self._searches.port.read_all(), self._host_cycles()

    @collector_paused()
    def write_contents(self, contents: Contents) -> int | None:
        """Replace all weights, or all of the exact core's entries; return the cycles it took."""
        self._searches.forget()
        self._channel.replies.clear()
        self._searches.port.write_all(contents)
        return self._host_cycles()

    def _need_network(self, wanted: str) -> None:
        if self.config.exact:
            raise InputError(f"the exact core has no {wanted}; that needs arch I, II, III or IV")

    def _answers(self, kind: str, commands: Iterable[int]) -> list[Answer]:
        self._channel.replies.clear()
        return list(map(self._words.answer, repeat(kind), self._channel.send_words(commands)))

    def _commands(self, batch: list[Operation]) -> Iterator[int]:
        command = self._words.command
        for operation in batch:
            if operation.kind == "retrieve":
                yield self._retrieval(operation.key, operation.erased, operation.limit)
            elif operation.kind == "store":
                yield self._store(operation.key, operation.erased, operation)
            elif operation.kind == "update":
                assert operation.other is not None
                yield command("delete", operation.key, operation.erased)
                yield self._store(operation.other, operation.other_erased, operation)
            else:
                yield command(operation.kind, operation.key, operation.erased, 0, operation.value)

    def _store(self, key: int, mask: int, operation: Operation) -> int:
        priority = checked_priority(operation.priority, mask, self.codec)
        return self._words.command("store", key, mask, 0, operation.value, priority)

    def _stream(self, batch: list[Operation]) -> Iterator[Result]:
        kinds = [operation.kind for operation in batch]
        if not _READ_ONLY.issuperset(kinds):
            self._searches.forget()
        return self._results(kinds, self._channel.exchange(list(self._commands(batch))))

    def _results(self, kinds: list[str], replies: Iterator[Reply]) -> Iterator[Result]:
        result = self._words.result
        for kind, reply in zip(kinds, replies, strict=True):
            self._clocked = reply.accepted is not None
            yield self._update(reply, next(replies)) if kind == "update" else result(kind, reply)

    def _update(self, delete: Reply, store: Reply) -> Result:
        """The status is the delete's, unless that is `ok` or the store found no room."""
        status = self._words.answer("store", int(store.tdata)).status
        if status != "full" and int(delete.tdata) & 255 != CODES["ok"]:
            status = self._words.answer("delete", int(delete.tdata)).status
        return Result(op="update", status=status, **_timing((delete, store)))

    def _search(self, operation: Operation) -> Result:
        self._channel.replies.clear()
        if operation.kind == "retrieve":
            return self._resolve(operation)
        if operation.kind == "list":
            listing = self._searches.list_all()
        else:
            listing = self._searches.match(operation.key, operation.erased)
        cycles = self._host_cycles()
        return Result(
            op=operation.kind,
            status=listing.status,
            messages=tuple(self.codec.native(entry.key, entry.mask) for entry in listing.entries),
            values=tuple(entry.value for entry in listing.entries) if self.config.exact else None,
            priorities=tuple(entry.priority for entry in listing.entries) if self.config.masks else None,
            extra_cycles=cycles,
            **_timing(self._channel.replies) or {"latency": cycles},
        )

    def _resolve(self, operation: Operation) -> Result:
        (result,) = self._stream([operation])
        candidates, likeliest = self._searches.resolve(operation.key, operation.erased)
        result = replace(result, candidates=candidates, extra_cycles=self._host_cycles())
        if self._channel.replies:
            result = replace(result, **_timing([Reply(0, accepted=result.start), self._channel.replies[-1]]))
        return result if likeliest is None else replace(result, status="found", message=self.codec.native(likeliest))

    def _host_cycles(self) -> int | None:
        """The cycles from the first of the host's own commands to its last response: 0 if it needed none."""
        if not self._channel.replies:
            return 0 if self._clocked else None
        cycles = self._channel.cycles()
        self._clocked = cycles is not None
        return cycles
