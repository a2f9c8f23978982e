"""JSON and simple YAML files that hold one list of keys. Numbered names, such as OpenCV's marker_0, are a list too."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from mvscn.errors import quoted
from mvscn.formats.codecs import Codec
from mvscn.formats.key_text import LeftOut, Parts
from mvscn.formats.lines import bare, blanked, line_finder, lines_of
from mvscn.formats.refusals import ReadError
from mvscn.formats.source_arrays import Element, Item, element_parts

Leaf = tuple[str, Element]  # with its path, in which [] stands for any place in a list

_SAVE = "save the keys as a list or a CSV file"
_NUMBERED = re.compile(r"(.*[A-Za-z][_-]?)([0-9]{1,9})")
_YAML_LINE = re.compile(r"(?:(?P<dash>-)|(?P<name>[\w.-]+):)(?:\s+(?P<scalar>[^\s\[{&*!|>].*))?")


def read_json(text: str, kind: type[Codec]) -> Parts:
    text = blanked(text, r"^[ \t]*//.*")
    line_at = line_finder(text)
    scalars = re.finditer(r'"(?:\\.|[^"\\])*"(\s*:)?|[^\s{}\[\],"]+', text)
    lines = (line_at(scalar.start()) for scalar in scalars if not scalar[1])
    try:
        number = partial(Item, 0)
        document = json.loads(text, object_pairs_hook=tuple, parse_int=number, parse_float=number)
        leaves = list(_json_leaves("", document, lines.__next__))
    except json.JSONDecodeError as error:
        raise ReadError(f"{error.msg.lower()}; expected one whole document, or {_SAVE}", line=error.lineno) from None
    except RecursionError:
        raise ReadError(f"it is nested too deeply; {_SAVE}") from None
    return _one_list(leaves, kind)


def _json_leaves(path: str, node: Any, next_line: Callable[[], int]) -> Iterator[Leaf]:
    """`node` is an `Item` for a number, and a tuple of pairs for an object. Leaves come in the order of the text."""
    if isinstance(node, Item):
        yield path, Item(next_line(), node.text)
    elif isinstance(node, tuple):
        for name, child in node:
            yield from _json_leaves(f"{path}.{name}", child, next_line)
    elif isinstance(node, list) and "[]" in path and node and all(isinstance(child, Item) for child in node):
        yield path, [Item(next_line(), child.text) for child in node]
    elif isinstance(node, list):
        for child in node:
            yield from _json_leaves(f"{path}[]", child, next_line)
    else:
        yield path, Item(next_line(), node if isinstance(node, str) else json.dumps(node), isinstance(node, str))


def read_yaml(text: str, kind: type[Codec]) -> Parts:
    return _one_list(_yaml_leaves(text), kind)


def _yaml_leaves(text: str) -> Iterator[Leaf]:
    """Only `name:`, `name: scalar` and `- scalar` are understood. A scalar is read as a line of a list would be."""
    headings: list[tuple[int, str]] = []  # those that enclose the line, each with its indentation
    for number, line in lines_of(text):
        content = re.sub(r"(?:^|\s)#.*", "", line).strip()
        if not content or content in ("---", "...") or content.startswith("%"):
            continue
        parts = _YAML_LINE.fullmatch(content)
        if not parts or (parts["dash"] and not parts["scalar"]) or re.search(r":(\s|$)", parts["scalar"] or ""):
            raise ReadError(f"{quoted(content)} is more than a simple list has; {_SAVE}", line=number)
        indent = len(line) - len(line.lstrip()) + bool(parts["dash"])  # a list need not be indented under its name
        headings = [heading for heading in headings if heading[0] < indent]
        path = "".join(f".{name}" for _, name in headings) + ("[]" if parts["dash"] else f".{parts['name']}")
        if parts["scalar"]:
            yield path, Item(number, bare(parts["scalar"]), is_string=True)
        else:
            headings.append((indent, parts["name"]))


def _one_list(leaves: Iterable[Leaf], kind: type[Codec]) -> Parts:
    lists: defaultdict[str, list[Element]] = defaultdict(list)
    series: defaultdict[str, list[tuple[int, Item]]] = defaultdict(list)
    settings: list[tuple[str, Item]] = []
    for path, element in leaves:
        if "[]" in path or not isinstance(element, Item):
            lists[path].append(element)
        elif numbered := _NUMBERED.fullmatch(path):
            series[numbered[1]].append((int(numbered[2]), element))
        else:
            settings.append((path, element))
    for name, members in series.items():
        numbers, items = zip(*sorted(members), strict=True)
        if numbers[0] < 2 and numbers == tuple(range(numbers[0], numbers[0] + len(numbers))):
            lists[name] += items
        else:
            settings += [(name, item) for item in items]
    if len(lists) != 1:
        names = ", ".join(quoted(path.strip(".[]")) for path in list(lists)[:4])
        raise ReadError(f"it has {f'several lists, such as {names}' if lists else 'no list'}; {_SAVE}")
    (elements,) = lists.values()
    for path, item in settings:
        if path == ".nmarkers" and item.text != str(len(elements)):
            raise ReadError(f"it has {len(elements):,} markers, but nmarkers is {quoted(item.text)}", line=item.line)
        if path not in (".nmarkers", ".markersize", ".maxCorrectionBits"):  # the header of OpenCV's dictionaries
            yield LeftOut(item.line, "values outside its list")
    yield from element_parts(elements, kind)
