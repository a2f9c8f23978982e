"""A clock for testing one MyHDL block at a time."""

import inspect
from unittest.mock import patch

from myhdl import Simulation, StopSimulation, delay

from mvscn_hw.parts.wiring import bit
from mvscn_hw.verilog.patches import speed_up_elaboration


def clocked(build, script):
    """Reset `build(aclk, aresetn)`, then run the generator `script`. Each `yield` is one clock edge."""
    aclk, aresetn = bit(), bit()

    def edge():
        for level in (True, False):
            yield delay(1)
            aclk.next = level
        yield delay(1)

    def bench():
        yield edge()
        aresetn.next = True
        for _ in script():
            yield edge()
        raise StopSimulation

    with patch.dict(vars(inspect)):  # undone afterwards, since pytest uses `inspect` too
        speed_up_elaboration()
        design = build(aclk, aresetn)
    Simulation(design, bench()).run(quiet=1)


def as_bits(flags):
    return sum(1 << index for index, flag in enumerate(flags) if flag)
