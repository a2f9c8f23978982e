"""The top-level blocks that `convert` writes, each made from a configuration alone."""

from mvscn.config import Config
from mvscn_hw.bus.axi_lite import axi_lite_core
from mvscn_hw.bus.slave import AxiLite
from mvscn_hw.core import core
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.parts.wiring import Block, bit


def stream(config: Config) -> Block:
    return core(bit(), bit(), *stream_ports(config), config)


def axi_lite(config: Config) -> Block:
    return axi_lite_core(bit(), bit(), AxiLite(), bit(), config)
