"""The signals of the learning pipeline, `timing.LEARNING`.

The last digit of a signal's name is its stage: 0 read (the cycle of dispatch), 1 forward, 2 count, 3 report.
"""

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.interface import Interface
from mvscn_hw.parts.wiring import bit, index_bits, vector


class Update(Interface):
    """From the controller: what the weight bank is to do to the links of a message."""

    def __init__(self, geometry: Geometry) -> None:
        self.message1 = vector(geometry.config.message_bits)
        self.clear1 = bit()  # write zeros at `clear_address` instead
        self.clear_address1 = vector(index_bits(geometry.clear_cycles))
        self.message2 = vector(geometry.config.message_bits)
        self.clear2 = bit()
        self.clear_address2 = vector(index_bits(geometry.links.depth))
        self.write2 = bit()
        self.raise2 = bit()
        self.lower2 = bit()
        self.load2 = vector(geometry.layout.pages)  # one-hot: the page of counters that takes `values2`
        self.values2 = vector(geometry.page_bits)
        self.write3 = bit()


class Readback(Interface):
    """From the weight bank: each link of the message, as the command found it."""

    def __init__(self, geometry: Geometry) -> None:
        links = len(geometry.config.pairs)
        self.weights3 = vector(links * geometry.config.weight_bits)
        self.at_limit3 = vector(links)  # it was at wMAX when raised, at 0 when lowered or read, or loaded above wMAX
