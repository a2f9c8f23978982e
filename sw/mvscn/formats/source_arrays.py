"""An array of keys in source code: C and its kin, SystemVerilog, Rust, Python, or a JSON array."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mvscn.errors import quoted
from mvscn.formats.codecs import MAX_WIDTH, Bits, Codec, Hex, Ip, Numbers
from mvscn.formats.key_text import KeyText, LeftOut, Parts
from mvscn.formats.lines import blanked, line_finder
from mvscn.formats.notations import RADIXES, written_bits
from mvscn.formats.refusals import ReadError

_STRING = r""""(?:\\.|[^"\\\n])*"|(?<!\w)'[^'\n{]*'(?!\w)"""
COMMENTS = rf"(?P<kept>{_STRING})|//.*|/\*[\s\S]*?(?:\*/|\Z)|#.*"
_ATTRIBUTE = r"\(\((?:[^()\n]|\([^()\n]*\))*\)\)"
_DECLARATION = rf"^[ \t]*[A-Za-z_](?:[\w \t:*&.]|\[[^\]\n]*\]|<[^<>\n]*>|{_ATTRIBUTE})*"
_BEFORE_BRACKET = r"(?:[&']|vec!|new\s+\w+(?:\[\w*\])+\s*)?"  # in Rust, SystemVerilog and Java
_BARE_ARRAY = r"\A\s*\[(?=\s*(?:[\"'\[]|-?\w+\s*,))"
# Each form of an opening ends in the array's bracket.
OPENING = rf"{_DECLARATION}(?:=\s*{_BEFORE_BRACKET}[{{\[]|(?<=\])[ \t]*\{{)|\]\s*=\s*\{{|{_BARE_ARRAY}"
_TOKEN = re.compile(rf"{_STRING}|'?\{{|[}}\[\](),]|[^\s{{}}\[\](),\"]+|\S")
_CLOSING = {"{": "}", "'{": "}", "[": "]", "(": ")"}
_NUMBER = re.compile(
    r"(?:0x(?P<h>[0-9a-f]+)|0b(?P<b>[01]+)|0o?(?P<o>[0-7]+)|(?P<d>0|[1-9][0-9]*))(?:[ul]{0,3}|[ui](?:8|16|32|64|128))"
)
_PASSED_ON = re.compile(r"-[0-9]+|[0-9]*'[bodh]\w+")  # a negative number, or one of Verilog: the codec reads these
_DIRECTIVE = re.compile(r"^[ \t]*(#[ \t]*(?:if|ifdef|ifndef|elif|else|endif|include)\b)", re.MULTILINE)


class Item(NamedTuple):
    line: int
    text: str
    is_string: bool = False


Element = Item | list[Item]  # one key: a number, a string, or a row of numbers


def read_array(text: str, kind: type[Codec]) -> Parts:
    """Read the file's one array. If it has several, exactly one must hold numbers, and the others names."""
    clean = blanked(text, COMMENTS)
    line_at = line_finder(text)
    openings = list(re.finditer(OPENING, clean, re.MULTILINE))
    numeric = [each for each in openings if re.match(r"[\s{\[(']*?(?<!')-?[0-9]", clean[each.end() : each.end() + 999])]
    if len(chosen := numeric or openings) != 1:
        raise ReadError("it has several arrays; expected one, so copy that of the keys to a file of its own")
    opening = chosen[0]
    elements, end = _elements(clean, opening.end() - 1)
    if opening[0].endswith("{") and (directive := _DIRECTIVE.search(text, opening.end(), end)):
        cause = f"{directive[1]} decides which items it has; delete the # lines and the items that they disable"
        raise ReadError(cause, line=line_at(directive.start(1)))
    if opening[0].strip() == "[" and (more := re.compile(r"\S").search(clean, end)):
        raise ReadError("more text follows it; expected one array", line=line_at(more.start()))
    yield from (LeftOut(line_at(each.end()), "arrays that hold no numbers") for each in openings if each is not opening)
    declaration = clean[clean.rfind("\n", 0, opening.start() + 1) + 1 : opening.end()]
    if "array<" in declaration and len(elements) == 1 and isinstance(elements[0], list):  # std::array's double braces
        elements = list(elements[0])
    is_matrix = bool(re.search(r"\]\s*\[", declaration))
    item_type = re.search(r"\bu?int(8|16|32|64)_t\b", declaration) if is_matrix else None
    yield from element_parts(elements, kind, int(item_type[1]) if item_type else 0, is_matrix)


def _elements(text: str, start: int) -> tuple[list[Element], int]:
    """Return the elements of the array that opens at `start`, and where it ends."""
    line_at = line_finder(text)
    elements: list[Element] = []
    row: list[Item] = []
    expected: list[str] = []  # the closing brackets that are still to come
    after_item = False
    for match in _TOKEN.finditer(text, start):
        token = match[0]
        line = line_at(match.start())
        if token == "," and after_item:
            after_item = False
        elif expected and token == expected[-1]:
            expected.pop()
            if not expected:
                return elements, match.end()
            after_item = True
        elif after_item or token in (",", *_CLOSING.values()) or (token in _CLOSING and len(expected) == 2):
            cause = f"{quoted(token)} is out of place; expected numbers, strings or rows of numbers, parted by commas"
            raise ReadError(cause, line=line)
        elif token in _CLOSING:
            expected.append(_CLOSING[token])
            row = []
            elements += [row] if len(expected) == 2 else []
        else:
            is_string = len(token) > 1 and token[0] == token[-1] in "\"'"
            (row if len(expected) == 2 else elements).append(Item(line, token[1:-1] if is_string else token, is_string))
            after_item = True
    raise ReadError("its list of items has no end; expected the whole file")


def element_parts(elements: Sequence[Element], kind: type[Codec], item_bits: int = 0, is_matrix: bool = False) -> Parts:
    """Yield a key for each element. Numbers keep their radix, and all are as wide as the widest."""
    items = [each for each in elements if isinstance(each, Item)]
    rows = [each for each in elements if not isinstance(each, Item)]
    if rows and (items or not all(len(row) == len(rows[0]) > 0 for row in rows)):
        raise ReadError("its rows differ in length; expected as many items in each")
    if rows:
        yield from _row_parts(rows, kind, item_bits, is_matrix)
        return
    numbers = [None if item.is_string or _PASSED_ON.fullmatch(item.text) else _number(item) for item in items]
    bits = max((written_bits(*number) for number in numbers if number), default=0)
    for item, number in zip(items, numbers, strict=True):
        text = f"{bits}'{number[1]}{number[0]}" if number else item.text.strip()
        yield KeyText(item.line, text, fault="" if text else "the string is empty; expected a key")


def _number(item: Item) -> tuple[str, str]:
    """Return the digits of a number, and Verilog's letter for their radix."""
    number = None if item.is_string else _NUMBER.fullmatch(re.sub(r"[_']", "", item.text.lower()))
    if not number or not number.lastgroup:
        cause = f"{quoted(item.text)} is no whole number; expected each key as a number, a string, or a row of numbers"
        raise ReadError(cause, line=item.line)
    digits = number[number.lastgroup]
    if len(digits) > MAX_WIDTH or written_bits(digits, number.lastgroup) > MAX_WIDTH:
        raise ReadError(f"{quoted(item.text)} is too wide; expected at most {MAX_WIDTH} bits", line=item.line)
    return digits, number.lastgroup


def _row_parts(rows: list[list[Item]], kind: type[Codec], item_bits: int, is_matrix: bool) -> Parts:
    """A row is one key: its symbols, its octets, its bits, or else its bytes. Only a matrix may have wider items."""
    table = [[int(digits, RADIXES[letter]) for digits, letter in map(_number, row)] for row in rows]
    needed = max(map(max, table)).bit_length()
    bits = 1 if kind is Bits and needed <= 1 else item_bits or max(-(-needed // 8) * 8, 8)
    if kind is not Numbers and needed > (bits if is_matrix else 8):
        cause = "its rows hold more than bytes, so they may be records; expected an array of the keys alone"
        raise ReadError(cause, line=rows[0][0].line)
    for row, numbers in zip(rows, table, strict=True):
        if kind in (Numbers, Ip):
            yield KeyText(row[0].line, (" " if kind is Numbers else ".").join(map(str, numbers)))
        elif bits == 1:
            yield KeyText(row[0].line, "0b" + "".join(map(str, numbers)))
        elif kind is Hex and not is_matrix:  # in this form a warning says that the items were joined
            yield KeyText(row[0].line, f"{{{', '.join(f'0x{number:02x}' for number in numbers)}}}")
        else:
            digits = "".join(f"{number:0{bits // 4}x}" for number in numbers)
            yield KeyText(row[0].line, f"{4 * len(digits)}'h{digits}")
