"""The model behind the wire protocol: a transport that answers every word as the core must."""

from collections.abc import Iterator, Sequence

import numpy as np

from mvscn.config import Config, is_power_of_two
from mvscn.model.exact import KeyList
from mvscn.model.network import Network
from mvscn.model.retrievals import Retrievals
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import ARGUMENT, ECHO, STATUSES, TAG, Layout, Opcode
from mvscn.wire.transport import Reply

_CODES = {status: code for code, status in enumerate(STATUSES)}
_ORDER = 255 << ECHO | 255  # a command's opcode and reserved byte: with any of the latter set, it equals no opcode
# As plain ints, which compare several times as fast.
(
    _STORE,
    _DELETE,
    _DISCARD,
    _CONTAINS,
    _RETRIEVE,
    _CLEAR,
    _READ_WEIGHTS,
    _WRITE_WEIGHTS,
    _IDENTIFY,
    _REBUILD,
    _READ_SLOT,
) = map(int, Opcode)


class Emulator:
    """A `Transport` with no clock. It holds a `network` for I, II and III, and `keys` for the exact core.

    `row_reads` is the network's count for the latest retrieval that was answered.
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
        self._ones = (1 << config.message_bits) - 1
        self._any_symbol_fits = is_power_of_two(config.nodes)

    def exchange(self, commands: Sequence[int]) -> Iterator[Reply]:
        """The exact core's model takes each command only as its reply is asked for; the network takes all at once."""
        return map(self._ask_keys, commands) if self.config.exact else self._ask_network(commands)

    def answer(self, word: int) -> Reply:
        return next(self.exchange([word]))

    def reset(self) -> None:
        """Forget everything, as a core does while `aresetn` is low."""
        (self.keys if self.config.exact else self.network).clear()

    def close(self) -> None:
        """The model holds nothing but memory."""

    def _ask_keys(self, word: int) -> Reply:
        config, keys, layout = self.config, self.keys, self.layout
        opcode, argument, key = word & _ORDER, word >> ARGUMENT & 255, word >> layout.first_field & self._ones
        status, first, second, wrong, value = "invalid", 0, 0, 0, 0
        if opcode == _RETRIEVE and argument <= config.wrong + 1:
            allowed = argument - 1 if argument else config.wrong
            status, first, second, wrong, value = keys.retrieve(key, word >> layout.second_field & self._ones, allowed)
        elif _STORE <= opcode <= _CONTAINS and (self._any_symbol_fits or max(layout.symbols(key)) < config.nodes):
            if opcode == _STORE:
                status = keys.store(key, word >> layout.value_field & (1 << config.value_bits) - 1)
            elif opcode == _CONTAINS:
                status, value = ("found", keys.values[key]) if key in keys.values else ("not_found", 0)
            else:
                status = keys.delete(key)
        elif opcode == _READ_SLOT and argument < layout.ways:
            held = keys.key_at(argument * layout.rows + (word >> layout.second_field) % layout.rows)
            status, first, value = ("not_found", 0, 0) if held is None else ("found", held, keys.values[held])
        elif opcode == _IDENTIFY and argument < len(self._identity):
            status, first = "ok", self._identity[argument]
        elif opcode in (_CLEAR, _REBUILD):
            status = keys.clear() if opcode == _CLEAR else "ok"
        fields = first << layout.first_field | second << layout.second_field | value << layout.value_field
        return Reply(_head(word, status) | wrong << ARGUMENT | fields)

    def _ask_network(self, words: Sequence[int]) -> Iterator[Reply]:
        retrievals = Retrievals(self.layout, self.network)
        replies: list[Reply | None] = []
        for word in words:
            if word & _ORDER == _RETRIEVE:
                retrievals.add(word)
                replies.append(None)
            else:
                if word & _ORDER not in (_CONTAINS, _READ_WEIGHTS, _IDENTIFY):
                    retrievals.before_change()
                status, data = self._on_links(word)
                replies.append(Reply(_head(word, status) | data << self.layout.first_field, 0))
        answers = retrievals.answers()
        for reply in replies:
            if reply is None:
                reply, self.row_reads = next(answers)
            yield reply

    def _on_links(self, word: int) -> tuple[str, int]:
        layout, network, opcode, page = self.layout, self.network, word & _ORDER, word >> ARGUMENT & 255
        if opcode == _CLEAR:
            return network.clear(), 0
        if opcode == _IDENTIFY and page < len(self._identity):
            return "ok", self._identity[page]
        symbols = layout.symbols(word >> layout.first_field)
        if not self._any_symbol_fits and max(symbols) >= self.config.nodes:
            return "invalid", 0
        if _STORE <= opcode <= _CONTAINS:
            return (network.store, network.delete, network.discard, network.contains)[opcode - _STORE](symbols), 0
        if opcode not in (_READ_WEIGHTS, _WRITE_WEIGHTS) or page >= layout.pages:
            return "invalid", 0
        weights, links = network.links(symbols), layout.page_links(page)
        if opcode == _READ_WEIGHTS:
            return "ok", layout.pack_page(weights[links].tolist())
        written = layout.unpack_page(word >> layout.second_field, page)
        weights[links] = np.minimum(written, self.config.max_weight)
        network.set_links(symbols, weights)
        return "overflow" if max(written) > self.config.max_weight else "ok", 0


def _head(command: int, status: str) -> int:
    """Return word 0 of the response to a command."""
    return _CODES[status] | (command & 255) << ECHO | command & 255 << TAG
