"""The core's two AXI4-Stream interfaces."""

from mvscn.config import Config
from mvscn.wire.protocol import Layout
from mvscn_hw.parts.interface import Interface, port
from mvscn_hw.parts.wiring import bit


class Stream(Interface):
    """An AXI4-Stream."""

    backward = ("tready",)

    def __init__(self, data_bits: int, user_bits: int = 0) -> None:
        self.tvalid = bit()
        self.tready = bit()
        self.tdata = port(data_bits)
        self.tlast = bit()
        if user_bits:
            self.tuser = port(user_bits)


def stream_ports(config: Config) -> tuple[Stream, Stream]:
    """Return new `s_axis` and `m_axis` interfaces of the right widths for `core`. The exact core has no `tuser`."""
    layout = Layout(config)
    return Stream(layout.data_bits), Stream(layout.data_bits, layout.user_bits)
