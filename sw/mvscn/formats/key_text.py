"""What a file's structure yields: the text of each key, before any codec has read it, and what was left out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mvscn.formats.lines import COMMENT, bare

_QUOTED = re.compile(r'"([^"]*)"')
_HASH_IN_WORD = re.compile(r'[^#]*[^\s,;#"]#(?!\s+\S)')


class KeyText(NamedTuple):
    line: int
    text: str  # of a key or a probe
    value: str | None = None
    fault: str = ""  # why it cannot be read, whatever the codec
    cells: tuple[str, ...] = ()  # if several columns make the key
    hashed: bool = False  # a # followed it with no blank between, as in C#
    priority: str | None = None
    address: int | None = None  # in a memory file
    like_a_header: bool = False  # it looks like the header or a ruler, and is one unless the codec reads it
    like_a_total: bool = False  # its row begins with the word Total


class LeftOut(NamedTuple):
    """Text that gives no key, but is no blank, comment or header either. A warning counts it."""

    line: int
    what: str  # in the plural, such as "rows that have no key"


Parts = Iterator[KeyText | LeftOut]


def key_text_of(number: int, line: str, value: str | None = None) -> KeyText:
    """Return the bare text of a line or a cell, and note if what `bare` took away may be a part of the key."""
    text = bare(line)
    fault = ""
    if '"' in line:
        cells = _QUOTED.findall(COMMENT.split(line, maxsplit=1)[0])
        if any(re.search(r"\S[\s,;]+\S", cell) and bare(cell) != text for cell in cells):
            fault = "a quoted cell of several parts stands beside another cell; expected one key a line"
    return KeyText(number, text, value, fault, (), "#" in line and bool(_HASH_IN_WORD.match(line)))
