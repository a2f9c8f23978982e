"""Bundles of signals with a direction.

A module says which end of an interface it is by the annotation of its argument: `jobs: In[Jobs]` or `jobs: Out[Jobs]`.
"""

from typing import Annotated, ClassVar, TypeVar

from myhdl import Signal, intbv

from mvscn_hw.parts.records import Data, Record, Sig

T = TypeVar("T")
In = Annotated[T, "in"]  # the module reads it, except that it drives the `backward` members
Out = Annotated[T, "out"]  # the module drives it, except that it reads the `backward` members


def port(width: int) -> Sig:
    """A vector that a user's design drives or reads. Unlike `vector`, it refuses a value that is too wide."""
    return Signal(intbv(0)[width:])


class Interface(Record):
    """Signals that one circuit, the source, drives for others. Members named in `backward` go the other way.

    A register, delay or queue moves it without its handshake: `valid` and the `backward` members are not fields.
    """

    backward: ClassVar[tuple[str, ...]] = ()

    def fields(self) -> dict[str, Data]:
        return {name: value for name, value in vars(self).items() if name != "valid" and name not in self.backward}
