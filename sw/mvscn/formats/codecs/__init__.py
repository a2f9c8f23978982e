"""Messages as text: symbols, hex digits, letters, IP addresses, DNA, bits, any alphabet, or one whole number."""

from mvscn.errors import InputError, quoted
from mvscn.formats.codecs.base import MAX_WIDTH, Characters, Codec, Given, Message
from mvscn.formats.codecs.decimal import Decimal
from mvscn.formats.codecs.ip import Ip
from mvscn.formats.codecs.numbers import Numbers
from mvscn.formats.codecs.spelled import Bits, Dna, Hex, Letters, Text

__all__ = [
    "CODECS",
    "MAX_WIDTH",
    "Bits",
    "Characters",
    "Codec",
    "Decimal",
    "Dna",
    "Given",
    "Hex",
    "Ip",
    "Letters",
    "Message",
    "Numbers",
    "Text",
    "codec_class",
    "text_of",
]

CODECS: dict[str, type[Numbers] | type[Characters]] = {
    "numbers": Numbers,
    "hex": Hex,
    "letters": Letters,
    "ip": Ip,
    "dna": Dna,
    "bits": Bits,
    "text": Text,
    "decimal": Decimal,
}


def codec_class(name: object) -> type[Numbers] | type[Characters]:
    """Return the class of a codec. Each takes a config, a width and an alphabet."""
    if not isinstance(name, str) or name.lower() not in CODECS:
        raise InputError(f"codec must be one of {', '.join(CODECS)}, not {quoted(name)}")
    return CODECS[name.lower()]


def text_of(message: Message) -> str:
    """Return a result's message as it is printed."""
    return message if isinstance(message, str) else " ".join(map(str, message))
