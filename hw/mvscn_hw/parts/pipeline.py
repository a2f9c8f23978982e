"""Pipelines whose stages are stated once, so that registers, side channels and latencies cannot disagree."""

from collections.abc import Sequence

from myhdl import block

from mvscn_hw.parts.wiring import Block, Sig, delay, gather, named, scatter, vector, wire


@block
def carry(aclk: Sig, sources: Sequence[Sig], targets: Sequence[Sig], cycles: int) -> Block:
    """Drive `targets` with what `sources` were `cycles` ago, 0 or more."""
    packed = gather(sources)
    if not cycles:
        return named(unpack=scatter(packed, targets))
    late = vector(len(packed))
    return named(delay=delay(aclk, packed, late, cycles), unpack=scatter(late, targets))


class Pipeline:
    """The stages of a pipeline in order, each with the cycles that it takes: `Pipeline(read=2, count=1)`.

    A block asks it for the registers that carry a signal beside some stages. The data sheet asks it for `latency`.
    """

    def __init__(self, **stages: int) -> None:
        self.stages = stages
        self.latency = sum(stages.values())

    def cycles(self, first: str | None = None, last: str | None = None) -> int:
        """The cycles from the start of stage `first` to the end of stage `last`; by default, of the outer stages."""
        names = list(self.stages)
        start = names.index(first) if first else 0
        stop = names.index(last) + 1 if last else len(names)
        return sum(self.stages[name] for name in names[start:stop])

    @block
    def carry(
        self,
        aclk: Sig,
        sources: Sequence[Sig],
        targets: Sequence[Sig],
        first: str | None = None,
        last: str | None = None,
    ) -> Block:
        """Return the registers that take `sources` past the stages `first` to `last`."""
        return named(line=carry(aclk, sources, targets, self.cycles(first, last)))

    @block
    def carry_valid(
        self, aclk: Sig, aresetn: Sig, source: Sig, target: Sig, first: str | None = None, last: str | None = None
    ) -> Block:
        """The same for one valid bit, which a reset clears in every stage."""
        cycles = self.cycles(first, last)
        return named(line=delay(aclk, source, target, cycles, aresetn) if cycles else wire(source, target))
