"""The mvscn core, as MyHDL generators. The names in `__all__` are the stable interface."""

from mvscn_hw.core import core
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.verilog.conversion import to_verilog

__all__ = ["core", "stream_ports", "to_verilog"]
