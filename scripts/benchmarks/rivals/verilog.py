"""A rival's Verilog, and what it must answer."""

from dataclasses import astuple

from mvscn.sizing.rivals import Plan
from mvscn.wire.protocol import STATUSES, Layout
from mvscn_hw.verilog.conversion import convert_design


def rival_verilog(plan: Plan) -> str:
    """`plan.config` is an exact core's, whose ports the rival gets."""
    _, *sizes = astuple(plan)
    return convert_design(f"benchmarks.rivals.{type(plan).__name__.lower()}:top", plan.config, *map(str, sizes))


def as_a_rival_answers(layout: Layout, word: int) -> int:
    """Return a response of the plain list without what the rivals leave out: both key fields, unless it is `found`."""
    response = layout.unpack_response(word)
    return word if STATUSES[response.status] == "found" else layout.pack_response(response._replace(data=0, unsure=0))
