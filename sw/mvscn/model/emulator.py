"""The model behind the wire protocol: a transport that answers every word as the core must."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mvscn.config import Config
from mvscn.model.exact import KeyList
from mvscn.model.network import Network
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode, Response
from mvscn.wire.transport import Reply


class Emulator:
    """A `Transport` with no clock. It holds a `network` for I, II and III, and `keys` for the exact core.

    `row_reads` is the network's count for the latest retrieval.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(config)
        if config.exact:
            self.keys = KeyList(config)
        else:
            self.network = Network(config)
        self.row_reads: list[int] = []
        self._identity = identity_pages(config)

    def exchange(self, commands: Sequence[int]) -> Iterator[Reply]:
        return map(self.answer, commands)

    def close(self) -> None:
        """The model holds nothing but memory."""

    def reset(self) -> None:
        """Forget everything, as a core does while `aresetn` is low."""
        (self.keys if self.config.exact else self.network).clear()

    def answer(self, word: int) -> Reply:
        command = self.layout.unpack_command(word)
        if self.config.exact:
            status, *fields = ("invalid",) if command.reserved else self._on_keys(command)
            return Reply(
                self.layout.pack_response(Response(STATUSES.index(status), command.opcode, command.tag, *fields))
            )
        if command.opcode == Opcode.RETRIEVE and not command.reserved:
            return self._retrieve(command)
        status, data = ("invalid", 0) if command.reserved else self._execute(command)
        return Reply(self.layout.pack_response(Response(STATUSES.index(status), command.opcode, command.tag, data)), 0)

    def _on_keys(self, command: Command) -> tuple[Any, ...]:
        """Return the exact core's status, then as many as are not 0 of its two fields, wrong clusters and value."""
        config, keys, layout = self.config, self.keys, self.layout
        opcode, argument, key = command.opcode, command.argument, command.message & (1 << config.message_bits) - 1
        if opcode == Opcode.RETRIEVE and argument <= config.wrong + 1:
            return keys.retrieve(key, command.extra, argument - 1 if argument else config.wrong)
        if Opcode.STORE <= opcode <= Opcode.CONTAINS and max(layout.symbols(key)) >= config.nodes:
            return ("invalid",)  # only where l is no power of two
        if opcode == Opcode.STORE:
            return (keys.store(key, command.value & (1 << config.value_bits) - 1),)
        if opcode in (Opcode.DELETE, Opcode.DISCARD):
            return (keys.delete(key),)
        if opcode == Opcode.CONTAINS:
            return ("found", 0, 0, 0, keys.values[key]) if key in keys.values else ("not_found",)
        if opcode == Opcode.READ_SLOT and argument < layout.ways:
            held = keys.key_at(argument * layout.rows + command.extra % layout.rows)
            return ("not_found",) if held is None else ("found", held, 0, 0, keys.values[held])
        if opcode == Opcode.IDENTIFY and argument < len(self._identity):
            return "ok", self._identity[argument]
        if opcode == Opcode.CLEAR:
            return (keys.clear(),)
        return ("ok" if opcode == Opcode.REBUILD else "invalid",)

    def _execute(self, command: Command) -> tuple[str, int]:
        opcode, page = command.opcode, command.argument
        if opcode == Opcode.CLEAR:
            return self.network.clear(), 0
        if opcode == Opcode.IDENTIFY and page < len(self._identity):
            return "ok", self._identity[page]
        symbols = self.layout.symbols(command.message)
        if max(symbols) >= self.config.nodes:  # only where l is no power of two
            return "invalid", 0
        if Opcode.STORE <= opcode <= Opcode.CONTAINS:
            return getattr(self.network, Opcode(opcode).name.lower())(symbols), 0
        if opcode not in (Opcode.READ_WEIGHTS, Opcode.WRITE_WEIGHTS) or page >= self.layout.pages:
            return "invalid", 0
        weights, links = self.network.links(symbols), self.layout.page_links(page)
        if opcode == Opcode.READ_WEIGHTS:
            return "ok", self.layout.pack_page(weights[links].tolist())
        written = self.layout.unpack_page(command.extra, page)
        weights[links] = np.minimum(written, self.config.max_weight)
        self.network.set_links(symbols, weights)
        return "overflow" if max(written) > self.config.max_weight else "ok", 0

    def _retrieve(self, command: Command) -> Reply:
        layout = self.layout
        decoding = self.network.retrieve(
            layout.symbols(command.message), layout.symbols(command.extra), command.argument
        )
        self.row_reads = decoding.row_reads
        ones = (1 << self.config.symbol_bits) - 1
        nodes = np.arange(self.config.nodes)
        in_all = np.bitwise_and.reduce(np.where(decoding.active, nodes, ones), axis=1)
        in_any = np.bitwise_or.reduce(np.where(decoding.active, nodes, 0), axis=1)
        data, unsure = layout.message(in_all.tolist()), layout.message((in_all ^ in_any).tolist())
        response = Response(
            STATUSES.index(decoding.status), command.opcode, command.tag, data, unsure, decoding.iterations
        )
        tuser = int.from_bytes(np.packbits(decoding.active, bitorder="little").tobytes(), "little")
        return Reply(layout.pack_response(response), tuser)
