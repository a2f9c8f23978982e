"""Removes assertions from a process before it is converted, and conditions that are constant in this configuration.

MyHDL alone converts both branches of `if sticky:`, as `if (1'b0)`.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable
from functools import cache
from types import CodeType, SimpleNamespace
from typing import Any

from myhdl import Constant
from myhdl._always_comb import _AlwaysComb
from myhdl._resolverefs import _AttrRefTransformer
from myhdl._visitors import _SigNameVisitor

from mvscn_hw.parts.wiring import named, unused
from mvscn_hw.verilog.netlist import Netlist, processes


@cache
def has_conditions(code: CodeType) -> bool:
    """Say whether a process may have something to simplify. Most only move bits, and can skip the work."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(code)))
    return any(
        isinstance(node, ast.If | ast.Assert | ast.BoolOp | ast.Compare | ast.UnaryOp) for node in ast.walk(tree)
    )


class Simplifier(ast.NodeTransformer):
    """Rewrites the syntax tree of one process. It drops assertions and, once `_fold` has run, folds conditions."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.symbols: dict[str, Any] = getattr(function, "fold_with", {})

    def _is_fixed(self, node: ast.expr) -> bool:
        """Say whether an expression is made of numbers alone."""
        if isinstance(node, ast.Name | ast.Attribute):
            name, *attributes = ast.unparse(node).split(".")
            value = self.symbols.get(name)
            for attribute in attributes:
                value = getattr(value, attribute, None)
            return isinstance(value, int | Constant)
        operands = [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
        return isinstance(node, ast.Constant | ast.Compare | ast.BinOp | ast.UnaryOp) and all(
            map(self._is_fixed, operands)
        )

    def _truth(self, node: ast.expr) -> bool | None:
        """Return the value of a condition, or None if it depends on a signal."""
        if isinstance(node, ast.Name) and node.id == "__debug__":
            return False
        return bool(eval(ast.unparse(node), self.symbols)) if self._is_fixed(node) else None

    def _condition(self, node: ast.expr) -> ast.expr:
        truth = self._truth(node)
        return node if truth is None else ast.copy_location(ast.Constant(truth), node)

    def visit_Assert(self, node: ast.Assert) -> None:
        return None

    def visit_For(self, node: ast.For) -> ast.For | None:
        self.generic_visit(node)
        return node if node.body else None

    def visit_If(self, node: ast.If) -> ast.If | list[ast.stmt]:
        placeholder = ast.copy_location(ast.Pass(), node.body[0])
        self.generic_visit(node)
        truth = self._truth(node.test)
        if truth is not None or not (node.body or node.orelse):
            return node.body if truth else node.orelse
        node.body = node.body or [placeholder]
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        self.generic_visit(node)
        decisive = isinstance(node.op, ast.Or)
        truths = [self._truth(value) for value in node.values]
        node.values = [value for value, truth in zip(node.values, truths, strict=True) if truth is None]
        if decisive in truths or not node.values:
            return ast.copy_location(ast.Constant(decisive if decisive in truths else not decisive), node)
        return node if len(node.values) > 1 else node.values[0]

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        return self._condition(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return self._condition(node) if isinstance(node.op, ast.Not) else node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        """MyHDL writes `bool(x)` as `x != 0`, which a condition has no need of."""
        self.generic_visit(node)
        if ast.unparse(node.func) == "bool":
            argument = self._condition(node.args[0])
            if isinstance(argument, ast.BoolOp | ast.Compare | ast.Constant):
                return argument
        return node


def _fold(process: Any) -> None:
    """Have the process's conditions folded from now on, and bring its inputs up to date."""
    scope = SimpleNamespace(symdict=dict(process.symdict))
    process.func.fold_with = scope.symdict
    names = _SigNameVisitor(scope.symdict)
    names.visit(_AttrRefTransformer(scope).visit(process.ast))
    before = process.sigdict | process.losdict
    after = names.sigdict | names.losdict
    kept = set(map(id, after.values()))
    driven = {id(after[name]) for name in names.outputs & after.keys()}
    dropped = {name for name in process.inputs & before.keys() if id(before[name]) not in kept}
    undriven = [name for name in process.outputs & before.keys() if id(before[name]) not in driven]
    if undriven or dropped & process.losdict.keys():
        del process.func.fold_with  # folding would leave an array without a reader, or a signal without a driver
        return
    gone = {id(process.sigdict.pop(name)) for name in dropped}
    if isinstance(process, _AlwaysComb):  # which must be sensitive to something
        process.senslist = [signal for signal in process.senslist if id(signal) not in gone] or process.senslist


def fold_conditions(netlist: Netlist) -> Netlist:
    """Fold the conditions of every process. A signal that only a dropped branch has read is marked as unused."""
    for _, process in processes(netlist.design):
        if has_conditions(process.func.__code__):
            _fold(process)
    still_read = Netlist(netlist.design, netlist.instances).read
    if unread := [signal for key, signal in netlist.read.items() if key not in still_read]:
        netlist.design.subs += named(folded=unused(*unread))
    return Netlist(netlist.design, netlist.instances)
