"""What all codecs share.

Every codec sees a message as `width` units of `unit_bits` bits, the first the most significant. A unit is a symbol
for `numbers` and a character for the others; it is what `?` erases.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Integral
from typing import ClassVar

from mvscn.config import RANGES, Config, is_power_of_two, whole
from mvscn.errors import InputError, ShapeError, quoted
from mvscn.formats.refusals import NEEDS_MASKS, MaskError
from mvscn.wire.protocol import join, split

Message = str | tuple[int, ...]  # as results give it: symbols for `numbers`, else text
Given = str | Iterable[int | None]  # as users give it: text, or a symbol for each cluster with None for an erased one

MAX_WIDTH = RANGES["clusters"][1] * (RANGES["nodes"][1] - 1).bit_length()  # the bits of the widest message
BIT_BY_BIT = re.compile(r"bits:([01?]+)")


class Codec(ABC):
    """Reads and writes the messages of one network."""

    name: ClassVar[str]
    unit_name: ClassVar[str]
    padded: ClassVar[bool] = False  # messages may be short, and unit 0 then fills them up
    numeric: ClassVar[bool] = False  # a message is one number, as source code may hold it
    erasable: ClassVar[bool] = True  # a probe may erase some units and keep others
    width: int
    unit_bits: int
    alphabet: range  # the units of a random message

    def __init__(self, config: Config, alphabet: str | None = None) -> None:
        if alphabet is not None:
            raise InputError(f"an alphabet is an option of --codec text, not of {self.name}")
        self.config = config

    @abstractmethod
    def parse(self, text: str) -> tuple[int, int]:
        """Return the value of a probe and the mask of its erased bits."""

    @abstractmethod
    def format(self, value: int, erased: int = 0) -> str:
        """Return the text that `parse` reads as this value and mask."""

    def format_entry(self, key: int, mask: int) -> str:
        """Return the text that `entry` reads as this key and mask."""
        return self.format(key, mask)

    def native(self, value: int, mask: int = 0) -> Message:
        """Return a message, or an entry with a mask, as results give it."""
        return self.format_entry(value, mask)

    def default_priority(self, mask: int) -> int:
        """Return how many of a key's bits are not masked, so that the longest prefix wins."""
        return self.width * self.unit_bits - mask.bit_count()

    def units(self, value: int) -> tuple[int, ...]:
        return split(value, self.unit_bits, self.width)

    def places(self, value: int) -> Sequence[int]:
        """Return where a message has units of its own, not pads."""
        return [place for place, unit in enumerate(self.units(value)) if unit] if self.padded else range(self.width)

    def probe(self, given: Given) -> tuple[int, int]:
        """As `parse`, but symbols are taken too."""
        if isinstance(given, str):
            return self.parse(given)
        config = self.config
        if not isinstance(given, Iterable) or isinstance(given, Set | Mapping) or getattr(given, "ndim", 1) == 0:
            raise InputError(f"a message is text or a sequence of {config.clusters} symbols, not {quoted(given)}")
        symbols = [None if isinstance(symbol, str) and symbol == "?" else symbol for symbol in given]
        if len(symbols) != config.clusters:
            raise InputError(f"expected {config.clusters} symbols, found {len(symbols)}")
        known = (0 if symbol is None else whole("a symbol", symbol, 0, config.nodes - 1) for symbol in symbols)
        masks = (0 if isinstance(symbol, Integral) else (1 << config.symbol_bits) - 1 for symbol in symbols)
        return join(known, config.symbol_bits), join(masks, config.symbol_bits)

    def message(self, given: Given) -> int:
        """Return the value of a whole message."""
        value, erased = self.parse(given) if isinstance(given, str) else self.probe(given)
        if erased:
            raise self.not_whole(given)
        return value

    def entry(self, given: Given) -> tuple[int, int]:
        """Return the key and the mask of an entry, which is written as a probe is. A mask needs `config.masks`."""
        if not self.config.masks:
            return self.message(given), 0
        key, mask = self.probe(given)
        return key, mask & (1 << self.width * self.unit_bits) - 1  # the padding above the key is never masked

    @classmethod
    def not_whole(cls, given: object) -> MaskError:
        """Return the error for a probe that stands where a whole message must."""
        return MaskError(f"{quoted(given)} has an erased part, which only a probe may have", NEEDS_MASKS)


class Characters(Codec):
    """A string of bits, `unit_bits` a character, padded with zeros at the top to fill the clusters."""

    takes_bytes: ClassVar[bool] = False  # bytes are taken as symbols; a codec of words would misread them
    usual_width: ClassVar[int | None] = None  # where neither a width nor the clusters are given

    def __init__(self, config: Config, width: int | None = None, alphabet: str | None = None) -> None:
        super().__init__(config, alphabet)
        if not is_power_of_two(config.nodes):
            remedy = f"give --nodes {1 << max(config.symbol_bits // self.unit_bits, 1) * self.unit_bits}"
            raise ShapeError(f"the {self.name} codec needs nodes to be a power of two, not {config.nodes}", remedy)
        room = config.clusters * config.symbol_bits
        self.width = self._filling(room) if width is None else whole("width", width, 1, MAX_WIDTH)
        if self.width * self.unit_bits > room:
            raise InputError(
                f"{self.width} {self.unit_name} are {self.width * self.unit_bits} bits, but {config.clusters} clusters "
                f"of {config.nodes} nodes hold {room}; raise --clusters or --nodes"
            )

    @classmethod
    def character_bits(cls, alphabet: str | None = None) -> int:
        """Return `unit_bits` without making a codec."""
        return cls.unit_bits

    def probe(self, given: Given) -> tuple[int, int]:
        if isinstance(given, str):
            return self.parse(given)
        if isinstance(given, bytes | bytearray | memoryview) and not self.takes_bytes:
            raise InputError(f"the {self.name} codec takes text, not bytes; decode {quoted(given)} first")
        value, erased = super().probe(given)
        if value >> self.width * self.unit_bits or max(self.units(value)) > self.alphabet[-1]:
            raise InputError(f"the symbols {quoted(given)} spell no message of {self.width} {self.unit_name}")
        return value, erased

    def entry(self, given: Given) -> tuple[int, int]:
        spelled = self.bit_by_bit(given) if isinstance(given, str) and self.config.masks else None
        return spelled or super().entry(given)

    def bit_by_bit(self, text: str) -> tuple[int, int] | None:
        """Return the key and the mask of an entry such as `bits:0110??01`, if it is written so."""
        spelled = BIT_BY_BIT.fullmatch(text.strip())
        if not spelled or len(bits := spelled[1]) != self.width * self.unit_bits:
            return None
        key = int(bits.replace("?", "0"), 2)
        if max(self.units(key)) > self.alphabet[-1]:
            raise InputError(f"{quoted(text)} spells no message of {self.width} {self.unit_name}")
        return key, join((bit == "?" for bit in bits), 1)

    def format_entry(self, key: int, mask: int) -> str:
        """A mask that covers only part of a character is written bit by bit, as in `bits:0110??01`."""
        text = self.format(key, mask)
        if not mask or self.parse(text) == (key, mask):
            return text
        places = reversed(range(self.width * self.unit_bits))
        return "bits:" + "".join("?" if mask >> place & 1 else str(key >> place & 1) for place in places)

    def _filling(self, room: int) -> int:
        """Return the width of a message that has `room` bits to itself."""
        return max(room // self.unit_bits, 1)
