"""Rows of results as CSV, as Markdown and as aligned text."""

import csv
from collections.abc import Iterable, Mapping, Sequence

from mvscn.formats.files import StrPath, replacing
from mvscn.formats.settings import spell_setting

Row = Mapping[str, object]


def cell(value: object) -> str:
    return "" if value is None else spell_setting(value) if isinstance(value, bool) else str(value)


def write_csv(path: StrPath, rows: Sequence[Row]) -> None:
    with replacing(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(rows[0])
        writer.writerows([cell(value) for value in row.values()] for row in rows)


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def aligned(rows: Sequence[Sequence[object]], left: int = 1) -> str:
    """Return columns of text, the first `left` flush left and the others flush right."""
    texts = [[cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    padded = (
        [text.ljust(widths[k]) if k < left else text.rjust(widths[k]) for k, text in enumerate(row)] for row in texts
    )
    return "\n".join("  ".join(row).rstrip() for row in padded)
