"""Turns operations into commands, streams them to a core, and turns the responses into results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby, islice
from typing import Any

from mvscn.config import whole
from mvscn.formats.codecs import Codec, Message
from mvscn.formats.image import Keys, Weights
from mvscn.host.cliques import PROBE_LIMIT, Clique, Found, Graph
from mvscn.host.listing import LIST_LIMIT, list_messages
from mvscn.host.table import KeyPort
from mvscn.host.weights import WeightPort
from mvscn.wire.channel import BATCH, Channel
from mvscn.wire.checks import with_checks, without_checks
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import ARGUMENT, STATUSES, WORD, Command, Opcode, join, split
from mvscn.wire.transport import Reply, Transport
from mvscn.workloads.operations import Operation, Result

MAX_SEARCH_LIMIT = 10_000_000
REMEMBERED = 16384  # spellings of messages that are kept, as answers name the same ones again and again
_READ_ONLY = ("retrieve", "contains")
_OPCODES = {opcode.name.lower(): opcode.value for opcode in Opcode}


def _timing(replies: Sequence[Reply]) -> dict[str, Any]:
    if not replies or replies[0].accepted is None or replies[-1].offered is None:
        return {}
    return {
        "latency": replies[-1].offered - replies[0].accepted,
        "start": replies[0].accepted,
        "end": replies[-1].taken,
    }


class Engine:
    """Runs operations on one core. It answers from no copy of the messages.

    It keeps only the weights that it has read, until it next changes any.
    """

    def __init__(self, codec: Codec, transport: Transport, resolve: bool = False, limit: int | None = None) -> None:
        self.codec = codec
        self.config = codec.config
        self.resolve = resolve and not self.config.exact
        self._limit = None if limit is None else whole("search_limit", limit, 1, MAX_SEARCH_LIMIT)
        self._channel = Channel(self.config, transport)
        self._weights, self._keys = WeightPort(self._channel), KeyPort(self._channel)
        self._graph: Graph | None = None
        self._clocked = False
        self._ones = (1 << self.config.message_bits) - 1
        self._message = lru_cache(REMEMBERED)(codec.native)
        self._active = lru_cache(REMEMBERED // 4)(self._channel.layout.active_nodes)

    def run(self, operations: Iterable[Operation]) -> Iterator[Result]:
        """Yield a result for each operation. Those that need no search follow each other without a gap."""
        searching = ("match", "list", "retrieve") if self.resolve else ("match", "list")
        for searches, group in groupby(operations, lambda operation: operation.kind in searching):
            if searches:
                yield from map(self._search, group)
            else:
                while batch := list(islice(group, BATCH // 2)):
                    yield from self._stream(batch)

    def identity(self) -> list[int]:
        commands = [Command(Opcode.IDENTIFY, argument=page) for page in range(PAGES)]
        return [response.data for response in self._channel.send(commands)]

    def read_contents(self) -> tuple[Weights | Keys, int | None]:
        """Return all weights, or all of the exact core's keys, and the cycles it took."""
        self._channel.replies.clear()
        return (self._keys if self.config.exact else self._weights).read_all(), self._port_cycles()

    def write_contents(self, contents: Weights | Keys) -> int | None:
        """Replace all weights, or all of the exact core's keys; return the cycles it took."""
        self._graph = None
        self._channel.replies.clear()
        if isinstance(contents, dict):
            self._keys.write_all(contents)
        else:
            self._weights.write_all(contents)
        return self._port_cycles()

    def _words(self, batch: list[Operation]) -> list[int]:
        config, layout, words = self.config, self._channel.layout, []
        first, second, third = layout.first_field, layout.second_field, layout.value_field
        for kind, message, erased, other, _, limit, value in batch:
            if kind == "update":
                assert other is not None
                words.append(_OPCODES["delete"] | with_checks(config, message)[0] << first)
                kind, message, limit = "store", other, 0
            message, erased = with_checks(config, message, erased)
            words.append(_OPCODES[kind] | limit << ARGUMENT | message << first | erased << second | value << third)
        return words

    def _stream(self, batch: list[Operation]) -> Iterator[Result]:
        if self._graph and any(operation.kind not in _READ_ONLY for operation in batch):
            self._graph = None
        replies = self._channel.exchange(self._words(batch))
        read = self._read_key if self.config.exact else self._read_decoding
        for operation in batch:
            kind = operation.kind
            first = last = next(replies)
            status = STATUSES[int(first.tdata) & 255]
            if kind == "update":
                last = next(replies)
                if (stored := STATUSES[int(last.tdata) & 255]) == "full" or status == "ok":
                    status = stored
            details = read(kind, status, first) if kind in _READ_ONLY else {"status": status}
            self._clocked = first.accepted is not None
            yield Result(op=kind, **details, **_timing((first, last)))

    def _read_decoding(self, kind: str, status: str, reply: Reply) -> dict[str, Any]:
        if kind == "contains":
            return {"status": status}
        config, layout, tdata, ones = self.config, self._channel.layout, int(reply.tdata), self._ones
        data = tdata >> layout.first_field & ones
        if status == "ambiguous" and not without_checks(config, tdata >> layout.second_field & ones):
            status = "found"  # only check clusters are in doubt
        return {
            "status": status,
            "iterations": tdata >> ARGUMENT & 255,
            "message": self._message(without_checks(config, data)) if status == "found" else None,
            "active": None if reply.tuser is None else self._active(int(reply.tuser))[: config.clusters],
        }

    def _read_key(self, kind: str, status: str, reply: Reply) -> dict[str, Any]:
        layout, tdata, found, retrieves = self._channel.layout, int(reply.tdata), status == "found", kind == "retrieve"
        return {
            "status": status,
            "message": self._message(tdata >> layout.first_field & self._ones) if found and retrieves else None,
            "value": tdata >> layout.value_field & (1 << WORD) - 1 if found else None,
            "wrong": tdata >> ARGUMENT & 255 if retrieves and status != "not_found" else None,
        }

    def _search(self, operation: Operation) -> Result:
        self._channel.replies.clear()
        if operation.kind == "retrieve":
            return self._resolve(operation)
        details = self._search_keys(operation) if self.config.exact else self._search_weights(operation)
        cycles = self._port_cycles()
        timing = _timing(self._channel.replies) or {"latency": cycles}
        return Result(op=operation.kind, extra_cycles=cycles, **details, **timing)

    def _search_keys(self, operation: Operation) -> dict[str, Any]:
        limit = self._limit or MAX_SEARCH_LIMIT
        if operation.kind == "list":
            keys, status = self._keys.read_all(), "complete"
        else:
            keys = self._keys.matching(operation.key, operation.erased, limit + 1)
            status = "found" if keys else "not_found"
        return {
            "status": "partial" if len(keys) > limit else status,
            "messages": tuple(map(self.codec.native, islice(keys, limit))),
            "values": tuple(islice(keys.values(), limit)),
        }

    def _search_weights(self, operation: Operation) -> dict[str, Any]:
        if operation.kind == "list":
            cliques, complete = list_messages(self.config, self._weights.read_all(), self._limit or LIST_LIMIT)
            status = "complete" if complete else "partial"
        else:
            cliques, stopped = self._fitting(operation)
            status = "partial" if stopped else "found" if cliques else "not_found"
        return {"status": status, "messages": tuple(map(self._native, cliques))}

    def _resolve(self, operation: Operation) -> Result:
        (result,) = self._stream([operation])
        cliques, stopped = self._fitting(operation)
        result = replace(result, candidates=None if stopped else len(cliques), extra_cycles=self._port_cycles())
        if self._channel.replies:
            result = replace(result, **_timing([Reply(0, accepted=result.start), self._channel.replies[-1]]))
        return replace(result, status="found", message=self._native(cliques[0])) if cliques and not stopped else result

    def _fitting(self, operation: Operation) -> Found:
        """Return the cliques that fit a probe, likeliest first."""
        config = self.config
        self._graph = graph = self._graph or Graph(config, self._weights.row)
        symbols, erased = (split(bits, config.symbol_bits, config.clusters) for bits in operation[1:3])
        cliques, stopped = graph.search(symbols, erased, self._limit or PROBE_LIMIT)
        return Found(cliques if stopped and operation.kind == "retrieve" else graph.ranked(cliques), stopped)

    def _native(self, clique: Clique) -> Message:
        return self.codec.native(join(clique[: self.config.clusters], self.config.symbol_bits))

    def _port_cycles(self) -> int | None:
        """The cycles from the first of the host's own commands to its last response: 0 if it needed none."""
        replies = self._channel.replies
        if replies:
            self._clocked = replies[0].accepted is not None
        if replies and replies[0].accepted is not None and replies[-1].taken is not None:
            return replies[-1].taken - replies[0].accepted
        return 0 if self._clocked else None
