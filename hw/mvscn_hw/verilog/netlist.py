"""What drives and what reads each signal of a module. Signals are told apart by `id`, since `==` compares values."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from myhdl import ConcatSignal

from mvscn_hw.parts.wiring import Block, Sig
from mvscn_hw.verilog.labels import walk


class Port(NamedTuple):
    name: str
    signal: Sig
    output: bool


class Instance(NamedTuple):
    """Another module, in the place of the circuit `part`. Its `ports` have the parent's signals."""

    part: Block
    name: str
    module: str
    ports: Sequence[Port]


def processes(design: Block) -> Iterator[tuple[str, Block]]:
    """Yield each process inside a circuit, with the prefix of its names."""
    return ((prefix, each) for prefix, part in walk(design) for each in part.subs if not hasattr(each, "subs"))


def _leaves(values: Iterable[Sig | list[Sig]]) -> Iterator[Sig]:
    """Yield the signals, those in the lists, and those that a concatenation is made of."""
    for value in values:
        if isinstance(value, list):
            yield from _leaves(value)
        else:
            yield value
            if isinstance(value, ConcatSignal):
                yield from _leaves(value._sigargs)


class Netlist:
    """The signals of an elaborated circuit, down to the `instances` of other modules."""

    def __init__(self, design: Block, instances: Sequence[Instance]) -> None:
        self.design = design
        inside = {id(part) for _, part in walk(design)}
        self.instances = [instance for instance in instances if id(instance.part) in inside]
        self.arrays: dict[int, list[Sig]] = {}  # the lists that a process indexes
        self.drivers: list[Sig] = []  # a signal once for each process or instance that drives it
        read = []
        for _, process in processes(design):
            self.arrays |= {id(array): array for array in process.losdict.values()}
            touched = process.sigdict | process.losdict
            written = {id(touched[name]): touched[name] for name in process.outputs if name in touched}
            self.drivers += _leaves(written.values())
            read += [value for name, value in touched.items() if name in process.inputs or name not in process.outputs]
        for instance in self.instances:
            self.drivers += [port.signal for port in instance.ports if port.output]
            read += [port.signal for port in instance.ports if not port.output]

        self.driven = {id(signal): signal for signal in self.drivers}
        self.read = {id(signal): signal for signal in _leaves(read)}
        self.signals = self.driven | self.read
        self.elements = {id(signal) for array in self.arrays.values() for signal in array}
