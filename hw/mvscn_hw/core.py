"""The core that a configuration asks for."""

from collections.abc import Mapping, Sequence

from mvscn.config import Config
from mvscn_hw.compact.core import compact_core
from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.exact.core import exact_core
from mvscn_hw.front.ports import Stream
from mvscn_hw.geometry import geometry_of
from mvscn_hw.paper.core import paper_core
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, named


@module
def core(
    aclk: Sig,
    aresetn: Sig,
    s_axis: Stream,
    m_axis: Stream,
    config: Config,
    contents: Mapping[str, Sequence[int]] | None = None,
) -> Block:
    """An associative memory: a multiple-valued sparse clustered network behind two AXI4-Stream ports.

    aclk, aresetn  in   rising edge; synchronous reset, active low; it empties a core unless it starts full
    s_axis         in   commands
    m_axis         out  one response for each command, in order
    """
    geometry = geometry_of(config)
    if isinstance(geometry, CompactGeometry):
        return named(compact=compact_core(aclk, aresetn, s_axis, m_axis, geometry))
    if isinstance(geometry, Geometry):
        return named(paper=paper_core(aclk, aresetn, s_axis, m_axis, geometry))
    return named(exact=exact_core(aclk, aresetn, s_axis, m_axis, geometry, contents))
