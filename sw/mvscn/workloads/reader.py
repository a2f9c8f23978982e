"""Reading a workload file. All of it is checked before any operation runs."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from mvscn.errors import InputError
from mvscn.formats.codecs import Codec
from mvscn.formats.files import StrPath, source_name
from mvscn.formats.image import Image
from mvscn.formats.lines import Line, read_lines
from mvscn.formats.refusals import located
from mvscn.formats.settings import Settings, override, select, settings_of
from mvscn.workloads.operations import Operations
from mvscn.workloads.statements import parse_network, parse_statements, split_keyword, written_probe


class Workload(NamedTuple):
    name: str
    codec: Codec
    operations: Operations


def _settle(given: Settings, image: Image | None) -> Codec:
    """Return the network that `given` selects, with the settings of a saved image as defaults."""
    if image is None:
        return select(given)
    image.check_agrees(given)
    return select(override(settings_of(image.codec), given))


def _noting_probes(lines: Iterator[Line], probes: IO[str]) -> Iterator[list[Line]]:
    while some := list(islice(lines, 1024)):
        probes.write("\n".join([written_probe(text) for _, text in some]) + "\n")
        yield some


def read_workload(
    path: StrPath, given: Settings | None = None, image: Image | None = None, probes: IO[str] | None = None
) -> Workload:
    """Read a workload. `given` wins over its `network` line, and that over the settings of `image`.

    `probes` gets a line for each operation: its probe as it is written, if it has one.
    """
    name = source_name(path)
    lines = read_lines(path)
    first = next(lines, None)
    declared: dict[str, Any] = {}
    line = 0
    try:
        if first and split_keyword(first[1])[0] == "network":
            line = first[0]
            declared = parse_network(split_keyword(first[1])[1])
        elif first:
            lines = chain([first], lines)
        codec = _settle(override(declared, given or {}), image)
    except InputError as error:
        raise (located(error, name, line) if line else error) from None
    if probes is not None:
        lines = chain.from_iterable(_noting_probes(lines, probes))
    operations = Operations(parse_statements(lines, codec, f"{name}:"))
    if first is None and image is None:
        raise InputError(f"{name} is empty; expected statements such as 'store 3 7 0 15'")
    return Workload(name, codec, operations)
