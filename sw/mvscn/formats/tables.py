"""A table's separator and header, decided from its first lines. The codec plays no part in that."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple

from mvscn.formats.lines import COMMENT, Line, visible

BLANKS = " "  # any run of blanks
ALIGNED = "\x1e"  # stands for two blanks or more, so that a cell may have one
NONE = "\x1f"  # occurs in no text, so that there is a single column
SEPARATORS = ("\t", ";", ",", "|", BLANKS, ALIGNED, NONE)  # of equally likely ones, the first wins
_RULE = re.compile(r"[\s|+:]*[-=]{2}[-=\s|+:]*")

# What a column may hold that its heading does not. A column is of the first kind that fits it.
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,:]*|0[xX][0-9a-fA-F]+")
_BASES = re.compile(r"[ACGTUN+]{4,}(-[0-9]+)?", re.IGNORECASE)
_HEX = re.compile(r"(0x)?[0-9a-f:.-]{2,}", re.IGNORECASE)
_CODE = re.compile(r".*[0-9].*")
_NAME = re.compile(r"[^0-9]+([0-9][^0-9]*){0,2}")
_USUAL_NAME = re.compile(r"(\w+[ _])?(code|id|key|name|word)s?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False
    unclosed: bool = False  # a quote opens in it, and does not close where a cell ends
    ruler: bool = False  # it has only dashes or the like
    line_cells: tuple[int, ...] = ()  # if a quoted cell spans lines: the cells that each would have without quotes

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def _prepared(line: str, separator: str) -> str:
    line = visible(line).replace("“", '"').replace("”", '"')
    if separator in (BLANKS, ALIGNED):
        return re.sub(r"\s+" if separator == BLANKS else r"\s{2,}|\t", separator, re.sub(r"\s#.*", "", line.strip()))
    return line.strip()[1:-1] if separator == "|" and line.lstrip().startswith("| ") else line


def rows_of(lines: Iterable[Line], separator: str) -> Iterator[Row]:
    """Yield the rows that are not empty. A quoted cell may run over several lines."""
    source = iter(lines)
    taken: list[str] = []
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=True)

    def continued(first: str) -> Iterator[str]:
        for line in chain([first], (_prepared(line, separator) for _, line in source)):
            taken.append(line)
            yield line

    for number, line in source:
        comment = "#" in line and bool(COMMENT.match(visible(line).lstrip()))
        text = _prepared(line, separator)
        unclosed = False
        cells = text.split(separator)
        taken.clear()
        if '"' in text:
            try:
                cells = next(reader([text] if comment else continued(text)), [])
                if len(taken) > 1:
                    next(reader(taken, strict=True))
            except csv.Error:
                unclosed = True
        if any(cells := [cell.strip() for cell in cells]):
            line_cells = tuple(each.count(separator) + 1 for each in taken) if len(taken) > 1 else ()
            yield Row(number, cells, comment, unclosed, bool(_RULE.fullmatch(line)), line_cells)


class Table:
    """Some lines, as one separator splits them. `count` is the usual number of cells in a row."""

    def __init__(self, lines: Sequence[Line], separator: str) -> None:
        self.separator = separator
        self.blank_separated = separator in (BLANKS, ALIGNED)
        self.rows_and_comments = [row for row in rows_of(lines, separator) if not row.ruler]
        self.rows = [row for row in self.rows_and_comments if not row.comment]
        self._counts = Counter(len(row.cells) for row in reversed(self.rows) if not row.unclosed)
        self.longest = max(self._counts, default=0)
        self.count = next((count for count, _ in self._counts.most_common() if count > 1), 1)

    def likelihood(self) -> tuple[float, int]:
        """Rank a separator by the share of rows that it splits alike. One that also occurs in prose ranks lower."""
        if self.separator == NONE or self.count == 1 or 2 * self._counts[1] > len(self.rows):
            return 0, self.separator == NONE
        share = self._counts[self.count] / len(self.rows)
        if self.blank_separated:
            return 0.3 * share, 0
        if self.separator == "\t":
            padded = sum(any("  " in cell for cell in row.cells) for row in self.rows)
            return (0 if (share < 0.9 and 4 * padded > len(self.rows)) or self._mixes_blanks() else share), 2**16
        cells = [cell for row in self.rows for cell in row.cells]
        if self.separator == "," and sum(bool(re.search(r"[;|\t]", cell)) for cell in cells) >= len(self.rows) * share:
            return 0.9 * share, 0  # with another separator there, commas are likelier to be prose or decimal
        return share, self.count

    def _mixes_blanks(self) -> bool:
        """Whether single words are parted by a tab in some rows, and by blanks in later ones."""
        tabbed = [row for row in self.rows if len(row.cells) > 1]
        others = [row for row in self.rows if len(row.cells) == 1 and row.line > tabbed[0].line]
        words = all(cell and " " not in cell for row in tabbed for cell in row.cells)
        return words and any(len(row.cells[0].split()) == self.count for row in others)

    @cached_property
    def _contents(self) -> dict[int, re.Pattern[str]]:
        """The kind of nearly all cells in each column. Only the lower half is used: the upper may be a preamble."""
        rows = [row for row in self.rows if row.filled > 1 or self.count == 1]
        rows = rows[(len(rows) + 1) // 2 :] or rows
        contents = {}
        for place in range(self.count):
            cells = [cell for row in rows for cell in row.cells[place : place + 1] if cell]
            kinds = (_NUMBER, _BASES, _HEX, _CODE) if any(map(_CODE.fullmatch, cells)) else (_BASES,)
            for kind in reversed(kinds):
                if cells and sum(bool(kind.fullmatch(cell)) for cell in cells) >= 0.8 * len(cells):
                    contents[place] = kind
        return contents

    def _data_cells(self, row: Row) -> list[bool]:
        """Say which cells are of their column's kind. Codes are a last resort, as headings have digits too."""
        strict = {place: kind for place, kind in self._contents.items() if kind is not _CODE} or self._contents
        return [place < len(row.cells) and bool(kind.fullmatch(row.cells[place])) for place, kind in strict.items()]

    def is_data(self, row: Row) -> bool:
        alike = self._data_cells(row)
        return any(alike) and 2 * sum(alike) >= len(alike)

    def may_be_data(self, row: Row) -> bool:
        """Where no column has numbers or codes to compare a row with, any full row may be data."""
        return len(row.cells) == self.count and (self.is_data(row) if self._contents else row.filled == self.count)

    def _is_header(self, row: Row) -> bool:
        names = [place for place, cell in enumerate(row.cells) if _NAME.fullmatch(cell)]
        usual = row.filled > 1 and any(map(_USUAL_NAME.fullmatch, row.cells))
        return (usual or any(place in self._contents for place in names)) and not any(self._data_cells(row))

    def guess_header(self) -> Row | None:
        """Return the last of the rows at the top that have names where the others have numbers or codes."""
        header = None
        for row in self.rows[:-1][:50]:
            if row is self.rows[0] and [*filter(None, row.cells)] == [*map(str, range(max(row.filled, 2)))]:
                return row  # as pandas names the columns of an array
            full = len(row.cells) == self.count and 2 * row.filled > self.count
            if self._is_header(row):
                header = row
            if full or self.is_data(row):
                break
        return header


def likeliest_tables(lines: Sequence[Line]) -> list[Table]:
    """Return the lines as each separator splits them, the likeliest first."""
    return sorted((Table(lines, separator) for separator in SEPARATORS), key=Table.likelihood, reverse=True)
