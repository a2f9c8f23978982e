"""The top-level circuits that `convert` writes, each made from a configuration alone."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from mvscn.config import Config
from mvscn_hw.bus.axi_lite import axi_lite_core
from mvscn_hw.bus.plain_ports import plain_ports, ports_core
from mvscn_hw.bus.slave import AxiLite
from mvscn_hw.core import core
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.parts.wiring import Block, bit


def _contents(preloaded: int) -> Mapping[str, Sequence[int]] | None:
    """The Verilog only names the files of a preloaded core, so no words are needed here."""
    return defaultdict(tuple) if preloaded else None


def stream(config: Config, preloaded: int = 0) -> Block:
    return core(bit(), bit(), *stream_ports(config), config, _contents(preloaded))


def ports(config: Config, preloaded: int = 0) -> Block:
    return ports_core(bit(), bit(), *plain_ports(config), config, _contents(preloaded))


def axi_lite(config: Config, preloaded: int = 0) -> Block:
    return axi_lite_core(bit(), bit(), AxiLite(), bit(), config, _contents(preloaded))
