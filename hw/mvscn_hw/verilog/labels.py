"""Readable names for signals, in the Verilog and in waveforms.

Left alone, MyHDL names the member of a bundle after whichever leaf circuit touches it first, and follows the order of a
frame's locals, which differs between versions of Python.
"""

import ast
import inspect
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from mvscn_hw.parts.wiring import Block
from mvscn_hw.verilog.bundles import members


class Label(NamedTuple):
    name: str  # `command_opcode`
    value: object
    variable: str  # `command`


@cache
def _variables(function: Callable[..., Any]) -> dict[str, int]:
    """Return the line of each argument and variable of a circuit, in the source's order, except a loop's.

    A loop's variable stands for many signals in turn, and only from Python 3.12 on do locals include a comprehension's.
    """
    source, first_line = inspect.getsourcelines(function)
    lines: dict[str, int] = {}
    looped = set()

    def search(parent: ast.AST, in_loop: bool) -> None:
        for node in ast.iter_child_nodes(parent):
            if isinstance(node, ast.arg):
                lines[node.arg] = first_line + node.lineno - 1
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                lines.setdefault(node.id, first_line + node.lineno - 1)
                if in_loop:
                    looped.add(node.id)
            elif not isinstance(node, ast.FunctionDef):
                search(node, in_loop or isinstance(node, ast.For | ast.While | ast.comprehension))

    search(ast.parse(textwrap.dedent("".join(source))).body[0], False)
    return {name: line for name, line in lines.items() if name not in looped}


def place_of(function: Callable[..., Any], variable: str = "") -> str:
    """Return `file:line` of a circuit's variable, or else of the circuit."""
    code = function.__code__
    return f"{code.co_filename}:{_variables(function).get(variable, code.co_firstlineno)}"


def walk(design: Block, prefix: str = "") -> Iterator[tuple[str, Block]]:
    """Yield a circuit and all circuits inside it, each with the prefix of its names. Those not `named` are numbered."""
    yield prefix, design
    count: Counter[str] = Counter()
    for part in design.subs:
        if hasattr(part, "subs"):
            if part.name is part.__name__:  # MyHDL's own, which counts the calls in the whole design
                kind = (getattr(part, "stands_for", None) or part.func).__name__
                part.name = f"{kind}{count[kind]}"
                count[kind] += 1
            yield from walk(part, f"{prefix}{part.name}_")


def labels(part: Block) -> Iterator[Label]:
    """Yield the names that one circuit has for signals and lists of them, the best first. Names may repeat."""
    scopes = [inner.callinfo.symdict for inner in part.subs]
    found = [Label(name, scope[name], name) for name in _variables(part.func) for scope in scopes if name in scope]
    found = list({(label.name, id(label.value)): label for label in found}.values())
    yield from found
    for variable, value, _ in found:
        yield from (Label(name, signal, variable) for name, signal in members(variable, value))
    for inner in part.subs:
        if not hasattr(inner, "subs"):
            touched = inner.sigdict | inner.losdict
            yield from (Label(name, touched[name], name) for name in sorted(touched))


def label_signals(design: Block) -> Block:
    """Make a waveform show the members of bundles and lists where they are declared."""
    for _, part in walk(design):
        for name, value in part.symdict.items():
            is_memory = name in part.memdict and part.memdict[name]._used  # which keeps its one name
            if name in _variables(part.func) and not is_memory:
                for label, signal in members(name, value):
                    part.sigdict.setdefault(label, signal)
    return design
