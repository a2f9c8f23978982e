"""The top-level blocks that can be built, each by a name that a child process can be given."""

from collections.abc import Callable

from mvscn.config import Config
from mvscn_hw.core import core
from mvscn_hw.parts.wiring import Block, bit
from mvscn_hw.ports import stream_ports

DESIGNS: dict[str, Callable[[Config], Block]] = {
    "stream": lambda config: core(bit(), bit(), *stream_ports(config), config),
}
