"""The text of one line of a workload."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from mvscn.config import RANGES, Config, whole
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import Settings, notable, parse_setting, spell_setting
from mvscn.wire.protocol import Opcode, family_of
from mvscn.workloads.operations import BARE, KINDS, WITH_PROBE, Operation

_KEYWORD = re.compile(r"([^\s,;]*)[\s,;]*(.*)", re.DOTALL)
_VALUE = re.compile(r"[0-9]{1,40}|0[xX][0-9a-fA-F]{1,40}")
_BLANKS = " \t,;"
_KINDS = {kind: kind for kind in KINDS}  # one string object for a million statements


def split_keyword(text: str) -> tuple[str, str]:
    keyword, _, rest = text.partition(" ")
    if keyword in _KINDS and (rest[:1].isalnum() or rest[:1] == "?"):  # as programs write it
        return keyword, rest
    parts = _KEYWORD.match(text)
    assert parts
    return parts[1].lower(), parts[2]


def parse_network(text: str) -> dict[str, Any]:
    """Return the settings that follow the keyword `network`."""
    settings = {}
    for item in re.findall(r"[^\s,;]+", re.sub(r"\s*=\s*", "=", text)):
        name, equals, value = item.partition("=")
        name = name.lower().replace("-", "_")
        if not equals:
            raise InputError(f"{quoted(item)} has no value; expected name=value, as in nodes=32")
        if name in settings:
            raise InputError(f"{quoted(item)} repeats an option; expected each at most once")
        settings[name] = parse_setting(name, value)
    return settings


def format_network(settings: Settings) -> str:
    items = (f"{name.replace('_', '-')}={spell_setting(value)}" for name, value in notable(settings).items())
    return f"network {' '.join(items)}"


def checked_value(value: object, config: Config) -> int:
    """Return a value that the core can keep with a key, or refuse it."""
    if not family_of(config).has_values:
        raise InputError(f"arch {config.arch} keeps no values; they need --arch exact and --value-bits")
    value = whole("a value", value, 0, 2 ** RANGES["value_bits"][1] - 1)
    if value >> config.value_bits:
        raise InputError(
            f"the value {value} needs {value.bit_length()} bits, but the core keeps {config.value_bits}; "
            "raise --value-bits"
        )
    return value


def check_kind(kind: str, config: Config) -> None:
    if kind == "rebuild" and Opcode.REBUILD not in family_of(config).opcodes:
        raise InputError(
            f"arch {config.arch} has no table of keys to rebuild its weights from; that needs --arch exact"
        )


def _parse_value(text: str, config: Config) -> int:
    if not _VALUE.fullmatch(text):
        raise InputError(f"{quoted(text)} is no value; expected a whole number after =, in decimal or as 0x1f")
    return checked_value(int(text, 16 if "x" in text.lower() else 10), config)


@lru_cache(16384)
def _message(codec: Codec, text: str) -> int:
    """Retrievals expect the same few messages again and again."""
    return codec.message(text.strip(_BLANKS))


def parse_statement(text: str, codec: Codec, line: int = 0) -> Operation:
    keyword, rest = split_keyword(text)
    if keyword == "network":
        raise InputError(
            "the network is set by now, and only a workload file can begin with one; expected an operation"
        )
    if keyword not in _KINDS:
        raise InputError(
            f"unknown statement {quoted(keyword)}; expected one of {', '.join(KINDS)} "
            "(mvscn workload makes statements from a file of messages)"
        )
    kind = _KINDS[keyword]
    if kind in BARE:
        if rest:
            raise InputError(f"{kind} takes no message; expected nothing after it, found {quoted(rest)}")
        check_kind(kind, codec.config)
        return Operation(kind, line=line)
    first, arrow, second = rest.partition("=>")
    if arrow and kind not in ("retrieve", "update"):
        raise InputError(f"=> belongs to retrieve and update; expected just a message after {kind}")
    if kind == "update" and not arrow:
        raise InputError("update lacks its new message; expected update OLD => NEW")
    last, equals, spelled = (second if arrow else first).partition("=")
    if equals and kind not in ("store", "update"):
        raise InputError(f"= VALUE belongs to store and update; expected none after {kind}")
    value = _parse_value(spelled.strip(_BLANKS), codec.config) if equals else 0
    first = (first if arrow else last).strip(_BLANKS)
    key, erased = codec.parse(first) if kind in WITH_PROBE else (codec.message(first), 0)
    return Operation(kind, key, erased, _message(codec, last) if arrow else None, line, 0, value)


def written_probe(text: str) -> str:
    """Return the probe of a statement as it is written, or nothing if it has none."""
    keyword, rest = split_keyword(text)
    return rest.partition("=>")[0].strip(_BLANKS) if keyword in WITH_PROBE else ""


def parse_statements(lines: Iterable[tuple[int, str]], codec: Codec, where: str) -> Iterator[Operation]:
    """Parse numbered lines. An error begins with `where` and the number."""
    for line, text in lines:
        try:
            yield parse_statement(text, codec, line)
        except InputError as error:
            raise InputError(f"{where}{line}: {error}") from None


def format_statement(operation: Operation, codec: Codec) -> str:
    if operation.kind in BARE:
        return operation.kind
    text = f"{operation.kind} {codec.format(operation.key, operation.erased)}"
    text += "" if operation.other is None else f" => {codec.format(operation.other)}"
    return f"{text} = {operation.value}" if operation.value else text
