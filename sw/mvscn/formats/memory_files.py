"""Files that give a memory's contents: Intel MIF, Xilinx COE, `$readmemh`, Lattice MEM and Logisim images.

Each is first played into a map from address to word, so the keys are what the memory holds in the end. A key's text
is a Verilog number, such as 32'd1234, so that no codec can take it in another radix.
"""

import re
from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

from mvscn.errors import quoted
from mvscn.formats.codecs import MAX_WIDTH
from mvscn.formats.key_text import KeyText, LeftOut, Parts
from mvscn.formats.lines import blanked, line_finder, lines_of
from mvscn.formats.notations import RADIXES, written_bits
from mvscn.formats.refusals import ReadError

MAX_DEPTH = 2**32  # an address must fit a value
MAX_FILLED = 5_000_000  # words that ranges and runs may stand for

READMEM_COMMENTS = r"//.*|#.*|/\*[\s\S]*?\*/|(?P<kept>/\*[\s\S]*)"  # one that never ends stays, to be refused
MIF_COMMENTS = r"--.*|%[^%]*%"
_COE_COMMENTS = r"^[ \t]*;.*\w.*|(?<=;)[^\n=]*$|#.*"
_LETTERS = {"2": "b", "8": "o", "10": "d", "16": "h", "bin": "b", "oct": "o", "dec": "d", "uns": "d", "hex": "h"}
_DIGITS = {"b": r"[01?]+", "o": r"[0-7]+", "d": r"-?[0-9]+", "h": r"[0-9a-f?]+"}
_OWN_RADIX = re.compile(r"[0-9]*'[bodh]\w+|0x[0-9a-f_]+", re.IGNORECASE)
_SETTING = re.compile(r"\b(\w+)\s*=\s*([^;=\s]*)\s*;")
_ROW_ITEM = re.compile(
    r"@(?P<at>\S*)|^\s*(?P<label>\w+):(?!\S*:)|(?P<run>[0-9]{1,10})\*(?P<repeated>\S+)|(?P<word>\S+)"
)


class _Word(NamedTuple):
    line: int
    digits: str
    in_range: bool = False  # it was one of many that a range or a run gave


class _Memory:
    """`letter` is Verilog's for the words' radix. Without a `width`, all words are as wide as the widest."""

    def __init__(self, letter: str, width: int = 0, depth: int = MAX_DEPTH) -> None:
        self._letter = letter
        self._width = width
        self._depth = depth
        self._spelling = re.compile(_DIGITS[letter])
        self._words: dict[int, _Word] = {}
        self._unused: list[tuple[int, range]] = []  # ranges of zeros, each with its line
        self._left_out: list[LeftOut] = []
        self._filled = 0

    def write(self, line: int, address: int, word: str) -> None:
        self._check_address(line, address)
        self._put(address, _Word(line, self._digits(line, word)))

    def fill(self, line: int, addresses: range, words: Sequence[str]) -> None:
        """Repeat `words` over a range. Zeros over a range mark unused memory, and give no key."""
        if not addresses or not words:
            raise ReadError("the range is empty; expected rising addresses, and a word", line=line)
        self._check_address(line, addresses[-1])
        if len(words) > len(addresses):
            raise ReadError(f"the range has {len(addresses)} addresses for {len(words)} words", line=line)
        pattern = [_Word(line, self._digits(line, word), True) for word in words]
        unused = len(addresses) > 1 and not any(word.digits.strip("0") for word in pattern)
        touched = list(self._words) if unused and len(self._words) < len(addresses) else addresses
        self._filled += len(touched)
        if self._filled > MAX_FILLED:
            raise ReadError(f"its ranges stand for over {MAX_FILLED:,} words; expected fewer", line=line)
        for address, word in zip(touched, cycle(pattern)):
            if address in addresses:
                self._put(address, None if unused else word)
        if unused:
            self._unused.append((line, addresses))

    def parts(self) -> Parts:
        """Yield what was left out, and then the words by address."""
        yield from self._left_out
        top = max(self._words, default=0)
        for line, addresses in self._unused:
            if any(address not in self._words for address in range(addresses.start, min(addresses.stop, top))):
                yield LeftOut(line, "ranges of zeros below its last word, as unused memory")
        plain = {word.digits for word in self._words.values() if self._spelling.fullmatch(word.digits)}
        bits = self._width or max((written_bits(digits, self._letter) for digits in plain), default=0)
        for address, (line, digits, _) in sorted(self._words.items()):
            if set(digits) == {"?"}:
                yield LeftOut(line, "words that are all x")
            elif digits in plain and not digits.startswith("-"):
                yield KeyText(line, f"{bits}'{self._letter}{digits.lstrip('0') or 0}", address=address)
            else:
                yield KeyText(line, digits, address=address)

    def _check_address(self, line: int, address: int) -> None:
        if address >= self._depth:
            raise ReadError(f"an address lies beyond the memory's {self._depth:,} words", line=line)

    def _put(self, address: int, word: _Word | None) -> None:
        old = self._words.pop(address, None)
        if old and not old.in_range:
            self._left_out.append(LeftOut(old.line, "words that a later line overwrites"))
        if word:
            self._words[address] = word

    def _digits(self, line: int, word: str) -> str:
        """Return a word's digits, with ? for x. A word such as 0x1a or 8'h1a has its own radix, and stays as it is."""
        if _OWN_RADIX.fullmatch(word):
            return word
        digits = word.lower().replace("_", "").replace("x", "?")
        if not self._spelling.fullmatch(digits):
            raise ReadError(f"{quoted(word)} is no word of radix {RADIXES[self._letter]}", line=line)
        if len(digits) > MAX_WIDTH or written_bits(digits, self._letter) > MAX_WIDTH:
            raise ReadError(f"{quoted(word)} is too wide; expected a key of at most {MAX_WIDTH} bits", line=line)
        if not self._width:
            return digits
        number = int(digits.replace("?", "0"), RADIXES[self._letter])
        if not -(1 << self._width - 1) <= number < 1 << self._width:
            raise ReadError(f"{quoted(word)} does not fit the memory's width of {self._width} bits", line=line)
        return str(number + (1 << self._width)) if number < 0 else digits


def _number(line: int, text: str, radix: int, what: str = "address") -> int:
    try:
        if re.fullmatch(r"\w{1,40}", text := text.strip()):
            return int(text, radix)
    except ValueError:
        pass
    raise ReadError(f"{quoted(text)} is no {what} of radix {radix}", line=line)


def _letter(settings: dict[str, str], name: str, default: str = "") -> str:
    if (radix := settings.get(name, default).lower()) not in _LETTERS:
        found = quoted(radix) if radix else "missing"
        raise ReadError(f"its {name} is {found}; expected binary, octal, decimal or hex")
    return _LETTERS[radix]


def _sized_memory(letter: str, settings: dict[str, str]) -> _Memory:
    width = _number(0, settings.get("width", "0"), 10, "width")
    if width > MAX_WIDTH:
        raise ReadError(f"its words have {width} bits; expected keys of at most {MAX_WIDTH}")
    depth = _number(0, settings.get("depth", "0"), 10, "depth")
    return _Memory(letter, width, min(depth or MAX_DEPTH, MAX_DEPTH))


def _split(text: str, opening: str, closing: str, end_mark: str) -> tuple[dict[str, str], int, int]:
    """Return a file's `name = value;` settings, and where its list of words starts and stops. It has nothing else."""
    begin = re.search(opening, text, re.IGNORECASE)
    end = begin and re.compile(closing, re.IGNORECASE).search(text, begin.end())
    if not begin or not end:
        raise ReadError(f"its list of words has no end; expected the whole file, with {end_mark} after the last word")
    body = re.sub(r"[^\n]", " ", text[begin.start() : end.end()])
    outside = text[: begin.start()] + body + text[end.end() :]
    if stray := re.search(r"[^\s;].*", blanked(outside, _SETTING.pattern)):
        cause = f"{quoted(stray[0].strip())} stands outside the list of words; expected a setting or a comment"
        raise ReadError(cause, line=line_finder(text)(stray.start()))
    if re.search(opening, outside, re.IGNORECASE):
        raise ReadError("it has several lists of words; expected one")
    return {name.lower(): value for name, value in _SETTING.findall(outside)}, begin.end(), end.start()


def read_coe(text: str) -> Parts:
    clean = blanked(text, _COE_COMMENTS)
    if ";" in text[len(clean.rstrip()) :]:  # the list's last semicolon may also start a comment
        clean = clean.rstrip() + ";"
    settings, start, stop = _split(clean, r"\b(?:memory_initialization_vector|coefdata)\s*=?", ";", "a semicolon")
    memory = _Memory(_letter(settings, "radix" if "radix" in settings else "memory_initialization_radix"))
    line_at = line_finder(text)
    for address, word in enumerate(re.compile(r"[^\s,]+").finditer(clean, start, stop)):
        memory.write(line_at(word.start()), address, word[0])
    return memory.parts()


def read_mif(text: str) -> Parts:
    """A row is `address : words;` or `[first..last] : words;`."""
    text = blanked(text, MIF_COMMENTS)
    settings, start, stop = _split(text, r"\bcontent\s+begin\b", r"\bend\b", "END")
    memory = _sized_memory(_letter(settings, "data_radix", "hex"), settings)
    radix = RADIXES[_letter(settings, "address_radix", "hex")]
    line_at = line_finder(text)
    for row in re.compile(r"[^;\s][^;]*").finditer(text, start, stop):
        line = line_at(row.start())
        place, _, content = row[0].partition(":")
        words = content.replace(",", " ").split()
        if not words or ":" in content:
            raise ReadError(f"{quoted(row[0].strip())} is no row; expected ADDRESS : WORD, and a semicolon", line=line)
        if ends := re.fullmatch(r"\[(.*)\.\.(.*)\]", place.strip()):
            memory.fill(line, range(_number(line, ends[1], radix), _number(line, ends[2], radix) + 1), words)
            continue
        for address, word in enumerate(words, _number(line, place, radix)):
            memory.write(line, address, word)
    return memory.parts()


def _read_rows(text: str, memory: _Memory) -> Parts:
    """Blanks separate the words. `@1f` or `1f:` gives the next word's address, and `4*1a` is four words."""
    address = 0
    for line, row in lines_of(text):
        for item in _ROW_ITEM.finditer(row):
            if item["word"]:
                memory.write(line, address, item["word"])
                address += 1
            elif item["run"]:
                addresses = range(address, address + int(item["run"]))
                memory.fill(line, addresses, [item["repeated"]])
                address = addresses.stop
            else:
                address = _number(line, item["label"] or item["at"], 16)
    return memory.parts()


def read_readmem(text: str, binary: bool) -> Parts:
    """Nothing in such a file says whether it is for `$readmemh` or `$readmemb`, but a digit above 1 rules one out."""
    text = blanked(text, READMEM_COMMENTS)
    if (opened := text.find("/*")) >= 0:
        raise ReadError("a comment opens here and never ends; expected */", line=line_finder(text)(opened))
    if binary:
        text = blanked(text, r"\b0b(?=[01x])")
        binary = not re.search(r"[2-9a-fA-F]", blanked(text, rf"@\S*|{_OWN_RADIX.pattern}"))
    return _read_rows(text, _Memory("b" if binary else "h"))


def read_lattice(text: str) -> Parts:
    settings = {name.lower(): value for name, value in re.findall(r"(?m)^[ \t]*#\s*(\w+)\s*=\s*(\w+)", text)}
    memory = _sized_memory("b" if settings.get("format", "").lower() == "bin" else "h", settings)
    return _read_rows(blanked(text, r"#.*|//.*"), memory)


def read_logisim(text: str) -> Parts:
    return _read_rows(blanked(text, r"#.*|^[ \t]*v[23]\.0 .*"), _Memory("h"))
