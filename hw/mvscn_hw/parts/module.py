"""What a circuit can ask of its Verilog: to stay a module, and to have power-up values."""

import inspect
from collections.abc import Callable
from typing import Any

from myhdl._block import _Block, block_decorator

from mvscn_hw.parts.wiring import Block


def _nothing(*_arguments: Any, **_keywords: Any) -> list[Block]:
    return []


class module(block_decorator):  # type: ignore[misc]
    """Use `@module` in place of `@block` for a circuit that is to be a Verilog module of its own.

    Its ports are the signals that it uses among its arguments, which may be signals, and lists, dicts and bundles of
    them. It is elaborated on copies of those, so it must not change an argument in Python, as by appending to a list.
    To MyHDL alone it is the same as `@block`.
    """

    calls: int
    converting = False  # while true, a call only records its arguments
    title: Callable[..., str] | None = None  # makes the module's name from its arguments; one module for each name
    check: Callable[..., None] | None = None  # sees the arguments of every call, even one that is not elaborated

    def __call__(self, *arguments: Any, **keywords: Any) -> Block:
        if self.check:
            self.check(**inspect.signature(self.func).bind(*arguments, **keywords).arguments)
        # Not through `super`: MyHDL finds the parent circuit by counting stack frames.
        name = f"{self.name}{self.calls}"
        body = _nothing if module.converting else self.func
        self.calls += 1
        instance = _Block(body, self, name, self.srcfile, self.srcline, False, *arguments, **keywords)
        instance.stands_for = self if module.converting else None
        return instance


def power_up(part: Block) -> Block:
    """Give each register of `part` a value at power-up, and return `part`: a process, a circuit or a list of them.

    A register starts with the value that its signal was made with. Memories and queues' entries have none.
    """
    if isinstance(part, list | tuple):
        for each in part:
            power_up(each)
    else:
        part.powers_up = True
        power_up(getattr(part, "subs", []))
    return part
