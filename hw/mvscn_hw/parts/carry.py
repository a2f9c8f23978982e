"""Taking many signals down a pipeline together."""

from collections.abc import Sequence

from myhdl import block

from mvscn_hw.parts.wiring import Block, Sig, bus, delay, gather, named, scatter


@block
def carry(aclk: Sig, sources: Sequence[Sig], targets: Sequence[Sig], cycles: int) -> Block:
    """Drive `targets` with what `sources` were `cycles` ago, 0 or more."""
    packed = gather(sources)
    if not cycles:
        return named(unpack=scatter(packed, targets))
    late = bus(len(packed))
    return named(delay=delay(aclk, packed, late, cycles), unpack=scatter(late, targets))
