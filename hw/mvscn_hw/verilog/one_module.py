"""Has MyHDL convert one block as one module. This is the only place that leans on the insides of its converter."""

import ast
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from myhdl import ConcatSignal, Signal, always_comb, block, toVerilog
from myhdl._always_comb import _AlwaysComb
from myhdl._extractHierarchy import _getMemInfo, _UserVerilogCode

from mvscn_hw.parts.wiring import Block, Sig
from mvscn_hw.verilog.labels import labels, syntax_of, walk
from mvscn_hw.verilog.names import KEYWORDS

UNNAMED = "unnamed"


class Port(NamedTuple):
    name: str
    signal: Sig
    output: bool


class Instance(NamedTuple):
    """Another module, in the place of the block `part`. Its `ports` have the parent's signals."""

    part: Block
    name: str
    module: str
    ports: Sequence[Port]


@block
def _wire(source: Sig, sink: Sig) -> Block:
    @always_comb
    def connect() -> None:
        sink.next = source

    return connect


def _processes(design: Block) -> Iterator[tuple[str, Block]]:
    return ((prefix, each) for prefix, part in walk(design) for each in part.subs if not hasattr(each, "subs"))


def _with_sources(signals: Iterable[Sig]) -> Iterator[Sig]:
    for signal in signals:
        yield signal
        if isinstance(signal, ConcatSignal):
            yield from _with_sources(signal._sigargs)


def _read_whole(process: Block) -> list[Sig]:
    nodes = list(ast.walk(syntax_of(process.func)))
    partial = {node.value for node in nodes if isinstance(node, ast.Subscript)}
    whole = [node for node in nodes if isinstance(node, ast.Name | ast.Attribute) and node not in partial]
    names = {ast.unparse(node).replace(".", "_") for node in whole} - process.outputs
    return [signal for name, signal in process.sigdict.items() if name in names or len(signal) == 1]


class Body:
    """An elaborated block, of which `convert` makes a module. Signals are told apart by `id`: `==` compares values."""

    def __init__(self, design: Block, instances: Sequence[Instance]) -> None:
        self.design, self.instances = design, instances
        self.wired = [port for instance in instances for port in instance.ports]
        processes = [process for _, process in _processes(design)]
        touched = [signal for each in processes for signal in each.sigdict.values()]
        self.used = {id(signal): signal for signal in _with_sources(touched + [port.signal for port in self.wired])}
        self.arrays = {id(array): array for each in processes for array in each.losdict.values()}
        self.elements = {id(signal) for array in self.arrays.values() for signal in array}

        written = [each.symdict[name] for each in processes for name in each.outputs]
        written += [signal for array in written if isinstance(array, list) for signal in array]
        self.driven = set(map(id, written))
        for port in self.wired:
            if port.output and id(port.signal) in self.driven:
                raise ValueError(f"in {design.func.__name__}, a module's output {port.name} has another driver too")
            if port.output:
                self.driven.add(id(port.signal))

        read = [signal for each in processes for signal in _read_whole(each)]
        read += [port.signal for port in self.wired if not port.output]
        read += [source for each in self.used.values() if isinstance(each, ConcatSignal) for source in each._sigargs]
        self.read_whole = self.elements.union(map(id, read))
        self.names: dict[int, str] = {}
        # Verilator warns of a process's variable that hides a signal.
        self.taken = set(KEYWORDS).union(*(each.func.__code__.co_varnames for each in processes))

    def touches(self, signal: Sig) -> bool:
        return id(signal) in self.used or id(signal) in self.elements

    def _claim(self, name: str) -> str:
        name = re.sub(r"\W", "_", name, flags=re.ASCII)
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def _label(self, name: str, value: object) -> None:
        wanted = id(value) in self.arrays or (id(value) in self.used and id(value) not in self.elements)
        if wanted and id(value) not in self.names:
            self.names[id(value)] = self._claim(name)

    def _add_wire(self, name: str, source: Sig, sink: Sig) -> None:
        wire = _wire(source, sink)
        wire.name = name
        self.design.subs.append(wire)
        self.used |= {id(source): source, id(sink): sink}
        self.read_whole.add(id(source))

    def _port(self, name: str, signal: Sig) -> Port:
        output = id(signal) in self.driven
        if id(signal) in self.elements:  # a port cannot be part of an array
            element, signal = signal, Signal(signal.val)
            self._add_wire(name, *((element, signal) if output else (signal, element)))
        self.used[id(signal)] = signal
        self._label(name, signal)
        return Port(self.names[id(signal)], signal, output)

    def _name_the_rest(self) -> None:
        for prefix, process in _processes(self.design):
            process.func.__name__ = self._claim(prefix + process.name).removeprefix(prefix)
        for prefix, part in walk(self.design):
            for name, value in labels(part):
                self._label(prefix + name, value)
        for instance in self.instances:
            for port in instance.ports:
                self._label(f"{instance.name}_{port.name}", port.signal)
        for signal in list(self.used.values()):
            for place, source in enumerate(reversed(getattr(signal, "_sigargs", []))):
                self._label(f"{self.names[id(signal)]}_{place}", source)

    def _mark_unused(self, signals: Iterable[Sig]) -> None:
        """A module often needs only part of what crosses its boundary. Lint accepts that of a wire called `unused`."""
        for signal in signals:
            if id(signal) not in self.read_whole:
                name, sink = f"unused_{self.names[id(signal)]}", Signal(signal.val)
                self._add_wire(name, signal, sink)
                self._label(name, sink)

    def _instantiate(self, instance: Instance) -> None:
        signals = {port.name: port.signal for port in instance.ports}
        connections = ",\n".join(f"    .{name}(${name})" for name in signals)
        code = f"{instance.module} {self._claim(f'u_{instance.name}')} (\n{connections}\n);\n"
        instance.part.verilog_code = _UserVerilogCode(code, signals, instance.module, None, None, None)
        for port in instance.ports:
            port.signal._markUsed()
            if port.output:
                port.signal.driven = "wire"
            else:
                port.signal._markRead()

    def convert(self, signals: Sequence[tuple[str, Sig]], trim: bool) -> tuple[list[Port], str]:
        """Return the ports that `signals` become, and the module `UNNAMED`. With `trim`, lint passes any spare bits."""
        design, ports = self.design, [self._port(name, signal) for name, signal in signals]
        self._name_the_rest()
        self.read_whole |= {id(port.signal) for port in ports if port.output}
        self._mark_unused([port.signal for port in ports if trim] + [port.signal for port in self.wired if port.output])
        for instance in self.instances:
            self._instantiate(instance)

        for _, part in walk(design):
            part.sigdict, part.memdict = {}, {}
        for key, name in self.names.items():
            if key in self.arrays:
                design.memdict[name] = _getMemInfo(self.arrays[key])
            else:
                design.sigdict[name] = signal = self.used[key]
                if isinstance(signal, ConcatSignal):
                    signal.driven = "wire"
        place = {key: number for number, key in enumerate(self.names)}
        place |= {id(signal): place[key] for key, array in self.arrays.items() for signal in array}
        for _, process in _processes(design):
            if isinstance(process, _AlwaysComb):  # MyHDL has them in the order of a set
                process.senslist = sorted(process.senslist, key=lambda signal: place[id(signal)])

        design.argnames, design.argdict = [port.name for port in ports], {port.name: port.signal for port in ports}
        design._inferInterface, design.__doc__ = lambda: None, None
        toVerilog.name, toVerilog.no_myhdl_header, toVerilog.no_testbench = UNNAMED, True, True
        toVerilog(design)  # not `design.convert`, which elaborates it a second time
        text = Path(f"{UNNAMED}.v").read_text(encoding="utf-8")
        return ports, re.sub(r"\n\s*\n", "\n\n", text[text.index("module ") :])
