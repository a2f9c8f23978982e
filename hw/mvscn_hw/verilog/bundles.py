"""The signals inside an argument: a signal, or lists, tuples, dicts and plain objects that hold some."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from myhdl import Signal, SignalType

from mvscn_hw.parts.wiring import Sig


def _items(value: object) -> list[tuple[Any, Any]]:
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return list(zip(value._fields, value, strict=True))
    if isinstance(value, list | tuple):
        return list(enumerate(value))
    if isinstance(value, Mapping):
        return list(value.items())
    if callable(value) or hasattr(value, "callinfo"):  # a function, a class, or one of MyHDL's circuits and processes
        return []
    return list(getattr(value, "__dict__", {}).items())


def members(name: str, value: object) -> Iterator[tuple[str, Sig]]:
    """Yield each signal once, under the first name that leads to it: `command_opcode`, `rows_0_3`."""
    seen = set()
    pending = [(name, value)]
    while pending:
        name, value = pending.pop()
        if id(value) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, SignalType):
            yield name, value
        else:
            pending += [(f"{name}_{key}", item) for key, item in reversed(_items(value))]


def backward_members(value: object) -> Iterator[Sig]:
    """Yield the signals that an interface, or one inside it, names as `backward`."""
    for key, item in [] if isinstance(value, SignalType) else _items(value):
        if key in getattr(value, "backward", ()):
            yield from (signal for _, signal in members(key, item))
        else:
            yield from backward_members(item)


def shape_of(value: Any) -> object:
    """Return a key that is equal for two arguments only if their twins are alike, for as long as both live."""
    numbers = {id(signal): number for number, (_, signal) in enumerate(members("", value))}

    def describe(item: Any) -> object:
        if isinstance(item, SignalType):
            return numbers[id(item)], type(item.val), len(item), int(item)
        if isinstance(item, int | str):
            return type(item), item, getattr(item, "name", None)
        if not any(members("", item)):
            return id(item)
        return type(item), tuple((key, describe(inner)) for key, inner in _items(item))

    return describe(value)


def twin(value: Any) -> Any:
    """Return a copy with a new, plain signal for each of its signals. What holds no signal is shared."""
    new = {id(signal): Signal(signal.val) for _, signal in members("", value)}

    def rebuild(old: Any) -> Any:
        if id(old) in new or not any(members("", old)):
            return new.get(id(old), old)
        items = {key: rebuild(item) for key, item in _items(old)}
        if isinstance(old, list | tuple):
            return getattr(old, "_make", type(old))(items.values())
        if isinstance(old, Mapping):
            return items
        bundle = copy.copy(old)
        vars(bundle).update(items)
        return bundle

    return rebuild(value)
