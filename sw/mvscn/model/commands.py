"""What each command does. One class serves the exact core and one I to IV, each with a method for each opcode."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mvscn.config import is_power_of_two
from mvscn.entry import Entry
from mvscn.model.exact import KeyList
from mvscn.model.network import Network
from mvscn.model.retrievals import Retrievals
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import ARGUMENT, CODES, ECHO, TAG, Layout, Opcode
from mvscn.wire.transport import Reply

_DECODED = 255 << ECHO | 255  # a command's opcode and reserved byte: with a reserved bit set, it equals no opcode
_TAG_BITS = 255 << TAG
_RETRIEVE = Opcode.RETRIEVE.value
_READ_ONLY = {_RETRIEVE, Opcode.CONTAINS.value, Opcode.READ_WEIGHTS.value, Opcode.IDENTIFY.value}
_INVALID = CODES["invalid"]


class Commands(ABC):
    """The method named after an opcode takes a command word, and returns the response without its opcode and tag."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.config = layout.config
        self._identity = identity_pages(self.config)
        self._ones = (1 << self.config.message_bits) - 1
        self._any_symbol_fits = is_power_of_two(self.config.nodes)
        self._methods: dict[int, Callable[[int], int]] = {
            opcode.value: getattr(self, opcode.name.lower()) for opcode in layout.family.opcodes
        }

    @abstractmethod
    def stream(self, words: Sequence[int]) -> Iterator[Reply]: ...

    @abstractmethod
    def clear(self, word: int) -> int: ...

    def identify(self, word: int) -> int:
        page = word >> ARGUMENT & 255
        return self._response("ok", self._identity[page]) if page < len(self._identity) else _INVALID

    def _execute(self, word: int) -> int:
        method = self._methods.get(word & _DECODED)
        response = method(word) if method else _INVALID
        return response | (word & 255) << ECHO | word & _TAG_BITS

    def _key(self, word: int, mask: int = 0) -> int | None:
        """Return a command's message, with 0 in the bits of `mask`, unless one of its symbols names no node."""
        key = word >> self.layout.first_field & self._ones & ~mask
        return key if self._any_symbol_fits or max(self.layout.symbols(key)) < self.config.nodes else None

    def _response(
        self, status: str, first: int = 0, second: int = 0, argument: int = 0, value: int = 0, priority: int = 0
    ) -> int:
        layout = self.layout
        fields = first << layout.first_field | second << layout.second_field
        fields |= value << layout.value_field | priority << layout.priority_field
        return CODES[status] | argument << ARGUMENT | fields


class ExactCommands(Commands):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.keys = KeyList(self.config)
        self._mask_ones = self._ones if self.config.masks else 0
        self._priority_ones = (1 << (self.config.priority_bits or 0)) - 1
        self._value_ones = (1 << self.config.value_bits) - 1

    def stream(self, words: Sequence[int]) -> Iterator[Reply]:
        return map(Reply, map(self._execute, words))

    def store(self, word: int) -> int:
        entry = self._entry(word)
        return _INVALID if entry is None else CODES[self.keys.store(entry)]

    def delete(self, word: int) -> int:
        entry = self._entry(word)
        return _INVALID if entry is None else CODES[self.keys.delete(entry.key, entry.mask)]

    discard = delete

    def contains(self, word: int) -> int:
        entry = self._entry(word)
        return _INVALID if entry is None else self._value_of(self.keys.find(entry.key, entry.mask))

    def replace(self, word: int) -> int:
        entry = self._entry(word)
        if entry is None or not self.config.value_bits:
            return _INVALID
        return self._value_of(self.keys.replace(entry.key, entry.mask, entry.value))

    def retrieve(self, word: int) -> int:
        argument = word >> ARGUMENT & 255
        allowed = argument - 1 if argument else self.config.wrong
        if allowed > self.config.wrong:
            return _INVALID
        probe = word >> self.layout.first_field & self._ones
        erased = word >> self.layout.second_field & self._ones
        return self._response(*self.keys.retrieve(probe, erased, allowed))

    def clear(self, word: int) -> int:
        return CODES[self.keys.clear()]

    def rebuild(self, word: int) -> int:
        return CODES["ok"]

    def read_slot(self, word: int) -> int:
        slot = self.layout.slot(word)
        if slot >= self.layout.slots:
            return _INVALID
        entry = self.keys.entry_at(slot)
        if entry is None:
            return CODES["not_found"]
        return self._response("found", entry.key, entry.mask, 0, entry.value, entry.priority)

    def _entry(self, word: int) -> Entry | None:
        """Return the entry that a command names. Bits that the core does not keep are ignored."""
        layout = self.layout
        mask = word >> layout.second_field & self._mask_ones
        key = self._key(word, mask)
        priority = word >> layout.priority_field & self._priority_ones
        return None if key is None else Entry(key, mask, priority, word >> layout.value_field & self._value_ones)

    def _value_of(self, held: Entry | None) -> int:
        if held is None:
            return CODES["not_found"]
        return self._response("found", value=held.value, priority=held.priority)


class PaperCommands(Commands):
    """`row_reads` belongs to the latest retrieval that was answered: see `Decoding`."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.network = Network(self.config)
        self.row_reads: list[int] = []
        self._retrievals = Retrievals(layout, self.network)

    def stream(self, words: Sequence[int]) -> Iterator[Reply]:
        """Retrievals are put aside and decoded together, which is many times as quick."""
        responses = []
        for word in words:
            opcode = word & _DECODED
            if opcode not in _READ_ONLY:
                self._retrievals.before_change()
            responses.append(self.retrieve(word) if opcode == _RETRIEVE else self._execute(word))
        answers = self._retrievals.answers()
        for word, response in zip(words, responses, strict=True):
            if word & _DECODED == _RETRIEVE:
                tdata, tuser, self.row_reads = answers[response]
                yield Reply(tdata | word & _TAG_BITS, tuser)
            else:
                yield Reply(response, 0)

    def store(self, word: int) -> int:
        return self._on_links(self.network.store, word)

    def delete(self, word: int) -> int:
        return self._on_links(self.network.delete, word)

    def discard(self, word: int) -> int:
        return self._on_links(self.network.discard, word)

    def contains(self, word: int) -> int:
        return self._on_links(self.network.contains, word)

    def retrieve(self, word: int) -> int:
        return self._retrievals.add(word & ~_TAG_BITS)  # `stream` puts the answer in the place of this number

    def clear(self, word: int) -> int:
        self._retrievals.before_change()  # a reset comes here without `stream`
        return CODES[self.network.clear()]

    def read_weights(self, word: int) -> int:
        key = self._key(word)
        page = word >> ARGUMENT & 255
        if key is None or page >= self.layout.pages:
            return _INVALID
        weights = self.network.links(self.layout.symbols(key))[self.layout.page_links(page)]
        return self._response("ok", self.layout.pack_page(weights.tolist()))

    def write_weights(self, word: int) -> int:
        layout = self.layout
        key = self._key(word)
        page = word >> ARGUMENT & 255
        if key is None or page >= layout.pages:
            return _INVALID
        symbols = layout.symbols(key)
        written = layout.unpack_page(word >> layout.second_field, page)
        weights = self.network.links(symbols)
        weights[layout.page_links(page)] = np.minimum(written, self.config.max_weight)
        self.network.set_links(symbols, weights)
        return CODES["overflow" if max(written) > self.config.max_weight else "ok"]

    def _on_links(self, operation: Callable[[Sequence[int]], str], word: int) -> int:
        key = self._key(word)
        return _INVALID if key is None else CODES[operation(self.layout.symbols(key))]
