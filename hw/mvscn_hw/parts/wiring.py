"""Signals, and the blocks that only move bits."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from myhdl import ConcatSignal, Constant, Signal, always, always_comb, block, intbv, modbv

Sig: TypeAlias = Any  # MyHDL ships no types
Block: TypeAlias = Any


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


def like(signal: Sig) -> Sig:
    """Return a new signal of the same type and width."""
    return bit() if isinstance(signal.val, bool) else vector(len(signal))


def constant(value: int, width: int) -> Sig:
    return Constant(intbv(value)[width:])


def index_bits(count: int) -> int:
    """The width of a signal that numbers `count` things."""
    return max((count - 1).bit_length(), 1)


def gather(parts: Sequence[Sig]) -> Sig:
    """Return the parts as one read-only vector, the first in the low bits."""
    return ConcatSignal(*reversed(parts)) if len(parts) > 1 else parts[0]


def named(**blocks: Block) -> list[Block]:
    """Give blocks the names that prefix their signals in Verilog. Those of a list are numbered."""
    flat = []
    for name, value in blocks.items():
        many = isinstance(value, list)
        for number, instance in enumerate(value if many else [value]):
            instance.name = f"{name}{number}" if many else name
            flat.append(instance)
    return flat


@block
def wire(source: Sig, target: Sig) -> Block:
    @always_comb
    def connect() -> None:
        target.next = source

    return connect


@block
def field(whole: Sig, part: Sig, low: int) -> Block:
    """Drive `part` from the bits of `whole` that start at `low`."""
    high = low + len(part)

    @always_comb
    def pick_bit() -> None:
        part.next = whole[low]

    @always_comb
    def pick_bits() -> None:
        part.next = whole[high:low]

    return pick_bit if isinstance(part.val, bool) else pick_bits


@block
def scatter(whole: Sig, parts: Sequence[Sig]) -> Block:
    """The inverse of `gather`."""
    lows = [sum(map(len, parts[:index])) for index in range(len(parts))]
    return named(part=[field(whole, part, low) for part, low in zip(parts, lows, strict=True)])


@block
def register(aclk: Sig, d: Sig, q: Sig) -> Block:
    @always(aclk.posedge)
    def hold() -> None:
        q.next = d

    return hold


@block
def flag(aclk: Sig, aresetn: Sig, d: Sig, q: Sig) -> Block:
    """A register of one bit, which a reset clears."""

    @always(aclk.posedge)
    def hold() -> None:
        q.next = d and aresetn

    return hold


@block
def delay(aclk: Sig, source: Sig, late: Sig, cycles: int, aresetn: Sig = None) -> Block:
    """Drive `late` with what `source` was `cycles` ago, 1 or more. Give `aresetn` for a valid bit."""
    taps = [source, *(like(source) for _ in range(cycles - 1)), late]
    stages = [
        register(aclk, taps[k], taps[k + 1]) if aresetn is None else flag(aclk, aresetn, taps[k], taps[k + 1])
        for k in range(cycles)
    ]
    return named(stage=stages)


@block
def mux(pages: Sig, page: Sig, chosen: Sig) -> Block:
    """Drive `chosen` with page number `page` of `pages`, counted from the low end. Beyond the end it reads 0."""
    width = len(chosen)
    given = len(pages)
    padded_bits = -(-given // width) * width
    page_bits = len(page)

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
def unused(*signals: Sig) -> Block:
    """Say that some or all bits of `signals` are left unread on purpose. Lint accepts that of a wire of this name."""
    bits = gather(signals)
    unused_bits = like(bits)

    @always_comb
    def discard() -> None:
        unused_bits.next = bits

    return discard
