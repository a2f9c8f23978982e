"""Tables of a pipeline's stages, from which both its registers and its stated latency come."""

from myhdl import block

from mvscn_hw.parts.records import Data, refusal
from mvscn_hw.parts.wiring import Block, Sig, delay, named


class Pipeline:
    """The stages of a pipeline in order, each with the cycles that it takes: `Pipeline(read=2, count=1)`.

    The data sheet prints its `latency`. A circuit can make a stage's registers with `carry`, and they then follow the
    number here. A circuit that has its own registers calls `require`, which refuses any other number.
    """

    def __init__(self, **stages: int) -> None:
        self.stages = stages

    @property
    def latency(self) -> int:
        return self.cycles()

    def cycles(self, first: str | None = None, last: str | None = None) -> int:
        """The cycles from the start of stage `first` to the end of stage `last`. The default is the whole pipeline."""
        names = list(self.stages)
        start = names.index(first) if first else 0
        stop = names.index(last) + 1 if last else len(names)
        return sum(self.stages[name] for name in names[start:stop])

    def require(self, **stages: int) -> None:
        """Raise an error unless these stages take exactly these numbers of cycles."""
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
