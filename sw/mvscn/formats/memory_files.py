"""Files that list a memory's words and state their radix: Xilinx COE, Intel MIF, and an array in C.

Each word is given as a Verilog number, such as 32'd1234, so that no codec can take it in another radix.
"""

import re
from collections.abc import Callable, Iterator

from mvscn.errors import quoted
from mvscn.formats.key_text import KeyText
from mvscn.formats.refusals import ReadError

Word = tuple[int, str, str]  # where it stands in the text, its digits, and Verilog's letter for their radix
Words = Callable[[str], Iterator[Word]]

_LETTERS = {"2": "b", "8": "o", "10": "d", "16": "h", "bin": "b", "oct": "o", "dec": "d", "uns": "d", "hex": "h"}
_DIGIT_BITS = {"b": 1, "o": 3, "h": 4}
_FLAGS = re.IGNORECASE | re.MULTILINE | re.DOTALL
_COE_VECTOR = re.compile(r"\bmemory_initialization_vector\s*=?", _FLAGS)
_MIF_CONTENT = re.compile(r"^\s*content\s+begin\b", _FLAGS)
_C_ARRAY = re.compile(r"\]\s*=\s*\{(?=\s*[{0-9])")
_C_NUMBER = re.compile(r"(?:0x(?P<h>[0-9a-f]+)|0b(?P<b>[01]+)|0(?P<o>[0-7]+)|(?P<d>[0-9]+))[ul]{0,3}", _FLAGS)


def _blanked(text: str, comments: str) -> str:
    """Return text with blanks for its comments, so that all else keeps its place."""
    return re.sub(comments, lambda comment: re.sub(r"[^\n]", " ", comment[0]), text, flags=_FLAGS)


def _radix(text: str, name: str, default: str = "") -> str:
    stated = re.search(rf"\b{name}\s*=\s*(\w+)", text, _FLAGS)
    radix = stated[1].lower() if stated else default
    if radix not in _LETTERS:
        raise ReadError(
            f"its {name} is {quoted(radix) if radix else 'missing'}; expected binary, octal, decimal or hex"
        )
    return _LETTERS[radix]


def _between(text: str, opening: re.Pattern[str], closing: str, items: str) -> Iterator[re.Match[str]]:
    begin = opening.search(text)
    end = begin and re.compile(closing, _FLAGS).search(text, begin.end())
    if not begin or not end:
        raise ReadError("its list of words has no end; expected the whole file")
    return re.compile(items, _FLAGS).finditer(text, begin.end(), end.start())


def _coe(text: str) -> Iterator[Word]:
    letter = _radix(text, "memory_initialization_radix")
    return ((word.start(), word[0], letter) for word in _between(text, _COE_VECTOR, r";|\Z", r"[^\s,]+"))


def _mif(text: str) -> Iterator[Word]:
    letter = _radix(text, "data_radix", "hex")
    for row in _between(text, _MIF_CONTENT, r"\bend\b", r"\s*(?:([^:;]*):)?([^;]+)"):
        words = row[2].split()
        if row[1] is None or ":" in row[2]:
            yield from ((row.start(2), row[0].strip(), "") for _ in words[:1])
        elif ".." not in row[1] or row[2].strip().strip("0"):  # zeros over a range fill the memory's unused end
            yield from ((row.start(2), word, letter) for word in words)


def _c_array(text: str) -> Iterator[Word]:
    """An item in braces is one key of several bytes."""
    if len(_C_ARRAY.findall(text)) > 1:
        raise ReadError("it has several arrays; expected one, so copy that of the keys to a file of its own")
    for item in _between(text, _C_ARRAY, r"\}\s*;", r"\{[^{}]*\}|[^\s,{}]+"):
        number = _C_NUMBER.fullmatch(item[0])
        letter = (number and number.lastgroup) or ""
        yield item.start(), number[letter] if number else " ".join(item[0].split()), letter


_FORMATS: tuple[tuple[re.Pattern[str], str, Words], ...] = (
    (_COE_VECTOR, r"^[ \t]*;[^\n]*?\w[^\n]*|(?<=;)[^\n=]*$|#[^\n]*", _coe),
    (_MIF_CONTENT, r"--[^\n]*|%[^%]*%", _mif),
    (_C_ARRAY, r"//[^\n]*|/\*.*?\*/|^[ \t]*#[^\n]*", _c_array),
)


def is_memory_file(start: str) -> bool:
    return any(mark.search(_blanked(start, comments)) for mark, comments, _ in _FORMATS)


def memory_entries(text: str) -> Iterator[KeyText]:
    """Yield the words of a whole file. All have the width that it states, or else that of the widest."""
    mark, comments, words_of = next(each for each in _FORMATS if each[0].search(_blanked(text, each[1])))
    text = _blanked(text, comments)
    words = list(words_of(text))
    stated = re.search(r"\bwidth\s*=\s*([0-9]{1,3})\b", text, _FLAGS) if mark is _MIF_CONTENT else None
    bits = int(stated[1]) if stated else max((_bits(digits, letter) for _, digits, letter in words), default=0)
    line = 1
    counted = 0
    for place, digits, letter in words:
        line += text.count("\n", counted, place)
        counted = place
        if stated and letter == "d" and re.fullmatch(r"-[0-9]{1,200}", digits):
            digits = str(int(digits) % 2**bits)
        fault = "" if letter or digits.startswith("{") else f"{quoted(digits)} is no word of the memory"
        yield KeyText(line, f"{bits}'{letter}{digits}" if letter else digits, fault=fault)


def _bits(digits: str, letter: str) -> int:
    if letter == "d":
        return int(digits).bit_length() if re.fullmatch(r"[0-9]{1,200}", digits) else 0
    return len(digits) * _DIGIT_BITS.get(letter, 0)
