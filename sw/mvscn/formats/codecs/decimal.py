"""Messages that are one whole number."""

import re
from numbers import Integral

from mvscn.errors import InputError, quoted
from mvscn.formats.codecs.base import MAX_WIDTH, Characters, Given
from mvscn.formats.refusals import Advice, WidthError


class Decimal(Characters):
    """`70000`, sent in binary: the width is in bits. `?` erases all of them."""

    name = "decimal"
    unit_name = "bits"
    unit_bits = 1
    alphabet = range(2)
    numeric = True
    erasable = False
    usual_width = 32

    @staticmethod
    def number(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,200}", text):
            raise InputError(f"{quoted(text)} is no whole number; expected up to 200 digits 0-9, or ? alone")
        return int(text)

    def parse(self, text: str) -> tuple[int, int]:
        if text.strip() == "?":
            return 0, (1 << self.width) - 1
        number = self.number(text.strip())
        if (bits := number.bit_length()) > self.width:
            raise WidthError(
                f"{number} needs {bits} bits, and a key has {self.width}", Advice("give {}", {"width": bits})
            )
        return number, 0

    def probe(self, given: Given) -> tuple[int, int]:
        if isinstance(given, Integral) and int(given).bit_length() > MAX_WIDTH:
            raise WidthError(f"{quoted(given)} does not fit a key of {self.width} bits")
        return super().probe(str(given) if isinstance(given, Integral) else given)

    def format(self, value: int, erased: int = 0) -> str:
        return "?" if erased else str(value)
