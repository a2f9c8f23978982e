"""Finding the keys in a table: its separator, its header, and the cells of the columns asked for."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Codec
from mvscn.formats.entries import Entry, entry_of
from mvscn.formats.files import COMMENT, Line, bare, visible

Readable = Callable[[str], bool]  # says whether a text is a key

BLANKS, ALIGNED, NONE = " ", "\x1e", "\x1f"  # any blanks; two or more, so that a cell may have one; a single column
SEPARATORS = ("\t", ";", ",", "|", BLANKS, ALIGNED)  # of equally good ones, the first wins
_RULE = re.compile(r"[\s|+:]*[-=]{2}[-=\s|+:]*")
_NUMBERS = re.compile(r"([1-9][0-9]{0,2})(?:-([1-9][0-9]{0,2}))?")
_NUMERIC = re.compile(r"[-+]?[0-9][0-9.,:]*|0[xX][0-9a-fA-F]+")


class Columns(NamedTuple):
    """Each is a header's name or a number from 1. The key may also take a range of numbers, such as 2-5."""

    key: str
    value: str | None = None


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False
    fault: str = ""

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def _prepared(line: str, separator: str) -> str:
    line = visible(line).replace("“", '"').replace("”", '"')
    if separator in (BLANKS, ALIGNED):
        return re.sub(r"\s+" if separator == BLANKS else r"\s{2,}|\t", separator, re.sub(r"\s#.*", "", line.strip()))
    return line.strip()[1:-1] if separator == "|" and line.lstrip().startswith("| ") else line


def _rows(lines: Iterable[Line], separator: str) -> Iterator[Row]:
    """Yield the rows that are not empty. A quoted cell may run over several lines."""
    source, taken = iter(lines), list[str]()
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=True)

    def continued(first: str) -> Iterator[str]:
        for line in chain([first], (_prepared(line, separator) for _, line in source)):
            taken.append(line)
            yield line

    for number, line in source:
        if _RULE.fullmatch(line):
            continue
        taken.clear()
        comment, first, fault = bool(COMMENT.match(visible(line).lstrip())), _prepared(line, separator), ""
        try:
            cells = next(reader([first] if comment else continued(first)), [])
            if len(taken) > 1:
                next(reader(taken, strict=True))
        except csv.Error:
            cells, fault = [first], "a quote opens here and is not closed where a cell ends; expected it to be doubled"
        if any(cells := [cell.strip() for cell in cells]):
            yield Row(number, cells, comment, fault)


def _folded(name: str) -> str:
    """A name without its case, and without the accents that a file's code page may have spoiled."""
    return re.sub(r"[^ -~]", "?", name.strip(" '").lower())


class _Layout:
    """How the first lines of a table read with one separator."""

    def __init__(self, sample: Sequence[Line], separator: str, columns: Columns | None, readable: Readable) -> None:
        self.separator, self._readable = separator, readable
        everything = list(_rows(sample, separator))
        self.rows = rows = [row for row in everything if not row.comment]
        counts = Counter(len(row.cells) for row in reversed(rows) if not row.fault)
        self.longest = max(counts, default=0)
        self.several = self.longest > 1 and 2 * counts[1] <= len(rows)
        self.count = next(count for count, _ in counts.most_common() if count > 1) if self.several else 1
        self._steady = counts[self.count] / len(rows) if rows and separator not in (BLANKS, ALIGNED, NONE) else 0
        self.names = [column for column in columns or () if column is not None and not _NUMBERS.fullmatch(column)]
        self.header = self._named_header(everything) if self.names else None
        self.key, self.value = list[int](), list[int]()
        if columns and (self.header or not self.names):
            self.key, self.value = (self.places(column) for column in columns)
        if not self.names:
            self.header = self._guessed_header()

    def places(self, column: str | None, header: Row | None = None) -> list[int]:
        """Return the indices that a number or a range stands for, or of each cell of the header that has this name."""
        if column is None:
            return []
        if numbers := _NUMBERS.fullmatch(column):
            return list(range(int(numbers[1]) - 1, int(numbers[2] or numbers[1])))
        cells = (header or self.header or Row(0, [])).cells
        same = [place for place, cell in enumerate(cells) if cell == column]
        return same or [place for place, cell in enumerate(cells) if _folded(cell) == _folded(column)]

    def key_of(self, row: Row) -> str:
        cells = [row.cells[place] if place < len(row.cells) else "" for place in self.key]
        return (" " if all(cells) else ",").join(cells) if any(cells) else ""  # so that an empty one is refused

    def merit(self) -> tuple[float, ...]:
        below = [row for row in self.rows if not self.header or row.line > self.header.line]
        keys = [(bare(self.key_of(row)), len(row.cells) == self.count) for row in below if self.key]
        misread = sum(not self._readable(key) if key else not even for key, even in keys)
        agrees = bool(self.names and self.header and len(self.header.cells) == self.count)
        return bool(self.header or not self.names), agrees, -misread / max(len(below), 1), self._steady

    def _named_header(self, rows: Sequence[Row]) -> Row | None:
        """Return the likeliest row with all the names. It may be a comment, as numpy writes it."""
        found = []
        for row in rows:
            if row.comment and not all(self.places(name, row) for name in self.names if name.startswith("#")):
                continue
            if row.comment and not any(name.startswith("#") for name in self.names):
                cells = [row.cells[0].lstrip("# "), *row.cells[1:]]
                row = row._replace(cells=cells[1:] if not cells[0] and len(cells) > self.count else cells)
            if all(self.places(name, row) for name in self.names) and not (
                row.comment and len(row.cells) != self.count
            ):
                found.append(row)
        return min(found, key=lambda row: (row.comment, len(row.cells) != self.count, -row.filled), default=None)

    def _guessed_header(self) -> Row | None:
        """Return the last row of those at the top that are words where the rest are keys or numbers."""
        header = None
        for index, row in enumerate(self.rows[:-1]):
            key, below = bare(self.key_of(row)), self.rows[max(index + 1, len(self.rows) // 2) :]
            wordy = not any(map(_NUMERIC.fullmatch, row.cells))
            over_numbers = any(
                cell and all(place < len(other.cells) and _NUMERIC.fullmatch(other.cells[place]) for other in below)
                for place, cell in enumerate(row.cells)
            )
            no_key = (
                not self._readable(key) and not key[:1].isdigit() and 2 * sum(map(str.isdigit, key)) < max(len(key), 1)
            )
            numbered = index == 0 and [cell for cell in row.cells if cell] == list(map(str, range(max(row.filled, 2))))
            title = row.filled == 1 < self.count and not header
            if (wordy and (no_key or (over_numbers and key.replace("_", "").isalpha() and not title))) or numbered:
                header = row
                if (row.filled > 1 and len(row.cells) == self.count) or self.count == 1:
                    break
            elif not title:
                break
        return header


def _layout(sample: Sequence[Line], columns: Columns | None, readable: Readable) -> _Layout:
    layouts = [_Layout(sample, separator, columns, readable) for separator in SEPARATORS]
    found, single = [layout for layout in layouts if layout.several], _Layout(sample, NONE, columns, readable)
    return max([*found, single] if single.header and single.names else found or [single], key=_Layout.merit)


def describe_table(sample: Sequence[Line]) -> str:
    """Name the columns that these first lines of a file have; nothing if they have one."""
    layout = _layout(sample, None, lambda _: False)
    if layout.separator == NONE:
        return ""
    top = next(
        row for row in layout.rows if (len(row.cells) == layout.count and row.filled > 1) or row is layout.rows[-1]
    )
    if any(sum(map(str.isdigit, cell)) > 2 or _NUMERIC.fullmatch(cell) for cell in top.cells):
        return f"{layout.count} columns"
    shown = ", ".join(quoted(cell) for cell in top.cells[:12] if cell)
    return f"the columns {shown}{', ...' * (layout.count > 12)}"


def table_entries(
    name: str,
    sample: Sequence[Line],
    rest: Iterable[Line],
    columns: Columns,
    kind: type[Codec],
    readable: Readable,
    warn: Callable[[str], None],
) -> Iterator[Entry]:
    """Yield the key and the value of each row. `sample` has the first lines, from which the layout is worked out."""
    layout = _layout(sample, columns, readable)
    header = _check(name, layout, columns, sample)
    if header and not layout.names:
        warn(f"{name}:{header.line} was taken for the header, so the keys start below it")
    left_out: dict[str, list[int]] = {}
    for row in _rows(chain(sample, rest), layout.separator):
        if row.fault:
            raise InputError(f"{name}:{row.line}: {row.fault}")
        key = layout.key_of(row)
        if header and (row.line == header.line or row.cells == header.cells):
            continue
        if row.comment or (header and row.line < header.line):
            if len(row.cells) == row.filled == layout.count > 1 and readable(bare(key.lstrip("#"))):
                left_out.setdefault("start with #" if row.comment else "stand above the header", []).append(row.line)
            continue
        value = bare("".join(row.cells[layout.value[0] :][:1])) if layout.value else None
        entry = entry_of(row.line, key, kind, value)
        if fault := _shifted(layout, row):
            yield entry._replace(fault=fault)
        elif entry.text:
            yield entry
        elif key.strip(",;'\""):
            yield entry._replace(fault=f"{quoted(key)} is no key; expected one without #")
        else:
            left_out.setdefault("have no key", []).append(row.line)
    for cause, lines in left_out.items():
        warn(f"{name}: left out the rows that {cause}: {len(lines):,}, starting at line {lines[0]}")


def _check(name: str, layout: _Layout, columns: Columns, sample: Sequence[Line]) -> Row | None:
    """Refuse columns that the table lacks or has twice. Return its header."""
    if not layout.rows:
        return layout.header
    for option, column in zip(("--column", "--value-column"), columns, strict=True):
        if column is None:
            continue
        places = layout.places(column)
        if column in layout.names and not layout.header:  # another name may be the one that is missing
            places = _layout(sample, Columns(column), lambda _: True).key[:1]
        if not places or places[-1] >= layout.longest:
            raise InputError(
                f"{name} has no column {quoted(column)}, but {describe_table(sample) or 'a single one'}; "
                f"give {option} a header's name, or a number from 1"
            )
        if len(places) > 1 and (column in layout.names or option != "--column"):
            raise InputError(f"{quoted(column)} is {len(places)} columns of {name}; give {option} the number of one")
    if layout.names and not layout.header:
        raise InputError(f"no row of {name} has both {' and '.join(map(quoted, layout.names))}; expected one header")
    return layout.header


def _shifted(layout: _Layout, row: Row) -> str:
    """Say why a row's cells may not be under the columns that they seem to be."""
    last, found = max(layout.key + layout.value), len(row.cells)
    named = len(layout.header.cells) if layout.header and layout.names else 0
    if layout.separator not in (BLANKS, ALIGNED):
        if named and found > named and (any(row.cells[named:]) or found > layout.count):
            return f"the row has {found} cells and the header {named}; quote the cell, or give columns by number"
        return ""
    fewest = min(named or layout.count, layout.count) if named or layout.count == layout.longest else 0
    if last and (found < fewest or found > named == last + 1):
        return f"the row has {found} cells, not {named or fewest}, and blanks do not show which is which; use commas"
    return ""
