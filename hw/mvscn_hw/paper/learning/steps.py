"""The signals of the learning pipeline, named for the cycle after dispatch in which they hold.

0  the counters are addressed
1  their words arrive
2  the new counters are written, and the link rows addressed
3  the link rows are rewritten, and the status is formed
4  the outcome joins the response queue
"""

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.wiring import bit, index_bits, vector


class Steps:
    """From the controller to the weight bank."""

    def __init__(self, geometry: Geometry) -> None:
        message_bits = geometry.config.message_bits
        self.message1, self.message2 = vector(message_bits), vector(message_bits)
        self.wipe1, self.wipe2 = bit(), bit()  # write zeros at `sweep` instead
        self.sweep1 = vector(index_bits(geometry.clear_cycles))
        self.sweep2 = vector(index_bits(geometry.links.depth))
        self.write2, self.write3 = bit(), bit()
        self.raise2, self.lower2 = bit(), bit()
        self.load2 = vector(geometry.layout.pages)  # one-hot: the page of counters that takes `values2`
        self.values2 = vector(geometry.page_bits)


class Readback:
    """From the weight bank, in step 3: how it found each link of the command's message."""

    def __init__(self, geometry: Geometry) -> None:
        links = len(geometry.config.pairs)
        self.weights = vector(links * geometry.config.weight_bits)
        self.at_limit = vector(links)  # it was at wMAX when raised, at 0 when lowered or read, or loaded above wMAX
