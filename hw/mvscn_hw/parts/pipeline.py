"""Pipelines whose stages are stated once, so that registers, side channels and latencies cannot disagree."""

from myhdl import block

from mvscn_hw.parts.records import Data, check_width, refusal, width_of
from mvscn_hw.parts.wiring import Block, Sig, delay, gather, named, scatter, vector


@block
def carry(aclk: Sig, sources: Data, targets: Data, cycles: int) -> Block:
    """Drive `targets` with what `sources` were `cycles` ago, 0 or more."""
    if not isinstance(sources, list):
        return named(line=delay(aclk, sources, targets, cycles))
    check_width("carry", width_of(sources), width_of(targets))
    packed = gather(sources)
    if not cycles:
        return named(unpack=scatter(packed, targets))
    late = vector(len(packed))
    return named(delay=delay(aclk, packed, late, cycles), unpack=scatter(late, targets))


class Pipeline:
    """The stages of a pipeline in order, each with the cycles that it takes: `Pipeline(read=2, count=1)`.

    The data sheet asks it for `latency`. A circuit either has a stage's registers made by `carry`, so that they follow
    the number here, or writes them itself and says so with `require`, so that any other number is refused.
    """

    def __init__(self, **stages: int) -> None:
        self.stages = stages

    @property
    def latency(self) -> int:
        return self.cycles()

    def cycles(self, first: str | None = None, last: str | None = None) -> int:
        """The cycles from the start of stage `first` to the end of stage `last`; by default, of the outer stages."""
        names = list(self.stages)
        start = names.index(first) if first else 0
        stop = names.index(last) + 1 if last else len(names)
        return sum(self.stages[name] for name in names[start:stop])

    def require(self, **stages: int) -> None:
        """Refuse a table that gives these stages other numbers of cycles than the calling circuit has registers."""
        for name, cycles in stages.items():
            if self.stages[name] != cycles:
                raise refusal(f"the stage table has {name}={self.stages[name]}, but this circuit takes {cycles}")

    @block
    def carry(
        self,
        aclk: Sig,
        sources: Data,
        targets: Data,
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
        return named(line=delay(aclk, source, target, self.cycles(first, last), aresetn))
