"""Messages written with a character for each unit: hex digits, bits, bases, letters and text."""

import re
from abc import abstractmethod
from functools import cached_property
from string import ascii_lowercase, digits, punctuation
from typing import ClassVar

from mvscn.config import Config
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs.base import Characters
from mvscn.formats.refusals import Advice, WidthError

DEFAULT_ALPHABET = digits + ascii_lowercase
PAD = "_"
_RESERVED = "\"'?#=_,;"  # they mean something else in a workload or a table
ALLOWED = frozenset(DEFAULT_ALPHABET + ascii_lowercase.upper() + punctuation) - set(_RESERVED)


class Spelled(Characters):
    spelling: str  # the character of each unit
    unknown: ClassVar[str] = "?"  # how an erased character is printed

    @abstractmethod
    def word(self, text: str) -> str:
        """Return the characters of a message as `spelling` has them, with `?` for an erased one."""

    def parse(self, text: str) -> tuple[int, int]:
        word = self.word(text)
        if self.padded and word:
            word = word.ljust(self.width, PAD)
        if len(word) != self.width:
            raise WidthError(
                f"expected {self.width} {self.unit_name}, found {len(word)}",
                Advice("fix the message, or change --clusters or --width"),
            )
        values, masks = self._bits
        return int(word.translate(values), 2), int(word.translate(masks), 2) if "?" in word else 0

    def format(self, value: int, erased: int = 0) -> str:
        characters = [self.spelling[unit] for unit in self.units(value)]
        if erased:
            characters = [self.unknown if mask else c for c, mask in zip(characters, self.units(erased), strict=True)]
        if self.padded:
            either = value | erased
            pads = ((either & -either).bit_length() - 1) // self.unit_bits if either else self.width - 1
            del characters[self.width - pads :]
        return "".join(characters)

    @cached_property
    def _bits(self) -> tuple[dict[int, str], dict[int, str]]:
        """Tables that translate a word into the bits of its value, and of its mask."""
        zeros = "0" * self.unit_bits
        values = {ord(c): f"{self.spelling.index(c):0{self.unit_bits}b}" for c in self.spelling}
        return values | {ord("?"): zeros}, dict.fromkeys(values, zeros) | {ord("?"): "1" * self.unit_bits}


def _refuse_stray(strays: re.Pattern[str], word: str, text: str, expected: str) -> None:
    if stray := strays.search(word):
        raise InputError(f"{quoted(stray[0])} in {quoted(text.strip())} is {expected}")


class Hex(Spelled):
    """`00:1B:63:84`. `?` erases four bits."""

    name = "hex"
    unit_name = "hex digits"
    unit_bits = 4
    alphabet = range(16)
    spelling = "0123456789abcdef"
    numeric = True
    takes_bytes = True
    _IGNORED = re.compile(r"(?<![0-9a-f?])0x|[\s:.-]")
    _STRAY = re.compile(r"[^0-9a-f?]")

    def word(self, text: str) -> str:
        word = self._IGNORED.sub("", text.lower())
        _refuse_stray(self._STRAY, word, text, "no hex digit; expected 0-9, a-f or ?")
        return word


class Bits(Spelled):
    """`0101_1100`. `x` or `?` erases a bit."""

    name = "bits"
    unit_name = "bits"
    unit_bits = 1
    alphabet = range(2)
    spelling = "01"
    numeric = True
    _STRAY = re.compile(r"[^01?]")

    def word(self, text: str) -> str:
        word = "".join(text.lower().split()).removeprefix("0b").replace("_", "").replace("x", "?")
        _refuse_stray(self._STRAY, word, text, "no bit; expected 0, 1, or x for an erased one")
        return word


class Dna(Spelled):
    """`ACGT`, with U for T. `N` or `?` erases a base."""

    name = "dna"
    unit_name = "bases"
    unit_bits = 2
    alphabet = range(4)
    spelling = "ACGT"
    unknown = "N"
    _CANONICAL = str.maketrans("acgtuUnN", "ACGTTT??")
    _STRAY = re.compile(r"[^ACGT?]")

    def word(self, text: str) -> str:
        word = text.strip().translate(self._CANONICAL)
        _refuse_stray(self._STRAY, word, text, "no base; expected A, C, G, T, U, or N for an erased one")
        return word


class Letters(Spelled):
    """`absolute`. a..z are 1..26 and 0 pads a short word. `?` erases a letter or a pad, and `_` spells a pad."""

    name = "letters"
    unit_name = "letters"
    unit_bits = 5
    alphabet = range(1, 27)
    spelling = f"_{ascii_lowercase}_____"
    padded = True
    _STRAY = re.compile(r"[^a-zA-Z?_]")

    def word(self, text: str) -> str:
        _refuse_stray(self._STRAY, text.strip(), text, "no letter; expected one word of a-z or ?")
        return text.strip().lower()


class Text(Spelled):
    """`AB12CDE`. As `letters`, with the characters of an alphabet numbered from 1."""

    name = "text"
    unit_name = "characters"
    padded = True

    def __init__(self, config: Config, width: int | None = None, alphabet: str | None = None) -> None:
        self.characters = characters = self.checked(alphabet)
        self.unit_bits = self.character_bits(characters)
        self.alphabet = range(1, len(characters) + 1)
        self.spelling = (PAD + characters).ljust(1 << self.unit_bits, PAD)
        caseless = len(set(characters.lower())) == len(characters)
        others = characters.swapcase() if caseless else characters
        self._canonical = str.maketrans(others, characters)
        self._stray = re.compile(f"[^{re.escape(characters)}?{PAD}]")
        super().__init__(config, width)

    @staticmethod
    def checked(alphabet: object) -> str:
        """Return the alphabet, or the default one for None."""
        if alphabet is None:
            return DEFAULT_ALPHABET
        if not isinstance(alphabet, str) or not alphabet or not set(alphabet) <= ALLOWED:
            raise InputError(
                f"an alphabet is printable ASCII without blanks, quotes or ? # = _ , ; and {quoted(alphabet)} is not"
            )
        if twice := next((c for c in alphabet if alphabet.count(c) > 1), None):
            raise InputError(f"the alphabet has {quoted(twice)} twice; expected each character once, and no ranges")
        return alphabet

    @classmethod
    def character_bits(cls, alphabet: str | None = None) -> int:
        return len(cls.checked(alphabet)).bit_length()

    def word(self, text: str) -> str:
        word = text.strip().translate(self._canonical)
        _refuse_stray(self._stray, word, text, "not in the alphabet; expected one word of its characters")
        return word
