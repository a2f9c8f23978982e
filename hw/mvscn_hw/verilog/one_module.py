"""Has MyHDL convert one circuit as one module."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from myhdl import ConcatSignal, Signal, toVerilog
from myhdl._always_comb import _AlwaysComb
from myhdl._extractHierarchy import _getMemInfo, _UserVerilogCode

from mvscn_hw.parts.wiring import Sig, wire
from mvscn_hw.verilog.labels import labels, walk
from mvscn_hw.verilog.names import KEYWORDS
from mvscn_hw.verilog.netlist import Instance, Netlist, Port, processes
from mvscn_hw.verilog.patches import constants_written

UNNAMED = "unnamed"
# A comment, or a number of four digits or more that is assigned, tested for equality or used as a mask.
_WIDE_NUMBER = r"//.*|(?:(?<=[^<>]= )|(?<=[&|^] )|(?<=<= )(?=\d+;))(\d{4,})\b(?!')"


def _tidy(text: str) -> str:
    """Write ranges and constants as a person would, and leave no two empty lines together."""
    text = re.sub(r"\[(\d+)-1:", lambda found: f"[{int(found[1]) - 1}:", text)
    text = re.sub(_WIDE_NUMBER, lambda found: found[0] if found[1] is None else f"'h{int(found[1]):x}", text)
    text = re.sub(r"'d(\d+)", lambda found: f"'h{int(found[1]):x}", text)
    return re.sub(r"\n\s*\n", "\n\n", text.replace("// pass", "// nothing to do"))


class ModuleWriter:
    """Names the signals of a netlist, and then hands it to MyHDL's converter."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist = netlist
        self.design = netlist.design
        self.nets = {key: signal for key, signal in netlist.signals.items() if key not in netlist.elements}
        self.names: dict[int, str] = {}  # of the nets and the arrays
        # Verilator warns of a process's variable that hides a signal.
        self.taken = set(KEYWORDS).union(*(each.func.__code__.co_varnames for _, each in processes(self.design)))

    def _claim(self, name: str) -> str:
        name = re.sub(r"\W", "_", name, flags=re.ASCII)
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def _label(self, name: str, value: object) -> None:
        if id(value) not in self.names and (id(value) in self.nets or id(value) in self.netlist.arrays):
            self.names[id(value)] = self._claim(name)

    def _port(self, name: str, signal: Sig) -> Port:
        output = id(signal) in self.netlist.driven
        if id(signal) in self.netlist.elements:  # a port cannot be part of an array
            element = signal
            signal = Signal(element.val)
            link = wire(element, signal) if output else wire(signal, element)
            link.name = name
            self.design.subs.append(link)
        self.nets[id(signal)] = signal
        self._label(name, signal)
        return Port(self.names[id(signal)], signal, output)

    def _name_the_rest(self) -> None:
        for prefix, process in processes(self.design):
            process.func.__name__ = self._claim(prefix + process.name).removeprefix(prefix)
        for prefix, part in walk(self.design):
            for label in labels(part):
                self._label(prefix + label.name, label.value)
        for instance in self.netlist.instances:
            for port in instance.ports:
                self._label(f"{instance.name}_{port.name}", port.signal)
        for signal in [*self.netlist.read.values()]:  # a concatenation comes before its parts
            for place, source in enumerate(reversed(getattr(signal, "_sigargs", []))):
                self._label(f"{self.names[id(signal)]}_{place}", source)

    def _instantiate(self, instance: Instance) -> None:
        signals = {port.name: port.signal for port in instance.ports}
        connections = ",\n".join(f"    .{name}(${name})" for name in signals)
        code = f"{instance.module} {self._claim(f'u_{instance.name}')} (\n{connections}\n);\n"
        instance.part.verilog_code = _UserVerilogCode(code, signals, instance.module, None, None, None)
        for port in instance.ports:
            port.signal._markUsed()
            if port.output:
                port.signal.driven = "wire"

    def _declare(self) -> None:
        """Replace MyHDL's names, which it keeps circuit by circuit, with ours, all in the top circuit."""
        for _, part in walk(self.design):
            part.sigdict = {}
            part.memdict = {}
        for key, name in self.names.items():
            if key in self.netlist.arrays:
                array = self.netlist.arrays[key]
                self.design.memdict[name] = memory = _getMemInfo(array)
                memory.depth = getattr(array, "depth", len(array))
            else:
                self.design.sigdict[name] = signal = self.nets[key]
                signal._markRead()  # `checks` has seen to that, and knows the instances, which MyHDL does not
                if isinstance(signal, ConcatSignal):
                    signal.driven = "wire"

    def _sort_sensitivity_lists(self) -> None:
        """Sort them, since MyHDL's order comes from a set and can change between runs."""
        place = {key: number for number, key in enumerate(self.names)}
        place |= {id(signal): place[key] for key, array in self.netlist.arrays.items() for signal in array}
        for _, process in processes(self.design):
            if isinstance(process, _AlwaysComb):
                process.senslist = sorted(process.senslist, key=lambda signal: place[id(signal)])

    def _power_up_values(self) -> Iterator[str]:
        for _, process in processes(self.design):
            if getattr(process, "powers_up", False) and not isinstance(process, _AlwaysComb):
                for name in sorted(process.outputs & process.sigdict.keys()):
                    register = process.sigdict[name]
                    yield f"initial {self.names[id(register)]} = {len(register)}'d{int(register)};\n"

    def write(self, signals: Sequence[tuple[str, Sig]]) -> tuple[list[Port], str]:
        """Return the ports that `signals` become, and the text of the module `UNNAMED`."""
        ports = [self._port(name, signal) for name, signal in signals]
        self._name_the_rest()
        for instance in self.netlist.instances:
            self._instantiate(instance)
        self._declare()
        self._sort_sensitivity_lists()

        design = self.design
        design.argnames = [port.name for port in ports]
        design.argdict = {port.name: port.signal for port in ports}
        design._inferInterface = lambda: None
        design.__doc__ = None
        toVerilog.name = UNNAMED
        toVerilog.no_testbench = True
        constants_written.clear()
        toVerilog(design)  # not `design.convert`, which elaborates it a second time

        text = Path(f"{UNNAMED}.v").read_text(encoding="utf-8")
        header, _, body = text[text.index(f"module {UNNAMED}") :].partition(");\n")
        constants = "".join(f"localparam {name} = {value};\n" for name, value in sorted(constants_written.items()))
        body = body.replace("\ninput ", "\ninput wire ")  # `default_nettype none` asks for the type
        body = body.removesuffix("endmodule\n") + "".join(self._power_up_values())
        return ports, _tidy(f"{header});\n\n{constants}{body}\nendmodule\n")
