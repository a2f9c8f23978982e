"""Signals, and the circuits that only move bits."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any, TypeAlias, TypeVar, cast

from myhdl import ConcatSignal, Constant, Signal, SignalType, always, always_comb, block, intbv, modbv

from mvscn_hw.parts.records import (
    Data,
    Record,
    check_lists,
    check_width,
    matched,
    record,
    refusal,
    signals_of,
    width_of,
)

Sig: TypeAlias = Any  # MyHDL ships no types
Block: TypeAlias = Any
T = TypeVar("T")


class NamedInt(int):
    """A number that keeps its name in the Verilog, as a `localparam`."""

    name: str

    def __new__(cls, value: int, name: str = "") -> "NamedInt":
        number = super().__new__(cls, value)
        number.name = name
        return number


def bit(value: bool = False) -> Sig:
    return Signal(value)


def vector(width: int, value: int = 0) -> Sig:
    return Signal(modbv(value)[width:])


def like(data: T) -> T:
    """Return a new signal of the same type and width, or a new record or list of such signals."""
    old: Any = data
    if isinstance(old, SignalType):
        new = bit() if isinstance(old.val, bool) else vector(len(old))
    elif isinstance(old, Record):
        new = copy.copy(old)
        vars(new).update({name: like(value) for name, value in vars(old).items()})
    else:
        new = [like(item) for item in old]
    return cast(T, new)


def constant(value: int, width: int) -> Sig:
    return Constant(intbv(value)[width:])


def index_bits(count: int) -> int:
    """The width of a signal that numbers `count` things."""
    return max((count - 1).bit_length(), 1)


def gather(data: Data) -> Sig:
    """Return the signals of a list or a record as one read-only vector, the first in the low bits."""
    parts = list(signals_of(data).values())
    return ConcatSignal(*reversed(parts)) if len(parts) > 1 else parts[0]


def named(**blocks: Block) -> list[Block]:
    """Give circuits the names that prefix their signals in Verilog. Those of a list are numbered."""
    flat = []
    for name, value in blocks.items():
        many = isinstance(value, list)
        for number, instance in enumerate(value if many else [value]):
            instance.name = f"{name}{number}" if many else name
            flat.append(instance)
    return flat


def _by_path(paths: Iterable[str], parts: list[Block]) -> list[Block]:
    """Name the circuit for each signal of a record or a list after that signal."""
    names = [path if path[:1].isalpha() else f"part{path}" for path in paths]
    return named(**dict(zip(names, parts, strict=True)))


@block
def wire(source: Data, target: Data) -> Block:
    """Drive `target` with `source`."""
    targets = matched("a wire", source, target)
    if not isinstance(source, SignalType):
        return _by_path(targets, [wire(signal, targets[path]) for path, signal in signals_of(source).items()])

    @always_comb
    def connect() -> None:
        target.next = source

    return connect


@block
def field(whole: Sig, part: Sig, low: int) -> Block:
    """Drive `part` from the bits of `whole` that start at `low`."""
    high = low + len(part)
    if low < 0 or high > len(whole):
        raise refusal(f"a field takes bits {low} to {high - 1} of a signal that has {len(whole)}")

    @always_comb
    def pick_bit() -> None:
        part.next = whole[low]

    @always_comb
    def pick_bits() -> None:
        part.next = whole[high:low]

    return pick_bit if isinstance(part.val, bool) else pick_bits


@block
def scatter(whole: Sig, parts: Data) -> Block:
    """The inverse of `gather`. Use it on a record only if the same class defines the order at both ends."""
    check_lists("scatter", parts)
    check_width("scatter", len(whole), width_of(parts))
    signals = signals_of(parts)
    lows = accumulate(map(len, signals.values()), initial=0)
    return _by_path(signals, [field(whole, part, low) for part, low in zip(signals.values(), lows, strict=False)])


@block
def place(parts: Mapping[int, Sig], whole: Sig) -> Block:
    """Drive `whole` with `parts`, each given under its lowest bit, and with zeros between them."""
    pieces: list[Any] = []  # the lowest first
    filled = 0
    for low, part in [*sorted(parts.items()), (len(whole), None)]:
        if low < filled:
            raise refusal(f"bit {low} is taken already, or lies past the end")
        if low > filled:
            pieces.append(intbv(0)[low - filled :])
        if part is not None:
            pieces.append(part)
            filled = low + len(part)
    joined = ConcatSignal(*reversed(pieces)) if len(pieces) > 1 else pieces[0]
    return named(join=wire(joined, whole))


@block
def register(aclk: Sig, d: Data, q: Data, enable: Sig = None) -> Block:
    """Drive `q` with what `d` was at the last edge; given `enable`, at the last edge at which that was high."""
    targets = matched("a register", d, q)
    if not isinstance(d, SignalType):
        sources = signals_of(d)
        return _by_path(targets, [register(aclk, sources[path], targets[path], enable) for path in targets])
    if enable is not None:

        @always(aclk.posedge)
        def load() -> None:
            if enable:
                q.next = d

        return load

    @always(aclk.posedge)
    def hold() -> None:
        q.next = d

    return hold


@block
def flag(aclk: Sig, aresetn: Sig, d: Sig, q: Sig) -> Block:
    """A register of one bit, which a reset clears."""
    check_width("a flag", len(d), 1)
    check_width("a flag", 1, len(q))

    @always(aclk.posedge)
    def hold() -> None:
        q.next = d and aresetn

    return hold


@block
def delay(aclk: Sig, source: Data, late: Data, cycles: int, aresetn: Sig = None) -> Block:
    """Drive `late` with what `source` was `cycles` ago, 0 or more. Give `aresetn` for a valid bit."""
    targets = matched("a delay", source, late)
    if cycles < 0:
        raise refusal(f"a delay cannot take {cycles} cycles")
    if not targets:
        return []
    if not cycles:
        return named(now=wire(source, late))
    if cycles > 1 and len(targets) > 1:  # fewer processes than a line of registers for each field
        packed = gather(source)
        packed_late = like(packed)
        return named(line=delay(aclk, packed, packed_late, cycles), to=scatter(packed_late, record(**targets)))
    taps = [source, *(like(source) for _ in range(cycles - 1)), late]
    stages = [
        register(aclk, taps[k], taps[k + 1]) if aresetn is None else flag(aclk, aresetn, taps[k], taps[k + 1])
        for k in range(cycles)
    ]
    return named(stage=stages)


@block
def rom(words: Sequence[int], address: Sig, word: Sig) -> Block:
    """Drive `word` with `words[address]`. Beyond the end it reads 0. The Verilog has a line for each word."""
    table = tuple(words[: 2 ** len(address)])
    count = len(table)

    @always_comb
    def read_any() -> None:
        word.next = table[int(address)]

    @always_comb
    def read() -> None:
        if address < count:
            word.next = table[int(address)]
        else:
            word.next = 0

    return read if count < 2 ** len(address) else read_any


@block
def mux(pages: Sig, page: Sig, chosen: Sig) -> Block:
    """Drive `chosen` with page number `page` of `pages`, counted from the low end. Beyond the end it reads 0."""
    width = len(chosen)
    given = len(pages)
    padded_bits = -(-given // width) * width
    page_bits = len(page)
    if isinstance(pages, Constant):
        return named(rom=rom([int(pages) >> low & 2**width - 1 for low in range(0, given, width)], page, chosen))

    @always_comb
    def choose() -> None:
        padded = intbv(0)[padded_bits:]
        number = modbv(0)[page_bits:]
        result = intbv(0)[width:]
        padded[given:] = pages
        for low in range(0, padded_bits, width):
            if page == number:
                result[:] = padded[low + width : low]
            number[:] = number + 1
        chosen.next = result

    return choose


@block
def unused(*signals: Data) -> Block:
    """Mark some or all bits of `signals` as unread on purpose. Lint ignores a wire with `unused` in its name."""
    wires = [signal for signal in signals_of(signals).values() if not isinstance(signal, Constant)]
    if not wires:
        return []
    bits = gather(wires)
    unused_bits = like(bits)

    @always_comb
    def discard() -> None:
        unused_bits.next = bits

    return discard
