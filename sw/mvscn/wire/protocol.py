"""The words on the core's two streams. The hardware, the driver and the data sheet all take the layout from here."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from mvscn.config import Config
from mvscn.entry import Entry

WORD = 32

# The lowest bit of each byte of word 0.
CODE = 0  # a command's opcode, a response's status
ARGUMENT = 8  # a command's limit, page or way; a response's iterations run or wrong units
ECHO = 16  # 0 in a command, the command's opcode in a response
TAG = 24


class Opcode(IntEnum):
    STORE = 1
    DELETE = 2
    DISCARD = 3
    CONTAINS = 4
    RETRIEVE = 5
    CLEAR = 6
    READ_WEIGHTS = 16
    WRITE_WEIGHTS = 17
    IDENTIFY = 18
    REBUILD = 19
    READ_SLOT = 20
    REPLACE = 21


# In the order of their codes.
STATUSES = ("ok", "found", "ambiguous", "not_found", "overflow", "underflow", "invalid", "full", "close")
CODES = {status: code for code, status in enumerate(STATUSES)}


class Family(NamedTuple):
    """How the words of the exact core differ from those of I to IV."""

    opcodes: frozenset[Opcode]  # any other is answered `invalid`
    argument: str  # the field of `Config` that a retrieval's argument overrides; its response has it for `Result`
    has_values: bool  # a word for the value follows the two fields
    has_active_nodes: bool  # responses come with `tuser`
    warnings: tuple[str, ...]  # the statuses that the AXI4-Lite registers count


_COMMON = frozenset(
    {Opcode.STORE, Opcode.DELETE, Opcode.DISCARD, Opcode.CONTAINS, Opcode.RETRIEVE, Opcode.CLEAR, Opcode.IDENTIFY}
)
PAPER_FAMILY = Family(
    opcodes=_COMMON | {Opcode.READ_WEIGHTS, Opcode.WRITE_WEIGHTS},
    argument="iterations",
    has_values=False,
    has_active_nodes=True,
    warnings=("overflow", "underflow"),
)
EXACT_FAMILY = Family(
    opcodes=_COMMON | {Opcode.REBUILD, Opcode.READ_SLOT, Opcode.REPLACE},
    argument="wrong",
    has_values=True,
    has_active_nodes=False,
    warnings=(),
)


def family_of(config: Config) -> Family:
    return EXACT_FAMILY if config.exact else PAPER_FAMILY


class Command(NamedTuple):
    opcode: int
    message: int = 0
    extra: int = 0  # retrieve: the erased bits; write_weights: a page of weights; read_slot: the row; else a mask
    argument: int = 0
    tag: int = 0
    reserved: int = 0
    value: int = 0  # the exact core's store and replace
    priority: int = 0  # store, on a core with masks


class Response(NamedTuple):
    status: int
    opcode: int
    tag: int
    data: int = 0  # retrieve: the bits that all active nodes have; read_weights and identify: the page
    unsure: int = 0  # retrieve: the bits on which the active nodes disagree; on a core with masks, the entry's mask
    iterations: int = 0  # from the exact core: the wrong units
    value: int = 0
    priority: int = 0


def join(values: Iterable[int], bits: int) -> int:
    """Return the number whose digits of `bits` bits are `values`, the first the most significant."""
    number = 0
    for value in values:
        number = number << bits | value
    return number


def split(number: int, bits: int, count: int) -> tuple[int, ...]:
    """Return the low `count` digits of `number`, the most significant first."""
    mask = (1 << bits) - 1
    return tuple([number >> shift & mask for shift in range((count - 1) * bits, -1, -bits)])


@lru_cache(4096)
def _set_bits(number: int) -> tuple[int, ...]:
    return tuple(bit for bit, digit in enumerate(f"{number:b}"[::-1]) if digit == "1")


def table_shape(capacity: int) -> tuple[int, int]:
    """Return the ways and rows by which `read_slot` numbers the slots, whatever the table's real shape.

    Released hosts and drivers compute the same, so the formula can never change.
    """
    rows = max(1 << (-(-capacity // 4) - 1).bit_length(), 16)
    return (4 if 5 * capacity <= 16 * rows else 5), rows


class Layout:
    """Where the fields lie in `tdata` for one configuration."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.family = family_of(config)
        self.message_words = -(-config.message_bits // WORD)
        self.field_bits = self.message_words * WORD
        self.first_field = WORD
        self.second_field = WORD + self.field_bits
        self.value_field = WORD + 2 * self.field_bits  # the exact core's; padding for the others
        self.priority_field = self.value_field + WORD  # on a core with masks; padding for the others
        self.used_words = 1 + 2 * self.message_words + self.family.has_values + config.masks
        self.data_bits = WORD << (self.used_words - 1).bit_length()
        self.user_bits = config.total_nodes if self.family.has_active_nodes else 0  # of `m_axis_tuser`
        self.page_weights = self.field_bits // config.weight_bits
        self.pages = -(-len(config.pairs) // self.page_weights)
        self.page_bits = min(self.page_weights, len(config.pairs)) * config.weight_bits  # of the fullest page
        self.extra_bits = max(config.message_bits, self.page_bits)  # the bits used of a command's second field
        self.ways, self.rows = table_shape(config.capacity or 1)  # the exact core's, as `read_slot` numbers them
        self.slots = self.ways * self.rows
        self._field_mask = (1 << self.field_bits) - 1
        self._value_mask = (1 << WORD) - 1 if self.family.has_values else 0
        self._priority_mask = (1 << WORD) - 1 if config.masks else 0

    def symbols(self, message: int) -> tuple[int, ...]:
        return split(message, self.config.symbol_bits, self.config.total_clusters)

    def message(self, symbols: Iterable[int]) -> int:
        return join(symbols, self.config.symbol_bits)

    def slot(self, command: int) -> int:
        """Return the number of the slot that a `read_slot` command names. The row's high bits are ignored."""
        return (command >> ARGUMENT & 255) * self.rows + (command >> self.second_field) % self.rows

    def page_links(self, page: int) -> slice:
        """The links, numbered as in `Config.pairs`, that a page of weights holds."""
        return slice(page * self.page_weights, min((page + 1) * self.page_weights, len(self.config.pairs)))

    def pack_page(self, weights: Sequence[int]) -> int:
        """Return a page of weights as a field, the first in the low bits."""
        return join(reversed(weights), self.config.weight_bits)

    def unpack_page(self, field: int, page: int) -> tuple[int, ...]:
        links = self.page_links(page)
        return split(field, self.config.weight_bits, links.stop - links.start)[::-1]

    def pack_command(self, command: Command) -> int:
        opcode, message, extra, argument, tag, reserved, value, priority = command
        return self._pack(opcode, argument, reserved, tag, message, extra, value) | priority << self.priority_field

    def pack_store(self, entry: Entry) -> int:
        """Return the command that stores an entry in the exact core."""
        word = Opcode.STORE.value | entry.key << self.first_field | entry.mask << self.second_field
        return word | entry.value << self.value_field | entry.priority << self.priority_field

    def unpack_entry(self, word: int) -> Entry:
        """Return the entry in a `found` response to `retrieve` or `read_slot`."""
        key = word >> self.first_field & self._field_mask
        mask = word >> self.second_field & self._field_mask
        return Entry(key, mask, self._priority(word), word >> self.value_field & self._value_mask)

    def unpack_command(self, word: int) -> Command:
        opcode, argument, reserved, tag, message, extra, value = self._unpack(word)
        return Command(opcode, message, extra, argument, tag, reserved, value, self._priority(word))

    def pack_response(self, response: Response) -> int:
        status, opcode, tag, data, unsure, iterations, value, priority = response
        return self._pack(status, iterations, opcode, tag, data, unsure, value) | priority << self.priority_field

    def unpack_response(self, word: int) -> Response:
        status, iterations, opcode, tag, data, unsure, value = self._unpack(word)
        return Response(status, opcode, tag, data, unsure, iterations, value, self._priority(word))

    def active_nodes(self, tuser: int) -> tuple[tuple[int, ...], ...]:
        """Return the active nodes of each cluster."""
        nodes = self.config.nodes
        cluster = (1 << nodes) - 1
        return tuple([_set_bits(tuser >> low & cluster) for low in range(0, self.config.total_nodes, nodes)])

    def _pack(self, code: int, argument: int, echo: int, tag: int, first: int, second: int, value: int) -> int:
        head = code << CODE | argument << ARGUMENT | echo << ECHO | tag << TAG
        return head | first << self.first_field | second << self.second_field | value << self.value_field

    def _priority(self, word: int) -> int:
        return word >> self.priority_field & self._priority_mask

    def _unpack(self, word: int) -> tuple[int, int, int, int, int, int, int]:
        first, second = word >> self.first_field & self._field_mask, word >> self.second_field & self._field_mask
        value = word >> self.value_field & self._value_mask
        return word >> CODE & 255, word >> ARGUMENT & 255, word >> ECHO & 255, word >> TAG & 255, first, second, value
