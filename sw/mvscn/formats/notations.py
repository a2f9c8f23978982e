"""Keys as people write them in files, which is looser than a workload's statements and so needs more care.

Each reader gives a key as its codec parses it. It refuses a form in which two keys could read as one, or in which
another column could pass for a part of the key.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from ipaddress import IPv4Network
from typing import NamedTuple

from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Bits, Decimal, Dna, Hex, Ip, Numbers, Text, codec_class
from mvscn.formats.codecs.spelled import PAD, Spelled
from mvscn.formats.refusals import WidthError
from mvscn.formats.settings import select

_SPREADSHEET = "a spreadsheet has made numbers of the keys; save their column as text"
_ADDRESS = "it looks like an IP address"
MAY_BE_COLUMNS = "; if the file is a table, give --column"
_MIXED = f"has separators of several kinds, and was read as one key{MAY_BE_COLUMNS}"

RADIXES = {"b": 2, "o": 8, "d": 10, "h": 16}
_VERILOG_NUMBER = re.compile(r"([0-9]{0,3})'([bodh])(\S{1,999})")
_C_SUFFIX = re.compile(r"(?:u|u?ll?|ll?u)$")
_DECIMAL_ENDING = re.compile(rf"(?<=[0-9])(?:\.00?$|{_C_SUFFIX.pattern})", re.IGNORECASE)  # of pandas, or of C
_INDEXED_BASES = re.compile(r"(.*?)(-[0-9]+)?")
_PLAIN_HEX = re.compile(r"(0x)?([0-9a-f?]+)")
_PLAIN_BYTES = re.compile(r"[0-9a-f]{2}([:-])(?:[0-9a-f]{2}\1)*[0-9a-f]{2}")
_PREFIX = re.compile(r"(?<![0-9a-f?])0x")
FRACTION = re.compile(r"-?[0-9]+(?:[.,][0-9]+(?:e[+-][0-9]+)?|e\+[0-9]+)")
_IPV4 = re.compile(r"(?:[0-9?]{1,3}\.){3}[0-9?]{1,3}")
_NETMASK = re.compile(r"([0-9.]+)(?:/|\s+)(255\.[0-9.]+)")
_HEX_PREFIX = re.compile(r"((?:[0-9a-fA-F]{2}[:-])+[0-9a-fA-F]{2})/([0-9]{1,3})")
_ANY_BYTE = re.compile(r"(?<=[:-])(?:xx|\*\*?)(?![^:-])")
_DECIMAL_COMMAS = re.compile(r"[0-9]+(?:,[0-9]+|(?:,[0-9]{3})+)?")
_THOUSANDS = re.compile(r"(?:^|[;\t])[1-9][0-9]?(?:[, ][0-9]{3})*[, ]0[0-9]{2}(?:[, ][0-9]{3})*(?:$|[;\t])")


class Reading(NamedTuple):
    text: str  # as the codec parses it
    width: int
    largest: int = 0  # numbers: the largest symbol
    number: bool = False  # one run of digits, which may have lost its leading zeros
    prefixed: bool = False  # it has a prefix such as 0x
    groups: tuple[int, ...] = ()  # the lengths of its groups of characters
    suffix: str = ""  # what follows the key, and is dropped if it follows every key
    remark: str = ""  # what a user should know of how it was read
    doubt: str = ""  # why a file of nothing but such lines is refused


Reader = Callable[[str], Reading]


def reader_of(name: str, alphabet: str | None = None) -> Reader:
    kind = codec_class(name)
    if kind is Ip:
        return _address
    if not issubclass(kind, Spelled) or kind is Hex:
        return {Numbers.name: _numbers, Hex.name: _hex, Decimal.name: _decimal}[name]
    codec = select({"codec": name, "alphabet": alphabet} if kind is Text else {"codec": name})
    assert isinstance(codec, Spelled)
    return partial(_bits if kind is Bits else _bases if kind is Dna else _word, codec)


def read_joined(name: str, reader: Reader, cells: tuple[str, ...]) -> Reading:
    """Read the key that several columns make together."""
    c_bytes = name == Hex.name and all(re.fullmatch(r"0[xX].{1,2}", cell) for cell in cells)
    if c_bytes or not issubclass(codec_class(name), Spelled):
        return reader((" " if name != Ip.name else "/" if len(cells) == 2 else ".").join(cells))
    words = [reader(cell).text for cell in cells]
    word = "".join(words)
    return Reading(word, len(word), groups=() if codec_class(name).padded else tuple(map(len, words)))


def read_value(text: str | None, bits: int, what: str = "value") -> int:
    """Return a key's value or priority: decimal, `0x…`, or a whole number as pandas or numpy save it."""
    if text is None:
        return 0
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,40}", text):
        value = int(text, 16)
    elif re.fullmatch(r"[0-9]{1,40}(\.00?)?", text) or _is_exact(text):
        value = int(Fraction(text))
    else:
        found = f"the {what} {quoted(text)} is no whole number" if text else f"the {what} is missing"
        raise InputError(f"{found}; expected one of 0 or more, decimal or 0x...")
    if value >> bits:
        raise WidthError(f"the {what} {text} needs {value.bit_length()} bits; expected at most {bits} (--{what}-bits)")
    return value


def written_bits(digits: str, letter: str) -> int:
    """Return the width of a number as it is written. `letter` is Verilog's for its radix."""
    return int(digits).bit_length() if letter == "d" else len(digits) * (RADIXES[letter] - 1).bit_length()


def _is_exact(text: str) -> bool:
    """Whether this is a whole number with an exponent and all its digits: 1.7E+01, but not 1.23457E+09."""
    parts = re.fullmatch(r"[0-9](?:\.([0-9]{1,20}))?[eE]\+0([0-9])", text)
    return bool(parts and len(parts[1] or "") >= int(parts[2]) and Fraction(text) % 1 == 0)


def _address(text: str) -> Reading:
    """`*` is an octet that does not matter, and a netmask may stand for the length of a prefix."""
    text = text.replace("*", "?")
    if "255." in text and (netmask := _NETMASK.fullmatch(text)):
        with suppress(ValueError):
            text = f"{netmask[1]}/{IPv4Network(f'0.0.0.0/{netmask[2]}').prefixlen}"
    return Reading(text, Ip.read(text)[0])


def _word(codec: Spelled, text: str) -> Reading:
    """In an alphabet of the four bases, N is an unknown one, as sequencers write it."""
    bases = set(codec.spelling.upper()) <= set(f"ACGTU{PAD}") and len(codec.alphabet) == 4
    word = codec.word(re.sub("[Nn]", "?", text) if bases else text)
    if word.endswith(PAD) and word.strip(PAD) and "?" not in word:
        raise InputError(f"{quoted(text)} ends in _, which is a pad, so it would be {quoted(text.rstrip(PAD))}")
    return Reading(word, len(word))


def _bases(codec: Spelled, text: str) -> Reading:
    """Two indexes may be joined by + or -, and a barcode may end in the number of its sample, as in -1."""
    if text.isalpha():
        return Reading(codec.word(text), len(text))
    parts = _INDEXED_BASES.fullmatch(text)
    groups = re.split(r"(?<=\w)[+-](?=\w)", parts[1] if parts else text, maxsplit=3)
    if len(groups) > 2 and min(map(len, groups)) < 4:
        groups = [text]  # the gaps of an alignment, which `word` refuses
    word = "".join(map(codec.word, groups))
    return Reading(word, len(word), groups=tuple(map(len, groups)), suffix=(parts and parts[2]) or "")


def _decimal(text: str) -> Reading:
    if text == "?":
        return Reading(text, 1)
    if _is_exact(text):
        text = str(Fraction(text))
    elif "e+" in text.lower() and FRACTION.fullmatch(text.lower()):
        raise InputError(f"{quoted(text)} may have been rounded: {_SPREADSHEET}")
    if re.match(r"-[1-9]", text):
        magnitude = Decimal.number(_DECIMAL_ENDING.sub("", text[1:]))
        return Reading(str(-magnitude), (magnitude - 1).bit_length() + 1)
    literal = _VERILOG_NUMBER.fullmatch(text.lower())
    number = _value_of(literal) if literal else Decimal.number(_DECIMAL_ENDING.sub("", text))
    remark = _converted(literal) if literal and literal[2] != "d" else ""
    return Reading(str(number), number.bit_length() or 1, remark=remark)


def _numbers(text: str) -> Reading:
    cells = Numbers.cells(text)
    remark = ""
    pieces = re.split(r"[;\s]+", text)
    if _THOUSANDS.search(text) or (len(pieces) > 1 and "," in text and all(map(_DECIMAL_COMMAS.fullmatch, pieces))):
        raise InputError(
            f"{quoted(text)} may have decimal commas or thousands separators; "
            "expected whole numbers, with one kind of separator between them"
        )
    if len({separator.strip(" ")[:1] for separator in re.findall(r"[,;\s]+", text)}) > 1:
        remark = _MIXED
    return Reading(text, len(cells), max(map(Numbers.symbol, cells), default=0), remark=remark)


def _value_of(literal: re.Match[str]) -> int:
    try:
        return int(literal[3].replace("_", ""), RADIXES[literal[2]])
    except ValueError:
        raise InputError(f"{quoted(literal[0])} is no number of radix {RADIXES[literal[2]]}") from None


def _converted(literal: re.Match[str]) -> str:
    return f"was converted from radix {RADIXES[literal[2]]}"


def _as_in_c(text: str, letter: str, bits: int) -> tuple[str, str]:
    """Return a number of C or Verilog, such as 16'h1a, with all its digits of `bits` bits; and any remark."""
    prefix = "0x" if letter == "h" else "0b"
    literal = _VERILOG_NUMBER.fullmatch(text)
    if not literal:
        return _C_SUFFIX.sub("", text) if text.startswith(prefix) else text, ""
    digits = literal[3].replace("_", "")
    remark = ""
    if literal[2] != letter:
        digits = format(_value_of(literal), prefix[1])
        remark = _converted(literal)
    return prefix + digits.zfill(-(-int(literal[1] or 0) // bits)), remark


def _side_by_side(text: str, groups: list[str], usual: int) -> Reading:
    """Join groups of one width into a key. Groups of over `usual` digits may be columns, and get a remark."""
    if len(set(map(len, groups))) > 1:
        raise InputError(f"{quoted(text)} has parts of several widths, so they may be columns; expected one key a line")
    word = "".join(groups)
    remark = ""
    if len(groups[0]) > usual or len(groups) == 2 or "\t" in text or "," in text:
        remark = f"has groups of one width, and was read as one key of {len(word)} digits{MAY_BE_COLUMNS}"
    return Reading(word, len(word), remark=remark)


def _bits(codec: Spelled, text: str) -> Reading:
    body, remark = _as_in_c(text.lower().replace("*", "?"), "b", 1)
    parts = body.split()
    groups = [codec.word(part) for part in parts]
    if len(groups) > 1:
        return _side_by_side(text, groups, 4)
    word = "".join(groups)
    return Reading(word, len(word), number=True, prefixed=body.startswith("0b"), remark=remark)


def _hex(text: str) -> Reading:
    if usual := _PLAIN_BYTES.fullmatch(text.lower()):  # a shortcut for the usual MAC address
        word = usual[0].replace(usual[1], "")
        return Reading(word, len(word), groups=(2,) * (len(word) // 2))
    if prefix := _HEX_PREFIX.fullmatch(text):
        return _hex_prefix(_hex(prefix[1]), int(prefix[2]))
    body, remark = _as_in_c(_ANY_BYTE.sub("??", text.lower().removeprefix("urn:uuid:")), "h", 4)
    if braced := body[:1] + body[-1:] == "{}":
        body = body[1:-1].strip(" \t,")
    if plain := _PLAIN_HEX.fullmatch(body.replace("_", "")):
        return Reading(plain[2], len(plain[2]), number=True, prefixed=bool(plain[1]), remark=remark)
    return _hex_in_groups(text, body, braced)


def _hex_prefix(whole: Reading, bits: int) -> Reading:
    """Read a range of addresses as the IEEE writes it: 00:1B:C5:00:00:00/36."""
    if bits % 4 or bits > 4 * whole.width:
        raise InputError(f"/{bits} is no prefix of whole hex digits; expected a multiple of 4, up to {4 * whole.width}")
    return whole._replace(text=whole.text[: bits // 4].ljust(whole.width, "?"))


def _hex_in_groups(text: str, body: str, braced: bool) -> Reading:
    """Blanks and commas divide `body` into parts, and `:`, `.` and `-` divide a part into groups."""
    doubt = _mistaken_for_hex(text, body)
    spaced = re.sub(r"\s[:.-]\s", " ", body.replace("_", "").replace("\\x", " 0x").strip())
    parts = re.split(r"\s*,\s*|\s+", spaced)
    if stray := re.search(r"[^0-9a-f?:.-]", _PREFIX.sub("", ":".join(parts))):
        raise InputError(f"{quoted(stray[0])} in {quoted(text)} is no hex digit; expected 0-9, a-f or ?")
    groups = [group for part in parts for group in re.split(r"[:.-]", _PREFIX.sub("", part).removesuffix(":"))]
    if not all(groups):
        raise InputError(f"{quoted(text)} has a separator without digits on both sides; expected hex digits in groups")

    all_prefixed = all(group.startswith("0x") for part in parts for group in re.split(r"[:.-]", part))
    byte_sized = max(map(len, groups)) <= 2
    list_of_bytes = braced or (all_prefixed and byte_sized and len(groups) > 2)
    if len(parts) > 1 and (len(groups) > len(parts) or ("," in body and not list_of_bytes)):
        raise InputError(f"{quoted(text)} is more than one cell; expected one key a line")
    like_a_mac = (
        len(parts) == 1 and len(groups) > 2 and "." not in body and (":" in body or len(body) > 2 * len(groups))
    )
    if braced and len(parts) > 1 and not all_prefixed and all(map(str.isdigit, parts)):
        raise InputError(f"{quoted(text)} has no 0x, so it may be decimal; expected 0x..., or the array's declaration")
    if byte_sized and (all_prefixed or like_a_mac or (len(groups) == 6 and "-" in body)):
        if "?" in groups:
            raise InputError(f"? in {quoted(text)} erases one hex digit of a byte; write ?? for the byte, or 0?")
        groups = [group.zfill(2) for group in groups]

    if len(parts) > 1:
        return _side_by_side(text, groups, 2)
    word = "".join(groups)
    remark = _MIXED if len(set(body) & set(":.-")) > 1 else ""
    return Reading(word, len(word), groups=tuple(map(len, groups)), remark=remark, doubt=doubt)


def _mistaken_for_hex(text: str, body: str) -> str:
    """Refuse a decimal fraction or an IP address. If the text could also be hex, only return that refusal."""
    lengths = {len(group) for group in re.split(r"[:.]", body)}
    if FRACTION.fullmatch(body) and ("," not in body or "e" in body or body.endswith(",0")):
        cause = _SPREADSHEET
        certain = len(lengths) > 1 or "e" in body or "," in body
        if not certain and not re.search(r"\.0+$", body):
            return ""
    elif _IPV4.fullmatch(body):
        cause = _ADDRESS
        certain = lengths != {2}
    elif re.fullmatch(r"[0-9a-f?:.]+", body) and ("::" in body or (body.count(":") == 7 and max(lengths) > 2)):
        if len(lengths) == 1 and "::" not in body:
            return ""
        cause = _ADDRESS
        certain = True
    else:
        return ""
    doubt = f"{quoted(text)} is no key of hex digits: {cause}"
    if certain:
        raise InputError(doubt)
    return doubt
