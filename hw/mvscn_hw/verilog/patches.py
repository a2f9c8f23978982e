"""Changes to MyHDL and to `inspect`. Nothing here undoes them, so mvscn makes them only in a child process."""

import ast
import inspect
import sys
import textwrap
import traceback
import warnings
from functools import cache
from typing import Any

from myhdl import ConcatSignal, SignalType, ToVerilogWarning, _instance, _util
from myhdl.conversion import _toVerilog

from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import NamedInt
from mvscn_hw.verilog.simplify import Simplifier, has_conditions

constants_written: dict[str, int] = {}  # each `NamedInt` that MyHDL has written since this was last cleared
_dedent = cache(_util._dedent)


def speed_up_elaboration() -> None:
    """MyHDL spends most of its time in `inspect`, which reads the source of every frame for each process."""
    read_source = cache(inspect.getsourcelines)

    def stack() -> list[tuple[Any, ...]]:
        frames = traceback.walk_stack(sys._getframe(1))
        return [(frame, frame.f_code.co_filename, line, frame.f_code.co_name) for frame, line in frames]

    def source_lines(item: Any) -> tuple[list[str], int]:
        return read_source(getattr(inspect.unwrap(item), "__code__", item))

    vars(inspect).update(stack=stack, getsourcelines=source_lines)
    _util._dedent = _dedent


def _write_concatenation(signal: ConcatSignal) -> str:
    """Write a concatenation as one assignment. MyHDL would write one for each part."""
    parts = [str(part) if isinstance(part, SignalType) else f"{len(part)}'h{int(part):x}" for part in signal._args]
    return textwrap.fill(
        f"assign {signal} = {{{', '.join(parts)}}};", 120, subsequent_indent="    ", break_long_words=False
    )


def prepare_to_convert() -> None:
    """Keep modules apart, have MyHDL write plainer Verilog, and make its warnings errors."""
    parse = _instance._makeAST
    write_number = _toVerilog._intRepr
    write_case = _toVerilog._ConvertVisitor.mapToCase

    def parse_logic(process: Any) -> Any:
        tree = parse(process)
        return Simplifier(process).visit(tree) if has_conditions(process.__code__) else tree

    def write_name_or_number(number: int, radix: str = "") -> str:
        if isinstance(number, NamedInt):
            constants_written[number.name] = int(number)
            return number.name
        if 2**30 <= number < 2**32:  # MyHDL would add a sign bit, which makes it wider than a word
            return f"'h{number:x}"
        return str(write_number(number, radix))

    def write_case_with_default(visitor: Any, node: Any) -> None:
        node.else_ = node.else_ or [ast.Pass()]  # so that every state can have a branch under its own name
        write_case(visitor, node)

    module.converting = True
    _instance._makeAST = parse_logic
    _toVerilog._ConvertVisitor.mapToCase = write_case_with_default
    ConcatSignal.toVerilog = _write_concatenation
    _toVerilog._intRepr = write_name_or_number
    warnings.simplefilter("error", ToVerilogWarning)
