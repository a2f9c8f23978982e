"""Converts a design module by module: each `@module` by itself, with an instance of it in its parent."""

import inspect
import unicodedata
from collections.abc import Callable
from itertools import count
from typing import Any

from myhdl import SignalType, block

from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig
from mvscn_hw.verilog.bundles import members, twin
from mvscn_hw.verilog.labels import walk
from mvscn_hw.verilog.names import DEFAULT_NAME
from mvscn_hw.verilog.one_module import UNNAMED, Body, Instance, Port

_PLAIN = str.maketrans({"−": "-", "–": "-", "·": "*", "×": "x", "≤": "<=", "≥": ">=", "²": "^2", "→": "->"})


def _ascii(text: str) -> str:
    """Not every tool reads UTF-8. A Greek letter is spelt out."""
    return "".join(c if c.isascii() else unicodedata.name(c).split()[-1].lower() for c in text.translate(_PLAIN))


def _comment(function: Callable[..., Any]) -> str:
    return "".join(f"// {line}".rstrip() + "\n" for line in (inspect.getdoc(function) or "").splitlines())


def _arguments(function: Callable[..., Any], call: Block) -> inspect.BoundArguments:
    return inspect.signature(function).bind(*call.args, **call.kwargs)


def _signals(bound: inspect.BoundArguments) -> list[tuple[str, Sig]]:
    return [member for name, value in bound.arguments.items() for member in members(name, value)]


class _Library:
    """The modules made so far."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}  # by text
        self.titled: dict[str, tuple[str, dict[int, Port]]] = {}

    def body(self, design: Block) -> Body:
        parts = [(prefix[:-1], part) for prefix, part in walk(design) if getattr(part, "stands_for", None)]
        return Body(design, [self._instance(name, part) for name, part in parts])

    def _instance(self, name: str, part: Block) -> Instance:
        kind = part.stands_for
        bound = _arguments(kind.func, part)
        outer = _signals(bound)
        title = kind.title and kind.title(**bound.arguments)
        defined, ports = self.titled.get(title) or self._define(kind.func, bound, title or kind.name)
        if title:
            self.titled[title] = defined, ports
        return Instance(part, name, defined, [port._replace(signal=outer[k][1]) for k, port in ports.items()])

    def _define(
        self, function: Callable[..., Any], bound: inspect.BoundArguments, title: str
    ) -> tuple[str, dict[int, Port]]:
        """Return the module's name, and its ports by their places among the signals of the arguments."""
        bound.arguments.update({name: twin(value) for name, value in bound.arguments.items()})
        inner = _signals(bound)
        body = self.body(block(function)(*bound.args, **bound.kwargs))
        places = [place for place, (_, signal) in enumerate(inner) if body.touches(signal)]
        ports, text = body.convert([inner[place] for place in places], trim=True)
        text = _comment(function) + text
        if text not in self.names:
            choices = (f"{DEFAULT_NAME}_{title}" + (f"_{number}" if number > 1 else "") for number in count(1))
            self.names[text] = next(choice for choice in choices if choice not in self.names.values())
        return self.names[text], dict(zip(places, ports, strict=True))


def convert_hierarchy(make: Callable[[], Block]) -> str:
    """Return the modules of the block that `make` gives: `DEFAULT_NAME`, then the others by name.

    It writes a file in the current directory, and leaves this process unfit to simulate.
    """
    module.apart = True
    design, library = make(), _Library()
    if kind := getattr(design, "stands_for", None):
        design = block(kind.func)(*design.args, **design.kwargs)
    bound = _arguments(design.func, design)
    plain = {name for name, value in bound.arguments.items() if isinstance(value, SignalType)}
    signals = sorted(_signals(bound), key=lambda member: member[0] not in plain)  # MyHDL's order of ports
    _, text = library.body(design).convert(signals, trim=False)
    names = {_comment(design.func) + text: DEFAULT_NAME, **library.names}
    texts = [
        text.replace(f"module {UNNAMED} (", f"module {names[text]} (") for text in sorted(names, key=names.__getitem__)
    ]
    return _ascii("\n".join(texts))
