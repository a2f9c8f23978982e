"""Turns operations into commands, streams them to a core, and turns the responses into results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice
from typing import Any

from mvscn.config import whole
from mvscn.formats.codecs import Codec, Message
from mvscn.formats.image import Weights
from mvscn.host.cliques import PROBE_LIMIT, Clique, Found, Graph
from mvscn.host.listing import LIST_LIMIT, list_messages
from mvscn.host.weights import WeightPort
from mvscn.wire.channel import BATCH, Channel
from mvscn.wire.checks import with_checks, without_checks
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import STATUSES, Command, Opcode, Response, join, split
from mvscn.wire.transport import Reply, Transport
from mvscn.workloads.operations import Operation, Result

MAX_SEARCH_LIMIT = 10_000_000
_READ_ONLY = ("retrieve", "contains")


def _timing(replies: Sequence[Reply]) -> dict[str, Any]:
    if not replies or replies[0].accepted is None or replies[-1].offered is None:
        return {}
    return {
        "latency": replies[-1].offered - replies[0].accepted,
        "start": replies[0].accepted,
        "end": replies[-1].taken,
    }


class Engine:
    """Runs operations on one core. It keeps no message: only weights it has read, until it next changes any."""

    def __init__(self, codec: Codec, transport: Transport, resolve: bool = False, limit: int | None = None) -> None:
        self.codec = codec
        self.config = codec.config
        self.resolve = resolve
        self._limit = None if limit is None else whole("search_limit", limit, 1, MAX_SEARCH_LIMIT)
        self._channel = Channel(self.config, transport)
        self._port = WeightPort(self._channel)
        self._graph: Graph | None = None
        self._clocked = False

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
        return [response.data for response, _ in self._channel.send(commands)]

    def read_weights(self) -> tuple[Weights, int | None]:
        """Return all weights, and the cycles it took."""
        self._port.replies.clear()
        return self._port.read_all(), self._port_cycles()

    def write_weights(self, weights: Weights) -> int | None:
        """Replace all weights; return the cycles it took."""
        self._graph = None
        self._port.replies.clear()
        self._port.write_all(weights)
        return self._port_cycles()

    def _commands(self, operation: Operation) -> list[Command]:
        value, erased = with_checks(self.config, operation.value, operation.erased)
        if operation.kind == "update":
            assert operation.other is not None
            return [Command(Opcode.DELETE, value), Command(Opcode.STORE, with_checks(self.config, operation.other)[0])]
        return [Command(Opcode[operation.kind.upper()], value, erased, operation.limit)]

    def _stream(self, batch: list[Operation]) -> Iterator[Result]:
        if any(operation.kind not in _READ_ONLY for operation in batch):
            self._graph = None
        commands = [self._commands(operation) for operation in batch]
        answers = self._channel.send([command for group in commands for command in group])
        for operation, group in zip(batch, commands, strict=True):
            responses, replies = zip(*islice(answers, len(group)), strict=True)
            status = STATUSES[responses[0].status or responses[-1].status]  # an update's delete speaks first
            details = self._decoded(responses[0], replies[0]) if operation.kind == "retrieve" else {"status": status}
            self._clocked = replies[0].accepted is not None
            yield Result(op=operation.kind, **details, **_timing(replies))

    def _decoded(self, response: Response, reply: Reply) -> dict[str, Any]:
        status = STATUSES[response.status]
        if status == "ambiguous" and not without_checks(self.config, response.unsure):
            status = "found"  # only check clusters are in doubt
        details: dict[str, Any] = {"status": status, "iterations": response.iterations}
        if status == "found":
            details["message"] = self.codec.native(without_checks(self.config, response.data))
        if reply.tuser is not None:
            details["active"] = self._channel.layout.active_nodes(int(reply.tuser))[: self.config.clusters]
        return details

    def _search(self, operation: Operation) -> Result:
        self._port.replies.clear()
        if operation.kind == "retrieve":
            return self._resolve(operation)
        if operation.kind == "list":
            cliques, complete = list_messages(self.config, self._port.read_all(), self._limit or LIST_LIMIT)
            status = "complete" if complete else "partial"
        else:
            cliques, stopped = self._fitting(operation)
            status = "partial" if stopped else "found" if cliques else "not_found"
        cycles = self._port_cycles()
        timing = _timing(self._port.replies) or {"latency": cycles}
        messages = tuple(map(self._native, cliques))
        return Result(op=operation.kind, status=status, messages=messages, extra_cycles=cycles, **timing)

    def _resolve(self, operation: Operation) -> Result:
        (result,) = self._stream([operation])
        cliques, stopped = self._fitting(operation)
        result = replace(result, candidates=None if stopped else len(cliques), extra_cycles=self._port_cycles())
        if self._port.replies:
            result = replace(result, **_timing([Reply(0, accepted=result.start), self._port.replies[-1]]))
        return replace(result, status="found", message=self._native(cliques[0])) if cliques and not stopped else result

    def _fitting(self, operation: Operation) -> Found:
        """Return the cliques that fit a probe, likeliest first."""
        config = self.config
        self._graph = graph = self._graph or Graph(config, self._port.row)
        symbols, erased = (split(bits, config.symbol_bits, config.clusters) for bits in operation[1:3])
        cliques, stopped = graph.search(symbols, erased, self._limit or PROBE_LIMIT)
        return Found(cliques if stopped and operation.kind == "retrieve" else graph.ranked(cliques), stopped)

    def _native(self, clique: Clique) -> Message:
        return self.codec.native(join(clique[: self.config.clusters], self.config.symbol_bits))

    def _port_cycles(self) -> int | None:
        """The cycles from the weight port's first command to its last response: 0 if it needed none."""
        replies = self._port.replies
        if replies:
            self._clocked = replies[0].accepted is not None
        if replies and replies[0].accepted is not None and replies[-1].taken is not None:
            return replies[-1].taken - replies[0].accepted
        return 0 if self._clocked else None
