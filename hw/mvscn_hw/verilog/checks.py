"""The mistakes in wiring that stop a conversion. Each is reported with the file and line that name the signal."""

import inspect
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import get_args

from myhdl import ConcatSignal, Constant

from mvscn_hw.parts.wiring import Block, Sig
from mvscn_hw.verilog.bundles import backward_members, members
from mvscn_hw.verilog.labels import labels, place_of, walk
from mvscn_hw.verilog.names import KEYWORDS
from mvscn_hw.verilog.netlist import Netlist, processes

UNUSED = "unused_bits"  # the wire of `parts.wiring.unused`, which nothing is meant to read


def _loose_signals(netlist: Netlist, ports: Sequence[Sig]) -> Iterator[str]:
    outside = set(map(id, ports))
    faults = dict.fromkeys(outside - netlist.signals.keys(), "nothing reads {}")
    for key, signal in netlist.signals.items():
        if key in outside or isinstance(signal, Constant | ConcatSignal):
            continue
        if key not in netlist.driven:
            faults[key] = "nothing drives {}"
        elif key not in netlist.read:
            faults[key] = "nothing reads {}"
    for key, count in Counter(map(id, netlist.drivers)).items():
        if count > 1:
            faults[key] = "{} has several drivers"

    for prefix, part in walk(netlist.design):
        for label in labels(part) if faults else ():
            fault = faults.pop(id(label.value), None)
            if fault and label.name != UNUSED:
                yield f"{place_of(part.func, label.variable)}: {fault.format(prefix + label.name)}"
    for instance in netlist.instances:
        for port in instance.ports:
            if fault := faults.pop(id(port.signal), None):
                yield f"{place_of(netlist.design.func)}: {fault.format(f'{port.name} of {instance.name}')}"
    for fault in faults.values():
        yield f"{place_of(netlist.design.func)}: {fault.format('a signal without a name')}"


def _wrong_directions(part: Block, netlist: Netlist) -> Iterator[str]:
    """Check that a circuit drives what its `Out` arguments say, and nothing of its `In` arguments."""
    signature = inspect.signature(part.func)
    arguments = signature.bind(*part.args, **part.kwargs).arguments
    driven = None
    for argument, value in arguments.items():
        direction = get_args(signature.parameters[argument].annotation)[-1:]
        if direction not in (("in",), ("out",)):
            continue
        driven = Netlist(part, netlist.instances).driven if driven is None else driven
        backward = set(map(id, backward_members(value)))
        for name, signal in members(argument, value):
            is_input = (direction == ("in",)) != (id(signal) in backward)
            if is_input and id(signal) in driven:
                yield f"{place_of(part.func, argument)}: {part.func.__name__} drives its input {name}"
            if direction == ("out",) and not is_input and id(signal) not in driven:
                yield f"{place_of(part.func, argument)}: {part.func.__name__} does not drive its output {name}"


def _keywords(netlist: Netlist) -> Iterator[str]:
    """A signal gets another name if it must, but MyHDL writes a process's variable as it is."""
    for _, process in processes(netlist.design):
        for name in sorted(KEYWORDS.intersection(process.func.__code__.co_varnames)):
            yield f"{place_of(process.func, name)}: {name} is a keyword of Verilog or SystemVerilog"


def wiring_faults(netlist: Netlist, ports: Sequence[Sig]) -> list[str]:
    """Return what is wrong inside one module."""
    faults = [*_loose_signals(netlist, ports), *_keywords(netlist)]
    for _, part in walk(netlist.design):
        faults += _wrong_directions(part, netlist)
    return faults
