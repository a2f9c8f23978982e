"""Readable names for signals, in the Verilog and in waveforms.

Left alone, MyHDL names the member of a bundle after whichever leaf block touches it first, and follows the order of a
frame's locals, which differs between versions of Python.
"""

import ast
import inspect
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from mvscn_hw.parts.wiring import Block
from mvscn_hw.verilog.bundles import members


@cache
def syntax_of(function: Callable[..., Any]) -> ast.AST:
    return ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]


@cache
def _variables(function: Callable[..., Any]) -> list[str]:
    """Return a block's arguments and variables, as the source has them, but for those that a loop binds.

    Such a name says nothing of one signal, and from Python 3.12 on the locals include those of comprehensions.
    """
    lasting, passing = list(inspect.signature(function).parameters), set()

    def search(parent: ast.AST, in_loop: bool) -> None:
        for node in ast.iter_child_nodes(parent):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                passing.add(node.id) if in_loop else lasting.append(node.id)
            elif not isinstance(node, ast.FunctionDef):
                search(node, in_loop or isinstance(node, ast.For | ast.While | ast.comprehension))

    search(syntax_of(function), False)
    return [name for name in dict.fromkeys(lasting) if name not in passing]


def walk(design: Block, prefix: str = "") -> Iterator[tuple[str, Block]]:
    """Yield a block and all blocks inside it, each with the prefix of its names. Those not `named` are numbered."""
    yield prefix, design
    count: Counter[str] = Counter()
    for part in design.subs:
        if hasattr(part, "subs"):
            if part.name is part.__name__:  # MyHDL's own, which counts the calls in the whole design
                kind = (getattr(part, "stands_for", None) or part.func).__name__
                part.name = f"{kind}{count[kind]}"
                count[kind] += 1
            yield from walk(part, f"{prefix}{part.name}_")


def labels(part: Block) -> Iterator[tuple[str, object]]:
    """Yield the names that one block has for signals and lists of them, the best first. Names may repeat."""
    scopes = [inner.callinfo.symdict for inner in part.subs]
    found = [(name, scope[name]) for name in _variables(part.func) for scope in scopes if name in scope]
    found = list({(name, id(value)): (name, value) for name, value in found}.values())
    yield from found
    for name, value in found:
        yield from members(name, value)
    for inner in part.subs:
        if not hasattr(inner, "subs"):
            yield from sorted({**inner.sigdict, **inner.losdict}.items(), key=lambda item: item[0])


def label_signals(design: Block) -> Block:
    """Make a waveform show the members of bundles and lists where they are declared."""
    for _, part in walk(design):
        for name, value in part.symdict.items():
            is_memory = name in part.memdict and part.memdict[name]._used  # which keeps its one name
            if name in _variables(part.func) and not is_memory:
                for label, signal in members(name, value):
                    part.sigdict.setdefault(label, signal)
    return design
