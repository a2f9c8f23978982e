"""A rival's Verilog, its simulation, and what it must answer."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple

from mvscn.sizing.rivals import Plan, bank_depth
from mvscn.wire.protocol import STATUSES, Layout
from mvscn.wire.transport import Reply
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_hw.verilog.conversion import convert_design


def rival_verilog(plan: Plan) -> str:
    """`plan.config` is an exact core's, whose ports the rival gets."""
    _, *sizes = astuple(plan)
    return convert_design(f"benchmarks.rivals.{type(plan).__name__.lower()}:top", plan.config, *map(str, sizes))


class RivalSimulator(VerilatorSimulator):
    """A rival wipes its memories for longer than the exact core with its ports would, so it gets that time on top."""

    def __init__(self, plan: Plan, pacing: Pacing, verilog: str | None = None) -> None:
        self._wipe_cycles = bank_depth(2 * plan.keys * plan.config.nodes)  # more than the depth of any of them
        super().__init__(plan.config, pacing, verilog=verilog or rival_verilog(plan))

    def _drive(self, commands: Sequence[int], timeout: int, cycles: int | None) -> Iterator[Reply]:
        return super()._drive(commands, timeout + self._wipe_cycles, cycles)


def as_a_rival_answers(layout: Layout, word: int) -> int:
    """Return a response of the plain list without what the rivals leave out: both key fields, unless it is `found`."""
    response = layout.unpack_response(word)
    return word if STATUSES[response.status] == "found" else layout.pack_response(response._replace(data=0, unsure=0))
