"""Messages as a number for each cluster."""

import re
from decimal import Decimal
from functools import cached_property

from mvscn.config import Config
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs.base import Codec, Message
from mvscn.formats.refusals import Advice, ReadError, WidthError
from mvscn.wire.protocol import join


class Numbers(Codec):
    """`3 7 0 15`. `?` erases a symbol, `0b1?0?` single bits."""

    name = "numbers"
    unit_name = "symbols"
    _SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
    _CELL = re.compile(r"[0-9]{1,20}|\?|0[bB][01?]{1,20}")
    # Whole numbers as pandas and numpy save them. Not 1.000, which may be a thousand.
    _FLOAT = re.compile(r"[0-9]{1,4}\.00?|[0-9](\.[0-9]{1,20})?[eE]\+0[0-9]")

    def __init__(self, config: Config, width: int | None = None, alphabet: str | None = None) -> None:
        super().__init__(config, alphabet)
        self.width = config.clusters
        self.unit_bits = config.symbol_bits
        self.alphabet = range(config.nodes)
        if width not in (None, self.width):
            raise InputError(
                f"width {quoted(width)} contradicts {self.width} clusters: numbers have one symbol a cluster"
            )

    @classmethod
    def cells(cls, text: str) -> list[str]:
        """Cut text into the spellings of its symbols."""
        cells = cls._SEPARATOR.split(text.strip()) if text.strip() else []
        for index, cell in enumerate(cells):
            if cls._CELL.fullmatch(cell):
                continue
            if cls._FLOAT.fullmatch(cell) and Decimal(cell) % 1 == 0:
                cells[index] = str(int(Decimal(cell)))
            else:
                found = quoted(cell) if cell else "an empty cell"
                raise ReadError(
                    f"{found} is no symbol; expected a whole number, ? or bits like 0b1?0?",
                    Advice("other messages need a --codec, such as --codec letters"),
                )
        return cells

    @staticmethod
    def symbol(cell: str) -> int:
        """Return the value of a cell, with 0 for each erased bit."""
        return int(cell) if cell.isdigit() else int(cell.replace("?", "0"), 2)

    def parse(self, text: str) -> tuple[int, int]:
        if len(cells := text.split()) == self.width:
            try:
                return divmod(sum(map(dict.__getitem__, self._plain, cells)), 1 << self.width * self.unit_bits)
            except KeyError:
                pass
        cells = self.cells(text)
        bits = self.unit_bits
        nodes = self.config.nodes
        if len(cells) != self.width:
            raise WidthError(
                f"expected {self.width} symbols, found {len(cells)}", Advice("fix the message or set --clusters")
            )
        value = erased = 0
        for cell in cells:
            symbol = self.symbol(cell)
            mask = 0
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
            value = value << bits | symbol
            erased = erased << bits | mask
        return value, erased

    def format(self, value: int, erased: int = 0) -> str:
        return " ".join(map(self._spell, self.units(value), self.units(erased)))

    def native(self, value: int, mask: int = 0) -> Message:
        """Symbols cannot show a mask, so an entry that has one is text."""
        return self.format(value, mask) if mask else self.units(value)

    @cached_property
    def _plain(self) -> list[dict[str, int]]:
        """For each cluster, each plain cell as one number: its value in the upper bits, and its mask in the lower."""
        bits = self.unit_bits
        total = self.width * self.unit_bits
        return [
            {"?": (1 << bits) - 1 << shift} | {str(symbol): symbol << shift + total for symbol in self.alphabet}
            for shift in reversed(range(0, total, bits))
        ]

    def _spell(self, symbol: int, mask: int) -> str:
        if not mask:
            return str(symbol)
        bits = ["?" if mask >> bit & 1 else str(symbol >> bit & 1) for bit in reversed(range(self.unit_bits))]
        return "?" if set(bits) == {"?"} else "0b" + "".join(bits)
