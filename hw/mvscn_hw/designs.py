"""The top-level blocks that can be built, each by a name that a child process can be given."""

from collections.abc import Callable

from mvscn_hw.baselines.cam import cam
from mvscn_hw.baselines.parallel import parallel
from mvscn_hw.bus.axi_lite import axi_lite_core
from mvscn_hw.bus.slave import AxiLite
from mvscn_hw.core import core
from mvscn_hw.parts.wiring import Block, bit
from mvscn_hw.ports import stream_ports

DESIGNS: dict[str, Callable[..., Block]] = {
    "stream": lambda config: core(bit(), bit(), *stream_ports(config), config),
    "axi-lite": lambda config: axi_lite_core(bit(), bit(), AxiLite(), bit(), config),
    "parallel": lambda config: parallel(bit(), bit(), *stream_ports(config), config),
    "cam": lambda config, capacity: cam(bit(), bit(), *stream_ports(config), config, capacity),
}
