"""Readable names for signals, in the Verilog and in waveforms."""

from collections.abc import Iterator

from myhdl import SignalType

from mvscn_hw.parts.wiring import Block, Sig


def _members(name: str, value: object) -> Iterator[tuple[str, Sig]]:
    if isinstance(value, SignalType):
        yield name, value
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _members(f"{name}_{index}", item)
    elif type(value).__module__.startswith("mvscn_hw.") and hasattr(value, "__dict__"):
        yield from ((f"{name}_{key}", item) for key, item in vars(value).items() if isinstance(item, SignalType))


def label_signals(design: Block) -> Block:
    """Name the members of bundles and lists where they are declared: `command_opcode`, `rows_0_3`.

    Left alone, MyHDL names each after the argument of whichever leaf block touches it first.
    """
    if hasattr(design, "subs"):
        for name, value in design.symdict.items():
            if name not in design.memdict or not design.memdict[name]._used:  # a memory keeps its one name
                for label, signal in _members(name, value):
                    design.sigdict.setdefault(label, signal)
        for part in design.subs:
            label_signals(part)
    return design
