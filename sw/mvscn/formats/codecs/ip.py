"""Messages that are IP addresses."""

import re
from ipaddress import AddressValueError, IPv4Address, IPv6Address

from mvscn.config import Config
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs.base import Characters, Given
from mvscn.formats.refusals import NEEDS_MASKS, Advice, MaskError, WidthError

_FAMILIES = {4: "IPv4", 16: "IPv6"}  # by their octets
_PART = re.compile(r"[^:.]+")


class Ip(Characters):
    """`192.0.2.7` or `2001:db8::1`. `?` erases an octet or a group, and `/24` the bits after a prefix.

    A group written with all four digits may have `?` for some, as in `??b8`: that is how one of its octets is erased.
    """

    name = "ip"
    unit_name = "octets"
    unit_bits = 8
    alphabet = range(256)
    takes_bytes = True
    usual_width = 4

    def __init__(self, config: Config, width: int | None = None, alphabet: str | None = None) -> None:
        if width not in (None, *_FAMILIES):
            raise InputError(f"the width of an address is 4 octets for IPv4 or 16 for IPv6, not {quoted(width)}")
        super().__init__(config, width, alphabet)

    @staticmethod
    def read(text: str) -> tuple[int, int, int]:
        """Return the octets in an address of either family, its value and its mask."""
        address, slash, prefix = text.strip().partition("/")
        if address.startswith("[") and address.endswith("]"):
            address = address[1:-1]
        family, width = (IPv6Address, 16) if address.count(":") > 1 else (IPv4Address, 4)
        try:
            if "%" in address:  # `ipaddress` takes a zone, and leaves it out of the value
                raise AddressValueError("a zone is no part of an address")
            value = int(family(address.replace("?", "0")))
            erased = 0
            if "?" in address:
                erased = int(family(_PART.sub(_mask, address)))
        except AddressValueError as error:
            cause = re.sub(r" in ['\"].*", "", str(error))[:60]
            raise InputError(
                f"{quoted(text.strip())} is no IP address ({cause[0].lower()}{cause[1:]}); "
                "expected one like 192.0.2.7 or 2001:db8::1"
            ) from None
        if slash:
            if not re.fullmatch(r"[0-9]{1,3}", prefix) or int(prefix) > 8 * width:
                raise InputError(f"{quoted(slash + prefix)} is no prefix length; expected /0 to /{8 * width}")
            erased |= (1 << 8 * width - int(prefix)) - 1
        return width, value & ~erased, erased

    def parse(self, text: str) -> tuple[int, int]:
        width, value, erased = self.read(text)
        if width != self.width:
            raise WidthError(
                f"{quoted(text.strip())} is {_FAMILIES[width]}, and this network holds {_FAMILIES[self.width]}; "
                "expected one family",
                Advice(f"for {_FAMILIES[width]} alone, give {{}}", {"width": width}),
            )
        return value, erased

    def probe(self, given: Given) -> tuple[int, int]:
        return super().probe(str(given) if type(given).__module__ == "ipaddress" else given)

    @classmethod
    def not_whole(cls, given: object) -> MaskError:
        if "/" not in str(given):
            return super().not_whole(given)
        return MaskError(f"{quoted(str(given))} is a prefix, and only a probe may be a prefix", NEEDS_MASKS)

    def format_entry(self, key: int, mask: int) -> str:
        """A whole address has no `/32`, so that it is printed alike with and without masks."""
        is_prefix = mask and not mask & mask + 1
        return f"{self.format(key)}/{self.default_priority(mask)}" if is_prefix else super().format_entry(key, mask)

    def format(self, value: int, erased: int = 0) -> str:
        tail = (erased ^ erased + 1).bit_length() - 1  # erased bits at the end
        step = 8 if self.width == 4 else 4
        prefix = ""
        if tail % step or (self.width == 16 and tail > 16):
            erased = erased >> tail << tail
            prefix = f"/{8 * self.width - tail}"
        if not erased:
            return f"{IPv4Address(value) if self.width == 4 else IPv6Address(value)}{prefix}"
        if self.width == 4:
            octets = zip(self.units(value), self.units(erased), strict=True)
            return ".".join("?" if mask else str(octet) for octet, mask in octets) + prefix
        digits = "".join(d if m == "0" else "?" for d, m in zip(f"{value:032x}", f"{erased:032x}", strict=True))
        groups = (digits[first : first + 4] for first in range(0, 32, 4))
        return ":".join("?" if g == "????" else g if "?" in g else f"{int(g, 16):x}" for g in groups) + prefix

    def _filling(self, room: int) -> int:
        return 16 if room >= 128 else 4


def _mask(part: re.Match[str]) -> str:
    """Return an octet or a group with its erased bits set, and no others."""
    text = part[0]
    dotted = "." in part.string[max(part.start() - 1, 0) : part.end() + 1]
    if text == "?":
        return "255" if dotted else "ffff"
    if "?" in text and (dotted or len(text) != 4):
        raise AddressValueError("? stands for a whole octet or group")
    return "0" if dotted else "".join("f" if digit == "?" else "0" for digit in text)
