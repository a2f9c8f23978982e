"""Records: signals that travel together, each under its own name.

The parts that move a signal (`wire`, `register`, `delay`, `carry`, `fifo` and the memories) move a record too. They
join its fields by name, and refuse two ends that differ in a name or a width.
"""

import sys
import traceback
from pathlib import Path
from typing import Any, TypeAlias

from myhdl import SignalType

Sig: TypeAlias = Any  # MyHDL ships no types
Data: TypeAlias = Any  # a signal, a record, or a list of either


class WiringError(Exception):
    """A mistake in a circuit's source. The message starts with the file and line."""


def refusal(fault: str) -> WiringError:
    """Return the error for a part that was used wrongly, with the place of the circuit that used it."""
    for frame, line in traceback.walk_stack(sys._getframe()):
        path = Path(frame.f_code.co_filename)
        if path.parent != Path(__file__).parent and not frame.f_globals["__name__"].startswith("myhdl."):
            return WiringError(f"{path}:{line}: {fault}")
    return WiringError(fault)


class Record:
    """Named fields, each a signal, a record, or a list of either. A subclass makes its fields in `__init__`."""

    def fields(self) -> dict[str, Data]:
        """Return the fields that travel, in the order of their definition."""
        return dict(vars(self))

    def only(self, *names: str) -> Any:
        """Return a record of the same signals, with only the fields `names`."""
        return record(**{name: getattr(self, name) for name in names})

    def without(self, *names: str) -> Any:
        """Return a record of the same signals, without the fields `names`."""
        dropped = self.only(*names).fields()
        return record(**{name: value for name, value in self.fields().items() if name not in dropped})

    def plus(self, **fields: Data) -> Any:
        """Return a record of the same signals and `fields`. A field of the same name is replaced."""
        return record(**(self.fields() | fields))


def record(**fields: Data) -> Any:
    """Return a record of signals that exist already: `record(key=job.key, last=done)`."""
    result = Record()
    vars(result).update(fields)
    return result


def signals_of(data: Data, name: str = "") -> dict[str, Sig]:
    """Return every signal of `data` by its path: `key`, `rows_2`, `job_tag`. A lone signal has the path `name`."""
    if isinstance(data, SignalType):
        return {name: data}
    items = data.fields().items() if isinstance(data, Record) else enumerate(data)
    found: dict[str, Sig] = {}
    for key, item in items:
        inner = signals_of(item, f"{name}_{key}" if name else str(key))
        if twice := found.keys() & inner.keys():
            raise refusal(f"two signals of a record are both called {min(twice)}")
        found |= inner
    return found


def width_of(data: Data) -> int:
    """The bits of all its signals together."""
    return sum(len(signal) for signal in signals_of(data).values())


def check_width(what: str, given: int, wanted: int) -> None:
    if given != wanted:
        raise refusal(f"{what} joins {given} bits to {wanted}")


def check_lists(what: str, data: Data) -> None:
    """Refuse a list of unlike things. Lists are joined by position, which is safe only for an array."""
    if isinstance(data, SignalType):
        return
    items = list(data.fields().values() if isinstance(data, Record) else data)
    if not isinstance(data, Record) and len(set(map(width_of, items))) > 1:
        raise refusal(f"{what} is given a list of signals of different widths; make it a record")
    for item in items:
        check_lists(what, item)


def matched(what: str, source: Data, target: Data) -> dict[str, Sig]:
    """Return the signals of `target`, in the order that `source` has them. `what` names the part for an error."""
    check_lists(what, source)
    sources = signals_of(source)
    targets = signals_of(target)
    for side, paths in (("source", sources.keys() - targets.keys()), ("target", targets.keys() - sources.keys())):
        if named := sorted(paths - {""}):
            raise refusal(f"only the {side} of {what} has {', '.join(named)}")
    for path, signal in sources.items():
        check_width(f"{path} of {what}" if path else what, len(signal), len(targets[path]))
    return {path: targets[path] for path in sources}
