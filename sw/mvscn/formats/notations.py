"""Keys as people write them in files, which is looser than a workload's statements and so needs more care.

Each reader gives a key as its codec parses it. It refuses a form in which two keys could read as one, or in which
another column could pass for a part of the key.
"""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Bits, Hex, Ip, Numbers, Text, codec_class
from mvscn.formats.codecs import Decimal as Number
from mvscn.formats.codecs.spelled import PAD, Spelled
from mvscn.formats.settings import select

_SPREADSHEET = "a spreadsheet has made numbers of the keys; save their column as text"
_ADDRESS = "it looks like an IP address; give --codec ip"
_ONE_KEY = "if the file is a table, give --column"
_MIXED = f"has separators of several kinds, and was read as one key; {_ONE_KEY}"

_PLAIN_HEX = re.compile(r"(0x)?([0-9a-f?]+)")
_PLAIN_BYTES = re.compile(r"[0-9a-f]{2}([:-])(?:[0-9a-f]{2}\1)*[0-9a-f]{2}")
_PREFIX = re.compile(r"(?<![0-9a-f?])0x")
_FLOAT = re.compile(r"-?[0-9]+(?:[.,][0-9]+(?:e[+-][0-9]+)?|e\+[0-9]+)")
_IPV4 = re.compile(r"(?:[0-9?]{1,3}\.){3}[0-9?]{1,3}")
_DECIMAL_COMMAS = re.compile(r"[0-9]+(?:,[0-9]+|(?:,[0-9]{3})+)?")
_THOUSANDS = re.compile(r"(?:^|[;\t])[1-9][0-9]?(?:[, ][0-9]{3})*[, ]0[0-9]{2}(?:[, ][0-9]{3})*(?:$|[;\t])")


class Reading(NamedTuple):
    text: str  # as the codec parses it
    width: int
    largest: int = 0  # numbers: the largest symbol
    number: bool = False  # one run of digits, which may have lost its leading zeros
    prefixed: bool = False  # and it says that it is a number, as 0x does
    groups: tuple[int, ...] = ()  # the lengths of its groups of digits
    remark: str = ""  # what a user should know of how it was read
    doubt: str = ""  # why a file of nothing but such lines is refused


Reader = Callable[[str], Reading]


def reader_of(name: str, alphabet: str | None = None) -> Reader:
    kind = codec_class(name)
    if kind is Ip:
        return lambda text: Reading(text, Ip.read(text)[0])
    if kind is Number:
        return lambda text: Reading(text, Number.number(text).bit_length() or 1, number=False)
    if kind in (Numbers, Hex):
        return _numbers if kind is Numbers else _hex
    codec = select({"codec": name, "alphabet": alphabet} if kind is Text else {"codec": name})
    assert isinstance(codec, Spelled)
    return partial(_bits if kind is Bits else _word, codec)


def read_value(text: str, bits: int) -> int:
    """Return the value kept with a key: decimal, `0x…`, or a whole number as pandas or numpy save it."""
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,40}", text):
        value = int(text, 16)
    elif re.fullmatch(r"[0-9]{1,40}(\.00?)?", text) or _is_exact(text):
        value = int(Decimal(text))
    else:
        found = f"the value {quoted(text)} is no whole number" if text else "the value is missing"
        raise InputError(f"{found}; expected one of 0 or more, decimal or 0x...")
    if value >> bits:
        raise InputError(f"the value {text} needs {value.bit_length()} bits; expected at most {bits} (--value-bits)")
    return value


def _is_exact(text: str) -> bool:
    """Whether this is a whole number with an exponent and all its digits: 1.7E+01, but not 1.23457E+09."""
    parts = re.fullmatch(r"[0-9](?:\.([0-9]{1,20}))?[eE]\+0([0-9])", text)
    return bool(parts and len(parts[1] or "") >= int(parts[2]) and Decimal(text) % 1 == 0)


def _word(codec: Spelled, text: str) -> Reading:
    word = codec.word(text)
    if word.endswith(PAD) and word.strip(PAD) and "?" not in word:
        raise InputError(f"{quoted(text)} ends in _, which is a pad, so it would be {quoted(text.rstrip(PAD))}")
    return Reading(word, len(word))


def _numbers(text: str) -> Reading:
    cells, remark = Numbers.cells(text), ""
    pieces = re.split(r"[;\s]+", text)
    if _THOUSANDS.search(text) or (len(pieces) > 1 and "," in text and all(map(_DECIMAL_COMMAS.fullmatch, pieces))):
        raise InputError(
            f"{quoted(text)} may have decimal commas or thousands separators; "
            "expected whole numbers, with one kind of separator between them"
        )
    if len({separator.strip(" ")[:1] for separator in re.findall(r"[,;\s]+", text)}) > 1:
        remark = _MIXED
    return Reading(text, len(cells), max(map(Numbers.symbol, cells), default=0), remark=remark)


def _without_literal(text: str, letter: str, bits: int) -> str:
    """Turn a Verilog literal, such as 16'h1a, into one as C has it, with all its digits."""
    if literal := re.fullmatch(rf"([0-9]{{0,3}})'{letter}(\S+)", text):
        prefix = "0x" if letter == "h" else "0b"
        return prefix + literal[2].replace("_", "").zfill(-(-int(literal[1] or 0) // bits))
    return text


def _side_by_side(text: str, groups: list[str], usual: int) -> Reading:
    """Join groups that blanks part. Those of one width are a key's; `usual` digits a group need no remark."""
    if len(set(map(len, groups))) > 1:
        raise InputError(f"{quoted(text)} has parts of several widths, so they may be columns; expected one key a line")
    word, remark = "".join(groups), ""
    if len(groups[0]) > usual or len(groups) == 2 or "\t" in text or "," in text:
        remark = f"has groups of one width, and was read as one key of {len(word)} digits; {_ONE_KEY}"
    return Reading(word, len(word), remark=remark)


def _bits(codec: Spelled, text: str) -> Reading:
    parts = _without_literal(text.lower(), "b", 1).split()
    groups = [codec.word(part) for part in parts]
    if len(groups) > 1:
        return _side_by_side(text, groups, 4)
    word = "".join(groups)
    return Reading(word, len(word), number=True, prefixed=any(part.startswith("0b") for part in parts))


def _hex(text: str) -> Reading:
    if usual := _PLAIN_BYTES.fullmatch(text.lower()):  # for speed alone
        word = usual[0].replace(usual[1], "")
        return Reading(word, len(word), groups=(2,) * (len(word) // 2))
    body = _without_literal(text.lower().removeprefix("urn:uuid:"), "h", 4)
    if braced := body[:1] + body[-1:] == "{}":
        body = body[1:-1].strip(" \t,")
    if plain := _PLAIN_HEX.fullmatch(body.replace("_", "")):
        return Reading(plain[2], len(plain[2]), number=True, prefixed=bool(plain[1]))
    doubt = _mistaken_for_hex(text, body)
    parts = re.split(r"\s*,\s*|\s+", re.sub(r"\s[:.-]\s", " ", body.replace("_", "").replace("\\x", " 0x").strip()))
    all_prefixed = all(group.startswith("0x") for part in parts for group in re.split(r"[:.-]", part))
    if stray := re.search(r"[^0-9a-f?:.-]", _PREFIX.sub("", ":".join(parts))):
        raise InputError(f"{quoted(stray[0])} in {quoted(text)} is no hex digit; expected 0-9, a-f or ?")
    groups = [group for part in parts for group in re.split(r"[:.-]", _PREFIX.sub("", part).removesuffix(":"))]
    if not all(groups):
        raise InputError(f"{quoted(text)} has a separator without digits beside it; expected hex digits in groups")
    listed = braced or (all_prefixed and len(groups) > 2 and max(map(len, groups)) <= 2)
    if len(parts) > 1 and (len(groups) > len(parts) or ("," in body and not listed)):
        raise InputError(f"{quoted(text)} is more than one cell; expected one key a line")
    like_a_mac = (
        len(parts) == 1 and len(groups) > 2 and "." not in body and (":" in body or len(body) > 2 * len(groups))
    )
    if max(map(len, groups)) <= 2 and (all_prefixed or like_a_mac or (len(groups) == 6 and "-" in body)):
        if "?" in groups:
            raise InputError(f"? in {quoted(text)} erases one hex digit of a byte; write ?? for the byte, or 0?")
        groups = [group.zfill(2) for group in groups]
    if len(parts) > 1:
        return _side_by_side(text, groups, 2)
    word, remark = "".join(groups), _MIXED if len(set(body) & set(":.-")) > 1 else ""
    return Reading(word, len(word), groups=tuple(map(len, groups)), remark=remark, doubt=doubt)


def _mistaken_for_hex(text: str, body: str) -> str:
    """Refuse a decimal fraction or an IP address. If it may as well be hex digits in groups, return the doubt."""
    lengths = {len(group) for group in re.split(r"[:.]", body)}
    if _FLOAT.fullmatch(body) and ("," not in body or "e" in body or body.endswith(",0")):
        cause, certain = _SPREADSHEET, len(lengths) > 1 or "e" in body or "," in body
        if not certain and not re.search(r"\.0+$", body):
            return ""
    elif _IPV4.fullmatch(body):
        cause, certain = _ADDRESS, lengths != {2}
    elif re.fullmatch(r"[0-9a-f?:.]+", body) and ("::" in body or (body.count(":") == 7 and max(lengths) > 2)):
        if len(lengths) == 1 and "::" not in body:
            return ""
        cause, certain = _ADDRESS, True
    else:
        return ""
    doubt = f"{quoted(text)} is no key of hex digits: {cause}"
    if certain:
        raise InputError(doubt)
    return doubt
