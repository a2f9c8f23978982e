"""Warnings about a file that was read, but perhaps not as its user meant. Each begins with a line's number."""

import re
from collections.abc import Iterator, Sequence

from mvscn.errors import quoted
from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.columns import Columns
from mvscn.formats.decoding import Decoding
from mvscn.formats.notations import MAY_BE_COLUMNS
from mvscn.formats.structure import SAMPLE

_HEADING = re.compile(r"(code|id|key|name|word)s?", re.IGNORECASE)


def _in_all(count: int, what: str) -> str:
    return f" ({count:,} {what} in all)" if count > 1 else ""


def remarks(decoding: Decoding, is_list: bool) -> Iterator[str]:
    """Yield a warning for each way of reading a line that the user may not expect."""
    hint = MAY_BE_COLUMNS.replace("--", "--probe-") if decoding.probing else MAY_BE_COLUMNS
    for remark, entries in decoding.remarks.items():
        text = remark.replace(MAY_BE_COLUMNS, hint if is_list else "")
        yield f"{entries[0].line}: {quoted(entries[0].text)} {text}{_in_all(len(entries), 'lines')}"
    if kept := [entry for entry, _ in decoding.keys if entry.like_a_header or entry.like_a_total]:
        text = "looks like a header, a total or a ruler, but was read as a key"
        yield f"{kept[0].line}: {quoted(kept[0].text)} {text}{_in_all(len(kept), 'lines')}"


def stray_keys(codec: Codec, decoding: Decoding, columns: Columns | None) -> Iterator[str]:
    """Yield what was read as keys, but may be a header or the numbers of the rows."""
    (top, (first, _)), *others = decoding.keys[:SAMPLE]
    if isinstance(codec, Numbers):
        like_a_header = codec.units(first) == tuple(range(codec.width))
        leading = [codec.units(key)[0] for _, (key, _) in decoding.keys[:SAMPLE]]
        if not columns and len(leading) > 2 and leading in ([*range(len(leading))], [*range(1, len(leading) + 1)]):
            yield f"{top.line}: the keys include a column of row numbers; --column 2-{codec.width} drops it"
    else:
        coded = all(any(map(str.isdigit, entry.text)) for entry, _ in others)
        capitals = not top.text.isupper() and all(entry.text.isupper() for entry, _ in others)
        unlike_the_rest = top.text.isalpha() and (coded or capitals)
        like_a_header = codec.padded and bool(_HEADING.fullmatch(top.text) or unlike_the_rest)
    if others and like_a_header and (not columns or columns.key.isdigit()):
        yield f"{top.line}: {quoted(top.text)} looks like a header, but was read as a key"


def repeats(
    codec: Codec, decoding: Decoding, values: Sequence[object], from_table: bool, first_match: bool
) -> Iterator[str]:
    """Yield what is lost where a key comes again: another spelling, another value, or a row of a table."""
    seen: dict[tuple[int, int], int] = {}
    again = [(seen[key], row) for row, (_, key) in enumerate(decoding.keys) if seen.setdefault(key, row) != row]
    entries = [entry for entry, _ in decoding.keys]
    if respelled := [(entries[old], entries[new]) for old, new in again if entries[old].text != entries[new].text]:
        earlier, later = respelled[0]
        same = f"{later.line}: {quoted(later.text)} is the same key as {quoted(earlier.text)} above"
        case = "; case matters only in a text whose alphabet has both cases" if codec.padded else ""
        yield f"{same}{_in_all(len(respelled), 'such lines')}{case}"
    if lost := [(old, new) for old, new in again if (values[old] != values[new] if values else from_table)]:
        count = len(dict(lost))
        old, new = lost[0]
        example = f"{entries[new].line}: {quoted(entries[new].text)} is also on line {entries[old].line}"
        keys = f"{count:,} repeated key{'s' * (count > 1)}"
        what = "value or priority" if decoding.settings["masks"] and not first_match else "value"
        fate = f"lost another {what}, as the {'first' if first_match else 'last'} is kept" if values else "stored once"
        yield f"{example}; {keys} {fate}"
