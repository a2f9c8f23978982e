"""The core as a memory-mapped peripheral."""

from collections.abc import Mapping, Sequence

from myhdl import block

from mvscn.config import Config
from mvscn_hw.bus.mailbox import mailbox
from mvscn_hw.bus.slave import Access, AxiLite, slave
from mvscn_hw.core import core
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.wiring import Block, Sig, named


@block
def axi_lite_core(
    aclk: Sig,
    aresetn: Sig,
    s_axi: In[AxiLite],
    irq: Out[Sig],
    config: Config,
    contents: Mapping[str, Sequence[int]] | None = None,
) -> Block:
    """An associative memory: a multiple-valued sparse clustered network behind AXI4-Lite registers.

    aclk, aresetn  in   rising edge; synchronous reset, active low; it empties a core unless it starts full
    s_axi               the registers; a write that cannot be carried out whole answers SLVERR and changes nothing
    irq            out  high while a response is waiting, if enabled
    """
    commands, responses = stream_ports(config)
    access = Access()
    return named(
        slave=slave(aclk, aresetn, s_axi, access),
        mailbox=mailbox(aclk, aresetn, access, irq, commands, responses, config),
        core=core(aclk, aresetn, commands, responses, config, contents),
    )
