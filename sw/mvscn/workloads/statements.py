"""The text of one line of a workload."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from mvscn.config import RANGES, Config, whole
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import Settings, notable, parse_setting, spell_setting
from mvscn.wire.protocol import family_of
from mvscn.workloads.operations import BARE, KINDS, WITH_PROBE, Operation, operation_of

_KEYWORD = re.compile(r"([^\s,;]*)[\s,;]*(.*)", re.DOTALL)
_NUMBER = re.compile(r"[0-9]{1,40}|0[xX][0-9a-fA-F]{1,40}")
_BLANKS = " \t,;"
_AT = re.compile(r"\s@")  # without a blank before it, @ may be a character of a key
_KINDS = {kind: kind for kind in KINDS}  # one string object for a million statements
_REMEMBERED = 16384  # texts that are parsed only once, as a long workload repeats itself
_LINE = Operation._fields.index("line")
_NEEDS_MASKS = "only a core with masks keeps priorities; they need --arch exact and --masks"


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


def checked_priority(priority: object, mask: int, codec: Codec) -> int:
    """Return the priority that the core is sent with an entry, or refuse it. None asks for the default."""
    bits = codec.config.priority_bits
    if bits is None:
        if priority is not None:
            raise InputError(_NEEDS_MASKS)
        return 0
    most = 2 ** RANGES["priority_bits"][1] - 1
    number = codec.default_priority(mask) if priority is None else whole("a priority", priority, 0, most)
    if number >> bits:
        raise InputError(
            f"the {'default ' if priority is None else ''}priority {number} needs {number.bit_length()} bits, "
            f"but the core keeps {bits}; raise --priority-bits"
        )
    return number


def check_kind(kind: str, config: Config) -> None:
    """Refuse an operation that this core does not have."""
    if kind == "rebuild" and not config.exact:
        raise InputError(
            f"arch {config.arch} has no table of keys to rebuild its weights from; that needs --arch exact"
        )
    if kind == "replace" and not config.value_bits:
        needed = "--value-bits" if config.exact else "--arch exact and --value-bits"
        raise InputError(f"replace changes a key's value, and this core keeps none; it needs {needed}")


def _number(text: str, name: str, sign: str) -> int:
    text = text.strip(_BLANKS)
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{quoted(text)} is no {name}; expected a whole number after {sign}, in decimal or as 0x1f")
    return int(text, 16 if "x" in text.lower() else 10)


def _split_stored(text: str, config: Config) -> tuple[str, int | None, int | None]:
    """Split `ENTRY [= VALUE] [@ PRIORITY]` into the entry's text, the value and the priority."""
    entry, equals, value = text.strip(_BLANKS).partition("=")
    value, at, priority = value.partition("@")
    if config.masks and (found := _AT.search(entry)):
        if equals:
            raise InputError("the priority comes last; expected ENTRY = VALUE @ PRIORITY")
        at = "@"
        priority = entry[found.end() :]
        entry = entry[: found.start()]
    return entry, _number(value, "value", "=") if equals else None, _number(priority, "priority", "@") if at else None


def _entry(codec: Codec, text: str) -> tuple[int, int]:
    text = text.strip(_BLANKS)
    try:
        return codec.entry(text)
    except InputError:
        if not codec.config.masks and _AT.search(text):
            raise InputError(_NEEDS_MASKS) from None
        raise


_expected = lru_cache(_REMEMBERED)(_entry)  # retrievals expect the same few messages again and again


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
    if kind in WITH_PROBE:
        if "=" in first or "=" in second:
            raise _misplaced("= VALUE", kind)
        probe, erased = codec.parse(first.strip(_BLANKS))
        other, other_mask = _expected(codec, second) if arrow else (None, 0)
        return Operation(kind, probe, erased, other, line, 0, 0, None, other_mask)
    if kind == "update":
        new = _parse_entry(kind, second, codec, line)
        key, mask = _entry(codec, first)
        return new._replace(key=key, erased=mask, other=new.key, other_erased=new.erased)
    return _parse_entry(kind, first, codec, line)


def _parse_entry(kind: str, text: str, codec: Codec, line: int) -> Operation:
    """Parse an entry, with the value and the priority that `kind` takes."""
    check_kind(kind, codec.config)
    stores = kind in ("store", "update")
    if "=" in text and not stores and kind != "replace":
        raise _misplaced("= VALUE", kind)
    entry, value, priority = _split_stored(text, codec.config)
    if priority is not None and not stores:
        raise _misplaced("@ PRIORITY", kind)
    if value is None and kind == "replace":
        raise InputError("replace lacks its value; expected replace KEY = VALUE")
    value = 0 if value is None else checked_value(value, codec.config)
    key, mask = _entry(codec, entry)
    if stores:
        checked_priority(priority, mask, codec)
    return Operation(kind, key, mask, None, line, 0, value, priority)


def _misplaced(part: str, kind: str) -> InputError:
    owners = "store and update, and to replace" if part == "= VALUE" else "store and update"
    return InputError(f"{part} belongs to {owners}; expected none after {kind}")


@lru_cache(_REMEMBERED)
def written_probe(text: str) -> str:
    """Return the probe of a statement as it is written, or nothing if it has none."""
    keyword, rest = split_keyword(text)
    return rest.partition("=>")[0].strip(_BLANKS) if keyword in WITH_PROBE else ""


def parse_statements(lines: Iterable[tuple[int, str]], codec: Codec, where: str) -> Iterator[Operation]:
    """Parse numbered lines. An error begins with `where` and the number."""

    @lru_cache(_REMEMBERED)
    def around_line(text: str) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        fields = parse_statement(text, codec)
        return fields[:_LINE], fields[_LINE + 1 :]

    for line, text in lines:
        try:
            before, after = around_line(text)
            yield operation_of((*before, line, *after))
        except InputError as error:
            raise InputError(f"{where}{line}: {error}") from None


def format_statement(operation: Operation, codec: Codec) -> str:
    if operation.kind in BARE:
        return operation.kind
    spell = codec.format if operation.kind in WITH_PROBE else codec.format_entry
    text = f"{operation.kind} {spell(operation.key, operation.erased)}"
    if operation.other is not None:
        text += f" => {codec.format_entry(operation.other, operation.other_erased)}"
    if operation.value or operation.kind == "replace":
        text += f" = {operation.value}"
    if operation.priority is not None:
        text += f" @ {operation.priority}"
    return text
