"""Quicker elaboration, for a process that does nothing else."""

import inspect
import sys
import traceback
from functools import cache
from typing import Any


def hasten_elaboration() -> None:
    """MyHDL spends most of its time in `inspect`, which reads the source of every frame for each block and process."""
    read_source = cache(inspect.getsourcelines)

    def stack() -> list[tuple[Any, ...]]:
        frames = traceback.walk_stack(sys._getframe(1))
        return [(frame, frame.f_code.co_filename, line, frame.f_code.co_name) for frame, line in frames]

    def source_lines(item: Any) -> tuple[list[str], int]:
        return read_source(getattr(inspect.unwrap(item), "__code__", item))

    vars(inspect).update(stack=stack, getsourcelines=source_lines)
