"""Changes to MyHDL and to `inspect`. Nothing here undoes them, so mvscn makes them only in a child process."""

import ast
import inspect
import sys
import textwrap
import traceback
import warnings
from functools import cache
from typing import Any

from myhdl import ConcatSignal, SignalType, ToVerilogWarning, _instance
from myhdl.conversion import _toVerilog

from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import NamedInt

constants_written: dict[str, int] = {}  # each `NamedInt` that MyHDL has written since this was last cleared


def speed_up_elaboration() -> None:
    """MyHDL spends most of its time in `inspect`, which reads the source of every frame for each block and process."""
    read_source = cache(inspect.getsourcelines)

    def stack() -> list[tuple[Any, ...]]:
        frames = traceback.walk_stack(sys._getframe(1))
        return [(frame, frame.f_code.co_filename, line, frame.f_code.co_name) for frame, line in frames]

    def source_lines(item: Any) -> tuple[list[str], int]:
        return read_source(getattr(inspect.unwrap(item), "__code__", item))

    vars(inspect).update(stack=stack, getsourcelines=source_lines)


def _without_assertions(body: list[ast.stmt]) -> list[ast.stmt]:
    """Drop each `assert` and `if __debug__:`, and each branch or loop that holds nothing else."""
    kept = []
    for statement in body:
        if isinstance(statement, ast.Assert):
            continue
        if isinstance(statement, ast.If) and ast.unparse(statement.test) == "__debug__":
            continue
        if isinstance(statement, ast.If | ast.For):
            placeholder = ast.copy_location(ast.Pass(), statement.body[0])
            statement.body = _without_assertions(statement.body)
            statement.orelse = _without_assertions(statement.orelse)
            if not statement.body and not statement.orelse:
                continue
            statement.body = statement.body or [placeholder]
        kept.append(statement)
    return kept


def _write_concatenation(signal: ConcatSignal) -> str:
    """MyHDL writes an assignment for each part."""
    parts = [str(part) if isinstance(part, SignalType) else f"{len(part)}'h{int(part):x}" for part in signal._args]
    return textwrap.fill(
        f"assign {signal} = {{{', '.join(parts)}}};", 120, subsequent_indent="    ", break_long_words=False
    )


def prepare_to_convert() -> None:
    """Keep modules apart, leave out assertions, write a `NamedInt` by its name, and make MyHDL's warnings errors."""
    parse = _instance._makeAST
    write_number = _toVerilog._intRepr

    def parse_logic(process: Any) -> Any:
        tree = parse(process)
        tree.body[0].body = _without_assertions(tree.body[0].body)
        return tree

    def write_name_or_number(number: int, radix: str = "") -> str:
        if not isinstance(number, NamedInt):
            return str(write_number(number, radix))
        constants_written[number.name] = int(number)
        return number.name

    module.converting = True
    _instance._makeAST = parse_logic
    ConcatSignal.toVerilog = _write_concatenation
    _toVerilog._intRepr = write_name_or_number
    warnings.simplefilter("error", ToVerilogWarning)
