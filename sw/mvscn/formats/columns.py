"""Taking the columns that the user names from a table, or from one `[section]` of a sample sheet."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from mvscn.errors import quoted
from mvscn.formats.key_text import LeftOut, Parts, key_text_of
from mvscn.formats.lines import Line, bare
from mvscn.formats.refusals import Advice, ReadError, flag
from mvscn.formats.tables import Row, Table, likeliest_tables, rows_of

_NUMBERS = re.compile(r"([1-9][0-9]{0,2})(?:-([1-9][0-9]{0,2}))?")
_SECTION = re.compile(r"\[[A-Za-z][\w .-]*\]")
_TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)
_SPANNED = "rows that lie inside a quoted cell which spans rows"


class Columns(NamedTuple):
    """Each is a header's name or a number from 1. The key may join several, as in `a,b` or `2-5`."""

    key: str
    value: str | None = None
    option: str = "column"  # which gave the key
    priority: str | None = None

    @property
    def given(self) -> dict[str, str]:
        """The columns by the options that gave them, the key's first."""
        columns = {self.option: self.key, "value_column": self.value, "priority_column": self.priority}
        return {option: column for option, column in columns.items() if column is not None}

    def leave_out(self) -> Advice:
        return Advice(f"leave out {' and '.join(flag(name, True) for name in self.given)}", dict.fromkeys(self.given))


def _folded(name: str) -> str:
    """A name without its case, and without the accents that a file's code page may have spoiled."""
    return re.sub(r"[^ -~]", "?", name.strip(" '").lower())


def _is_name(column: str) -> bool:
    return not all(_NUMBERS.fullmatch(part.strip()) for part in column.split(","))


def _places(column: str, headings: Sequence[str]) -> list[int]:
    """Return the indices of the columns that an option gives. A missing or repeated name gives none."""
    if numbers := _NUMBERS.fullmatch(column):
        return list(range(int(numbers[1]) - 1, int(numbers[2] or numbers[1])))
    same = [place for place, cell in enumerate(headings) if cell == column]
    same = same or [place for place, cell in enumerate(headings) if _folded(cell.lstrip("#")) == _folded(column)]
    if column and same:
        return same if len(same) == 1 else []
    parts = [_places(part.strip(), headings) for part in column.split(",")] if "," in column else []
    return [place for part in parts for place in part] if all(parts) else []


def _named_header(table: Table, names: Sequence[str]) -> Row | None:
    """Return the likeliest row with all the names. It may be a comment, as numpy writes it."""
    found = []
    for row in table.rows_and_comments:
        if row.comment and row.cells[0] == "#" and len(row.cells) > table.count:
            row = row._replace(cells=row.cells[1:])
        if (not row.comment or len(row.cells) == table.count) and all(_places(name, row.cells) for name in names):
            found.append(row)
    return min(found, key=lambda row: (row.comment, len(row.cells) != table.count, -row.filled), default=None)


class Layout(NamedTuple):
    table: Table
    header: Row | None
    named: bool  # the header has the names asked for, and is no guess
    section: Line = (0, "")

    def headings(self) -> list[str]:
        """Return what selects each column: its name if it has one of its own, else its number."""
        cells = self.header.cells if self.header else []
        named = {place: cell for place, cell in enumerate(cells) if _places(cell, cells) == [place]}
        return [named.get(place, str(place + 1)) for place in range(self.table.count)]

    def describe(self) -> str:
        top = self.header or next((row for row in self.table.rows if len(row.cells) == self.table.count), None)
        if self.table.count == 1 or not top or (self.table.is_data(top) and not self.header):
            return f"{self.table.count} columns" if self.table.count > 1 else "a single column"
        return f"the columns {', '.join(map(quoted, top.cells[:12]))}{', ...' * (len(top.cells) > 12)}"


def _layout_of(lines: Sequence[Line], names: Sequence[str]) -> Layout:
    """Take the likeliest separator that gives a header with the names.

    A less likely one is taken only if the likeliest does not split the header's line, or is blanks.
    """
    tables = likeliest_tables(lines)
    split = {row.line for row in tables[0].rows_and_comments if len(row.cells) > 1 and not tables[0].blank_separated}
    for table in tables if names else ():
        header = _named_header(table, names)
        if header and len(header.cells) == table.count and (table is tables[0] or header.line not in split):
            return Layout(table, header, True)
    header = _named_header(tables[0], names) if names else None
    return Layout(tables[0], header or tables[0].guess_header(), bool(header))


def find_layout(sample: Sequence[Line], names: Sequence[str] = ()) -> Layout:
    """Of several sections, take one with the names: the first whose title ends in Data, or else the longest."""
    sections: list[list[Line]] = [[(0, "")]]
    for number, line in sample:
        if "[" in line and _SECTION.fullmatch(bare(line)):
            sections.append([(number, bare(line))])
        else:
            sections[-1].append((number, line))

    def merit(layout: Layout) -> tuple[bool, bool, int]:
        data = layout.section[1].lower().endswith("data]")
        return layout.named, data, 0 if data else len(layout.table.rows)

    return max((_layout_of(lines, names)._replace(section=title) for title, *lines in sections), key=merit)


def _checked_places(layout: Layout, sample: Sequence[Line], flag: str, column: str, joins: bool) -> list[int]:
    if _is_name(column) and not layout.named:  # another name may be the one that is missing
        alone = find_layout(sample, [column])
        layout = alone if alone.named else layout
    headings = layout.header.cells if layout.header else []
    places = _places(column, headings)
    if (twice := sum(_folded(cell) == _folded(column) for cell in headings)) > 1 and not places:
        raise ReadError(f"{quoted(column)} is {twice} columns", Advice(f"give {flag} the number of one"))
    if not places or max(places) >= layout.table.longest:
        cause = f"it has no column {quoted(column)}, but {layout.describe()}"
        raise ReadError(cause, Advice(f"give {flag} a header's name, or a number from 1"))
    if len(places) > 1 and not joins:
        raise ReadError(f"{quoted(column)} is {len(places)} columns", Advice(f"give {flag} one"))
    return places


def table_parts(sample: Sequence[Line], lines: Iterable[Line], columns: Columns, warn: Callable[[str], None]) -> Parts:
    """Yield the key of each row, with its value and priority. The caller puts the file's name before a warning."""
    names = list(filter(_is_name, columns.given.values()))
    layout = find_layout(sample, names)
    if not layout.table.rows:
        return
    places = {
        option: _checked_places(layout, sample, flag(option, True), column, joins=option == columns.option)
        for option, column in columns.given.items()
    }
    if names and not layout.named:
        raise ReadError(f"no row has both {' and '.join(map(quoted, names))}; expected one header")
    if names and _has_row_names(layout, dict(sample)):
        cause = "its rows have a cell more than its header, as R and pandas put a row's name first"
        raise ReadError(cause, _by_number(columns, places))
    if layout.header and not names:
        warn(f":{layout.header.line} was taken for the header, so the keys start below it")
    key = places[columns.option]
    value = places.get("value_column")
    priority = places.get("priority_column")
    last = max(map(max, places.values()))
    for row in _body(layout, lines):
        if isinstance(row, LeftOut):
            yield row
            continue
        cells = row.cells + [""] * (last + 1 - len(row.cells))
        parts = [key_text_of(row.line, cells[place], bare(cells[value[0]]) if value else None) for place in key]
        entry = parts[0]._replace(priority=bare(cells[priority[0]])) if priority else parts[0]
        if 0 not in key and _TOTAL.fullmatch(cells[0]):
            entry = entry._replace(like_a_total=True)
        if row.ruler or (layout.header and row.cells == layout.header.cells):
            entry = entry._replace(like_a_header=True)
        if len(parts) > 1:
            texts = tuple(part.text for part in parts)
            entry = entry._replace(text=" ".join(texts), cells=texts, hashed=any(part.hashed for part in parts))
        if fault := _shifted(layout, row, last):
            yield entry._replace(fault=fault)
        elif all(part.text for part in parts):
            yield entry
        elif (written := ",".join(cells[place] for place in key)).strip(",;'\""):
            yield entry._replace(fault=f"{quoted(written)} is no key; expected one without an empty cell or a #")
        elif not row.ruler:
            yield LeftOut(row.line, "rows that have no key")


def _has_row_names(layout: Layout, lines: dict[int, str]) -> bool:
    """Whether each row begins with a cell that has no heading: its number, or a quoted name."""
    table = layout.table
    header = layout.header
    assert header
    rows = [row for row in table.rows if row.line > header.line]
    if not rows or any(len(row.cells) != len(header.cells) + 1 or not row.cells[-1] for row in rows):
        return False
    counted = any(all(row.cells[0] == str(number) for number, row in enumerate(rows, first)) for first in (0, 1))
    return counted or (table.blank_separated and all(lines[row.line].startswith('"') for row in rows))


def _by_number(columns: Columns, places: dict[str, list[int]]) -> Advice:
    """Advise the numbers of the same columns. Those that were given by name stand one further to the right."""
    named = [option for option, column in columns.given.items() if _is_name(column)]
    return Advice("give {} instead", {name: ",".join(str(place + 2) for place in places[name]) for name in named})


def _body(layout: Layout, lines: Iterable[Line]) -> Iterator[Row | LeftOut]:
    """Yield the rows below the header. After another section's title, only the same header opens the table again."""
    table, header, _, (start, _) = layout
    inside = not header
    for row in rows_of(lines, table.separator):
        repeats_header = header and row.cells == header.cells
        if row.cells[0].startswith("[") and row.filled == 1 and _SECTION.fullmatch(row.cells[0]):
            inside = not header
        elif header and (row.line == header.line or (repeats_header and not (inside and _may_be_key(table, row)))):
            inside = True
        elif row.unclosed:
            cause = "a quote opens here and is not closed where a cell ends; expected it to be doubled"
            raise ReadError(cause, line=row.line)
        elif row.ruler and _underlines(layout, row):
            continue
        elif inside and row.line > start and not row.comment:
            yield row
            if row.line_cells and row.line_cells[0] >= table.count > 1:  # as when " is a ditto mark
                later = enumerate(row.line_cells[1:], row.line + 1)
                yield from (LeftOut(line, _SPANNED) for line, cells in later if cells >= table.count)
        elif _looks_like_data(table, row):
            where = "stand above the header" if header and start < row.line < header.line else "are in other sections"
            yield LeftOut(row.line, f"rows that {'start with #' if row.comment else where}")


def _may_be_key(table: Table, row: Row) -> bool:
    """Whether a row that repeats the header may be data, as `word` is in a column of words."""
    return table.count == 1 or table.is_data(row)


def _underlines(layout: Layout, ruler: Row) -> bool:
    """Whether a row of dashes is surely a ruler. Elsewhere it may be a key, as in Morse code."""
    header = layout.header
    if len(ruler.cells) > 1 or not header:
        return len(ruler.cells) > 1
    return ruler.line < header.line or (ruler.line == header.line + 1 and len(ruler.cells[0]) >= len(header.cells[0]))


def _looks_like_data(table: Table, row: Row) -> bool:
    """Whether a comment, or a row outside the table, may hold a key. Text with only blanks in it is prose."""
    if (table.blank_separated or table.count == 1) and re.match(r"#(\s|$)|.*\s", row.cells[0]):
        return False
    return table.may_be_data(row._replace(cells=[row.cells[0].lstrip("# "), *row.cells[1:]]))


def _shifted(layout: Layout, row: Row, last: int) -> str:
    """Say why a row's cells, up to the place `last`, may not be under the columns that they seem to be."""
    table = layout.table
    found = len(row.cells)
    named = len(layout.header.cells) if layout.header and layout.named else 0
    if not table.blank_separated:
        if named and found > named and (any(row.cells[named:]) or found > table.count):
            return f"the row has {found} cells and the header {named}; quote the cell, or give columns by number"
        return ""
    fewest = min(named or table.count, table.count) if named or table.count == table.longest else 0
    if last and (found < fewest or found > named == last + 1):
        return f"the row has {found} cells, not {named or fewest}, and blanks do not show which is which; use commas"
    return ""
