"""Tables of a pipeline's stages, from which both its registers and its stated latency come."""

from myhdl import block

from mvscn_hw.parts.records import Data, refusal
from mvscn_hw.parts.wiring import Block, Sig, delay, named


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
        source: Data,
        target: Data,
        first: str | None = None,
        last: str | None = None,
    ) -> Block:
        """Drive `target` with `source`, delayed by the stages `first` to `last`, both included."""
        return named(line=delay(aclk, source, target, self.cycles(first, last)))

    @block
    def carry_valid(
        self, aclk: Sig, aresetn: Sig, source: Sig, target: Sig, first: str | None = None, last: str | None = None
    ) -> Block:
        """The same for one valid bit, which a reset clears in every stage."""
        return named(line=delay(aclk, source, target, self.cycles(first, last), aresetn))
