"""The text of one line of a workload."""

import re
from typing import Any

from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import Settings, notable, parse_setting, spell_setting
from mvscn.workloads.operations import BARE, KINDS, WITH_PROBE, Operation

_KEYWORD = re.compile(r"([^\s,;]*)[\s,;]*(.*)", re.DOTALL)
_KINDS = {kind: kind for kind in KINDS}  # one string object for a million statements


def split_keyword(text: str) -> tuple[str, str]:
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
        return Operation(kind, line=line)
    first, arrow, second = (part.strip(" \t,;") for part in rest.partition("=>"))
    if arrow and kind not in ("retrieve", "update"):
        raise InputError(f"=> belongs to retrieve and update; expected just a message after {kind}")
    if kind == "update" and not arrow:
        raise InputError("update lacks its new message; expected update OLD => NEW")
    value, erased = codec.parse(first) if kind in WITH_PROBE else (codec.message(first), 0)
    return Operation(kind, value, erased, codec.message(second) if arrow else None, line)


def format_statement(operation: Operation, codec: Codec) -> str:
    if operation.kind in BARE:
        return operation.kind
    text = f"{operation.kind} {codec.format(operation.value, operation.erased)}"
    return text if operation.other is None else f"{text} => {codec.format(operation.other)}"
