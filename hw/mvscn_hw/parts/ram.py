"""The one kind of memory that weights, links, keys and values live in."""

from collections.abc import Sequence
from dataclasses import dataclass

from myhdl import always, always_comb, block

from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import Data, check_width, matched, record
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, index_bits, like, named, scatter, vector


@dataclass(frozen=True, slots=True)
class Contents:
    """What a memory holds at power-up. The Verilog reads it from `NAME_<name>.hex`."""

    name: str
    words: Sequence[int] = ()  # for MyHDL's simulation; zeros follow them


class _Words(list[Sig]):
    """The words of a memory. To convert it, one signal stands for all `depth` of them."""

    def __init__(self, depth: int, width: int, values: Sequence[int]) -> None:
        self.depth = depth
        count = 1 if module.converting else depth
        super().__init__(vector(width, int(values[k]) if k < len(values) else 0) for k in range(count))


@module
def ram(
    clk: In[Sig],
    write: In[Sig],
    write_address: In[Sig],
    write_data: In[Sig],
    read: In[Sig],
    read_address: In[Sig],
    read_data: Out[Sig],
    depth: int,
    contents: Contents | None = None,
) -> Block:
    """A simple dual-port SRAM with a clocked read and no reset.

    `read_data` is valid in the cycle after an edge at which `read` was high.
    No address may be read at the edge that writes it.
    """
    words = _Words(depth, len(write_data), contents.words if contents else ())

    @always(clk.posedge)
    def access() -> None:
        if __debug__:
            assert not (write and read and write_address == read_address), "read as it is written"
        if write:
            words[write_address].next = write_data
        if read:
            read_data.next = words[read_address]

    return access


def _check_ram(write_address: Sig, write_data: Sig, read_address: Sig, read_data: Sig, depth: int, **_: object) -> None:
    check_width("a RAM", len(write_data), len(read_data))
    for address in (write_address, read_address):
        check_width(f"the address of {depth} words", len(address), index_bits(depth))


ram.title = lambda write_data, depth, **_: f"ram_{depth}x{len(write_data)}"
ram.check = _check_ram


@block
def record_ram(
    aclk: Sig,
    write: Sig,
    write_address: Sig,
    write_data: Data,
    read: Sig,
    read_address: Sig,
    read_data: Data,
    depth: int,
    contents: Contents | None = None,
) -> Block:
    """A `ram` whose words are records. The first field of `write_data` lies in the low bits."""
    fields = matched("a RAM", write_data, read_data)
    packed = gather(write_data)
    word = like(packed)
    return named(
        ram=ram(aclk, write, write_address, packed, read, read_address, word, depth, contents),
        to=scatter(word, record(**fields)),
    )


@block
def transparent_ram(
    aclk: Sig, write: Sig, write_address: Sig, write_data: Sig, read_address: Sig, read_data: Sig
) -> Block:
    """A `ram` as deep as its addresses reach, whose `read_data` is valid in every cycle.

    A word that is read at the edge that writes it comes from a register, and the memory is then not read.
    """
    read = bit()
    bypassed = bit()
    stored = like(read_data)
    written = like(write_data)

    @always_comb
    def avoid_collision() -> None:
        read.next = not (write and write_address == read_address)

    @always(aclk.posedge)
    def remember() -> None:
        bypassed.next = not read
        written.next = write_data

    @always_comb
    def bypass() -> None:
        if bypassed:
            read_data.next = written
        else:
            read_data.next = stored

    memory = ram(aclk, write, write_address, write_data, read, read_address, stored, 2 ** len(read_address))
    return avoid_collision, remember, bypass, named(ram=memory)
