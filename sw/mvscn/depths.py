"""Depths that the circuits are built with, and that the estimates of cycles and block RAMs rely on."""

from mvscn.blocks import BlockShape

QUEUE_DEPTH = 16  # of a queue, so that it fills one LUT RAM
BLOCK_RAM_DEPTH = 256  # the Verilog asks for block RAM for a memory of this many words or more


def job_depth(shape: BlockShape) -> int:
    """Return how many commands the exact core can hold between the start of their vote and their last comparison.

    A core that can take a probe in every cycle needs a place for each cycle of that way, and so has twice as many.
    """
    return 2 * QUEUE_DEPTH if shape.turns * shape.block_rows == 1 else QUEUE_DEPTH
