"""The signals of the learning pipeline, named for the cycle after dispatch in which they hold.

0  the counters are addressed
1  their words arrive
2  the new counters are written, and the link rows addressed
3  the link rows are rewritten, and the status is formed
4  the outcome joins the response queue
"""

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.wiring import bit, bus, index_bits


class Steps:
    """From the controller to the weight bank."""

    def __init__(self, geometry: Geometry) -> None:
        message_bits = geometry.config.message_bits
        self.message1, self.message2 = bus(message_bits), bus(message_bits)
        self.wipe1, self.wipe2 = bit(), bit()  # write zeros at `sweep` instead
        self.sweep1 = bus(index_bits(geometry.clear_cycles))
        self.sweep2 = bus(index_bits(geometry.links.depth))
        self.write2, self.write3 = bit(), bit()
        self.raise2, self.lower2 = bit(), bit()
        self.load2 = bus(geometry.layout.pages)  # one-hot: the page of counters that takes `values2`
        self.values2 = bus(geometry.page_bits)


class Readback:
    """From the weight bank, in step 3: how it found each link of the command's message."""

    def __init__(self, geometry: Geometry) -> None:
        links = len(geometry.config.pairs)
        self.weights = bus(links * geometry.config.weight_bits)
        self.at_limit = bus(links)  # it was at wMAX when raised, at 0 when lowered or read, or loaded above wMAX
