"""Messages as people write them: numbers, hex digits or letters.

Every codec sees a message as `width` units of `unit_bits` bits, the first the most significant. A unit is a symbol
for `numbers` and a character for the others; it is what `?` erases.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from numbers import Integral
from string import ascii_lowercase
from typing import ClassVar

from mvscn.config import Config, is_power_of_two, whole
from mvscn.errors import InputError, quoted
from mvscn.wire.protocol import join, split

Message = str | tuple[int, ...]  # as results give it: symbols for `numbers`, else text
Given = str | Iterable[int | None]  # as users give it: text, or a symbol for each cluster with None for an erased one

MAX_WIDTH = 96  # hex digits in the widest message


class Codec(ABC):
    """Reads and writes the messages of one network."""

    name: ClassVar[str]
    unit_name: ClassVar[str]
    width: int
    unit_bits: int
    alphabet: range  # the units of a random message

    def __init__(self, config: Config) -> None:
        self.config = config

    @classmethod
    @abstractmethod
    def cells(cls, text: str) -> list[str]:
        """Cut text into the spellings of its units, refusing what fits no shape of network."""

    @abstractmethod
    def parse(self, text: str) -> tuple[int, int]:
        """Return the value of a probe and the mask of its erased bits."""

    @abstractmethod
    def format(self, value: int, erased: int = 0) -> str:
        """Return the text that `parse` reads as this value and mask."""

    def native(self, value: int) -> Message:
        return self.format(value)

    def units(self, value: int) -> tuple[int, ...]:
        return split(value, self.unit_bits, self.width)

    def probe(self, given: Given) -> tuple[int, int]:
        """As `parse`, but symbols are taken too."""
        if isinstance(given, str):
            return self.parse(given)
        config = self.config
        if not isinstance(given, Iterable) or isinstance(given, Set | Mapping):
            raise InputError(f"a message is text or a sequence of {config.clusters} symbols, not {quoted(given)}")
        symbols = [None if isinstance(symbol, str) and symbol == "?" else symbol for symbol in given]
        if len(symbols) != config.clusters:
            raise InputError(f"expected {config.clusters} symbols, found {len(symbols)}")
        known = (0 if symbol is None else whole("a symbol", symbol, 0, config.nodes - 1) for symbol in symbols)
        masks = (0 if isinstance(symbol, Integral) else (1 << config.symbol_bits) - 1 for symbol in symbols)
        return join(known, config.symbol_bits), join(masks, config.symbol_bits)

    def message(self, given: Given) -> int:
        """Return the value of a whole message."""
        value, erased = self.probe(given)
        if erased:
            raise InputError(
                f"{quoted(given)} has an erased part, which only a probe may have; expected a whole message"
            )
        return value


class Numbers(Codec):
    """`3 7 0 15`. `?` erases a symbol, `0b1?0?` single bits."""

    name = "numbers"
    unit_name = "symbols"
    _SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
    _CELL = re.compile(r"[0-9]{1,20}|\?|0[bB][01?]{1,20}")
    # Whole numbers as pandas and numpy save them. Not 1.000, which may be a thousand.
    _FLOAT = re.compile(r"[0-9]{1,4}\.00?|[0-9](\.[0-9]{1,20})?[eE]\+0[0-9]")

    def __init__(self, config: Config, width: int | None = None) -> None:
        super().__init__(config)
        self.width, self.unit_bits, self.alphabet = config.clusters, config.symbol_bits, range(config.nodes)
        if width not in (None, self.width):
            raise InputError(f"width {width} contradicts {self.width} clusters: numbers have one symbol a cluster")

    @classmethod
    def cells(cls, text: str) -> list[str]:
        cells = cls._SEPARATOR.split(text.strip()) if text.strip() else []
        for index, cell in enumerate(cells):
            if cls._CELL.fullmatch(cell):
                continue
            if cls._FLOAT.fullmatch(cell) and Decimal(cell) % 1 == 0:
                cells[index] = str(int(Decimal(cell)))
            else:
                found = quoted(cell) if cell else "an empty cell"
                raise InputError(
                    f"{found} is no symbol; expected a whole number, ? or bits like 0b1?0? "
                    "(other messages need --codec hex or --codec letters)"
                )
        return cells

    @staticmethod
    def symbol(cell: str) -> int:
        """Return the value of a cell, with 0 for each erased bit."""
        return int(cell) if cell.isdigit() else int(cell.replace("?", "0"), 2)

    def parse(self, text: str) -> tuple[int, int]:
        cells, bits, nodes = self.cells(text), self.unit_bits, self.config.nodes
        if len(cells) != self.width:
            raise InputError(f"expected {self.width} symbols, found {len(cells)}; fix the message or set --clusters")
        value = erased = 0
        for cell in cells:
            symbol, mask = self.symbol(cell), 0
            if cell == "?":
                mask = (1 << bits) - 1
            elif not cell.isdigit():
                if len(cell) - 2 != bits:
                    raise InputError(f"{cell} has {len(cell) - 2} bits; expected all {bits} bits of the symbol")
                mask = join((bit == "?" for bit in cell[2:]), 1)
            if symbol >= nodes:
                raise InputError(
                    f"symbol {cell} does not fit a cluster of {nodes} nodes; "
                    f"expected 0 to {nodes - 1}, or raise --nodes"
                )
            value, erased = value << bits | symbol, erased << bits | mask
        return value, erased

    def format(self, value: int, erased: int = 0) -> str:
        return " ".join(map(self._spell, self.units(value), self.units(erased)))

    def native(self, value: int) -> Message:
        return self.units(value)

    def _spell(self, symbol: int, mask: int) -> str:
        if not mask:
            return str(symbol)
        bits = ["?" if mask >> bit & 1 else str(symbol >> bit & 1) for bit in reversed(range(self.unit_bits))]
        return "?" if set(bits) == {"?"} else "0b" + "".join(bits)


class Characters(Codec):
    """A string of bits, `unit_bits` a character, padded with zeros at the top to fill the clusters."""

    spelling: ClassVar[str]  # the character of each unit

    def __init__(self, config: Config, width: int | None = None) -> None:
        super().__init__(config)
        if not is_power_of_two(config.nodes):
            raise InputError(f"the {self.name} codec needs nodes to be a power of two, not {config.nodes}")
        room = config.clusters * config.symbol_bits
        self.width = max(room // self.unit_bits, 1) if width is None else whole("width", width, 1, MAX_WIDTH)
        if self.width * self.unit_bits > room:
            raise InputError(
                f"{self.width} {self.unit_name} are {self.width * self.unit_bits} bits, but {config.clusters} clusters "
                f"of {config.nodes} nodes hold {room}; raise --clusters or --nodes"
            )

    def parse(self, text: str) -> tuple[int, int]:
        cells = self._fit(self.cells(text))
        if len(cells) != self.width:
            raise InputError(
                f"expected {self.width} {self.unit_name}, found {len(cells)}; "
                "fix the message, or change --clusters or --width"
            )
        value = join((0 if cell == "?" else self.spelling.index(cell) for cell in cells), self.unit_bits)
        return value, join(((1 << self.unit_bits) - 1 if cell == "?" else 0 for cell in cells), self.unit_bits)

    def format(self, value: int, erased: int = 0) -> str:
        pairs = zip(self.units(value), self.units(erased), strict=True)
        return "".join("?" if mask else self.spelling[unit] for unit, mask in pairs)

    def _fit(self, cells: list[str]) -> list[str]:
        return cells


class Hex(Characters):
    """`00:1B:63:84`. `?` erases four bits."""

    name = "hex"
    unit_name = "hex digits"
    unit_bits = 4
    alphabet = range(16)
    spelling = "0123456789abcdef"
    _IGNORED = re.compile(r"(?<![0-9a-f?])0x|[\s:.-]")

    @classmethod
    def cells(cls, text: str) -> list[str]:
        digits = cls._IGNORED.sub("", text.lower())
        if stray := re.search(r"[^0-9a-f?]", digits):
            raise InputError(f"{quoted(stray[0])} in {quoted(text.strip())} is no hex digit; expected 0-9, a-f or ?")
        return list(digits)


class Letters(Characters):
    """`absolute`. a..z are 1..26 and 0 pads a short word. `?` erases a letter or a pad, and `_` spells a pad."""

    name = "letters"
    unit_name = "letters"
    unit_bits = 5
    alphabet = range(1, 27)
    spelling = f"_{ascii_lowercase}_____"

    @classmethod
    def cells(cls, text: str) -> list[str]:
        word = text.strip()
        if stray := re.search(r"[^a-zA-Z?_]", word):
            raise InputError(f"{quoted(stray[0])} in {quoted(word)} is no letter; expected one word of a-z or ?")
        return list(word.lower())

    def format(self, value: int, erased: int = 0) -> str:
        pads = 0
        while pads < self.width - 1 and not (value | erased) >> pads * self.unit_bits & 31:
            pads += 1
        return super().format(value, erased)[: self.width - pads]

    def _fit(self, cells: list[str]) -> list[str]:
        return cells + ["_"] * (self.width - len(cells)) if cells else cells


CODECS: dict[str, type[Numbers] | type[Hex] | type[Letters]] = {"numbers": Numbers, "hex": Hex, "letters": Letters}


def codec_class(name: object) -> type[Numbers] | type[Hex] | type[Letters]:
    if str(name).lower() not in CODECS:
        raise InputError(f"codec must be numbers, hex or letters, not {quoted(name)}")
    return CODECS[str(name).lower()]


def text_of(message: Message) -> str:
    """Return a result's message as it is printed."""
    return message if isinstance(message, str) else " ".join(map(str, message))
