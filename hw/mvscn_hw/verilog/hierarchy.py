"""Converts a design module by module: each `@module` by itself, with an instance of it in its parent."""

import inspect
import re
import unicodedata
from collections.abc import Callable, Hashable
from itertools import count
from typing import Any, NamedTuple

from myhdl import SignalType, block

from mvscn_hw.parts.module import power_up
from mvscn_hw.parts.records import WiringError
from mvscn_hw.parts.wiring import Block, Sig
from mvscn_hw.verilog.bundles import members, shape_of, twin
from mvscn_hw.verilog.checks import wiring_faults
from mvscn_hw.verilog.labels import walk
from mvscn_hw.verilog.names import DEFAULT_NAME
from mvscn_hw.verilog.netlist import Instance, Netlist, Port
from mvscn_hw.verilog.one_module import UNNAMED, ModuleWriter
from mvscn_hw.verilog.simplify import fold_conditions
from mvscn_hw.verilog.text import contents_parameter

_PLAIN = str.maketrans({"−": "-", "–": "-", "·": "*", "×": "x", "≤": "<=", "≥": ">=", "²": "^2", "→": "->"})


def _ascii(text: str) -> str:
    """Not every tool reads UTF-8. A Greek letter is spelt out."""
    return re.sub(r"[^\0-\x7f]", lambda found: unicodedata.name(found[0]).split()[-1].lower(), text.translate(_PLAIN))


def _comment(function: Callable[..., Any]) -> str:
    return "".join(f"// {line}".rstrip() + "\n" for line in (inspect.getdoc(function) or "").splitlines())


def _arguments(function: Callable[..., Any], call: Block) -> inspect.BoundArguments:
    return inspect.signature(function).bind(*call.args, **call.kwargs)


def _signals(bound: inspect.BoundArguments) -> list[tuple[str, Sig]]:
    return [member for name, value in bound.arguments.items() for member in members(name, value)]


class _Definition(NamedTuple):
    name: str
    ports: dict[int, Port]  # by their places among the signals of the arguments


class _Library:
    """The modules made so far, and the faults found in them."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}  # by text, so that equal circuits are one module
        self.defined: dict[Hashable, _Definition] = {}  # by title, or else by function and arguments
        self.calls: list[Block] = []  # kept alive, since those keys hold the `id` of arguments
        self.faults: list[str] = []

    def netlist(self, design: Block) -> Netlist:
        """Define the modules that a circuit has instances of, and return the netlist of its own logic."""
        for _, part in walk(design):
            part.subs = [each for each in part.subs if hasattr(each, "subs") or each.outputs]  # the rest only assert
        parts = [(prefix[:-1], part) for prefix, part in walk(design) if getattr(part, "stands_for", None)]
        return Netlist(design, [self._instance(name, part) for name, part in parts])

    def convert(self, netlist: Netlist, signals: list[tuple[str, Sig]]) -> tuple[list[Port], str]:
        """Check and convert one module. After a fault it returns only the ports, so that the parent can be checked."""
        faults = wiring_faults(netlist, [signal for _, signal in signals])
        self.faults += faults
        if self.faults:
            return [Port(name, signal, id(signal) in netlist.driven) for name, signal in signals], ""
        ports, text = ModuleWriter(fold_conditions(netlist)).write(signals)
        return ports, _comment(netlist.design.func) + text

    def _instance(self, name: str, part: Block) -> Instance:
        bound = _arguments(part.stands_for.func, part)
        title = part.stands_for.title and part.stands_for.title(**bound.arguments)
        shapes = [] if title else [(argument, shape_of(value)) for argument, value in bound.arguments.items()]
        key = title or (part.stands_for, getattr(part, "powers_up", False), *shapes)
        if key not in self.defined:
            self.calls.append(part)
            self.defined[key] = self._define(part, title)
        definition = self.defined[key]
        outer = _signals(bound)
        ports = [port._replace(signal=outer[place][1]) for place, port in definition.ports.items()]
        contents = bound.arguments.get("contents") if title else None
        parameters = contents_parameter(f"{DEFAULT_NAME}_{contents.name}") if contents else ""
        return Instance(part, name, definition.name + parameters, ports)

    def _define(self, part: Block, title: str | None) -> _Definition:
        """Elaborate a module on signals of its own, and convert it."""
        function = part.stands_for.func
        bound = _arguments(function, part)
        bound.arguments.update({name: twin(value) for name, value in bound.arguments.items()})
        design = block(function)(*bound.args, **bound.kwargs)
        if getattr(part, "powers_up", False) and not title:
            power_up(design)
        netlist = self.netlist(design)
        used = {place: member for place, member in enumerate(_signals(bound)) if id(member[1]) in netlist.signals}
        ports, text = self.convert(netlist, list(used.values()))
        if text not in self.names:
            stem = f"{DEFAULT_NAME}_{title or function.__name__}"
            choices = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
            self.names[text] = next(choice for choice in choices if choice not in self.names.values())
        return _Definition(self.names[text], dict(zip(used, ports, strict=True)))


def convert_hierarchy(design: Block) -> str:
    """Return the modules of a design: `DEFAULT_NAME`, then the others by name. It writes in the current directory."""
    if kind := getattr(design, "stands_for", None):
        design = block(kind.func)(*design.args, **design.kwargs)
    bound = _arguments(design.func, design)
    plain = {name for name, value in bound.arguments.items() if isinstance(value, SignalType)}
    signals = sorted(_signals(bound), key=lambda member: member[0] not in plain)  # MyHDL's order of ports
    library = _Library()
    _, top = library.convert(library.netlist(design), signals)
    if library.faults:
        raise WiringError("; ".join(dict.fromkeys(library.faults)))
    modules = sorted((name, text) for text, name in {top: DEFAULT_NAME, **library.names}.items())
    return _ascii("\n".join(text.replace(f"module {UNNAMED} (", f"module {name} (") for name, text in modules))
