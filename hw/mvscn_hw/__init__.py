"""The mvscn core, as MyHDL generators. The names in `__all__` are the stable interface."""

from mvscn_hw.conversion import to_verilog
from mvscn_hw.core import core
from mvscn_hw.ports import stream_ports

__all__ = ["core", "stream_ports", "to_verilog"]
