"""Blocks that stay modules in the Verilog."""

from collections.abc import Callable
from typing import Any

from myhdl._block import _Block, block_decorator

from mvscn_hw.parts.wiring import Block


def _nothing(*_arguments: Any, **_keywords: Any) -> list[Block]:
    return []


class module(block_decorator):  # type: ignore[misc]
    """Use `@module` in place of `@block` for a block that `mvscn_hw.verilog` is to convert by itself.

    Its ports are the signals that it uses among its arguments, which may be signals, and lists, dicts and bundles of
    them. It must hand nothing back through an argument but what it drives. To MyHDL alone it is an ordinary block.
    """

    calls: int
    apart = False  # while true, a call only records its arguments
    title: Callable[..., str] | None = None  # names the module after its arguments; those of one title are the same

    def __call__(self, *arguments: Any, **keywords: Any) -> Block:
        # Not through `super`: MyHDL finds the parent block by counting stack frames.
        name, body = f"{self.name}{self.calls}", _nothing if module.apart else self.func
        self.calls += 1
        instance = _Block(body, self, name, self.srcfile, self.srcline, False, *arguments, **keywords)
        instance.stands_for = self if module.apart else None
        return instance
