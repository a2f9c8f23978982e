"""Designs that test_verilog.py has `convert_design` import in its child process."""

from types import SimpleNamespace

from myhdl import _block, _instance, always, always_comb, block, intbv

from mvscn_hw.front.codes import DELETE, FOUND, FULL, STORE
from mvscn_hw.parts.interface import In, Interface, Out
from mvscn_hw.parts.module import module, power_up
from mvscn_hw.parts.ram import Contents, ram
from mvscn_hw.parts.wiring import NamedInt, Sig, bit, constant, index_bits, named, register, scatter, unused, vector
from mvscn_hw.verilog.designs import stream


def new_link():
    return SimpleNamespace(idle=vector(1), inner=SimpleNamespace(data=vector(4), answer=vector(4)))


@module
def masker(link, table, flip):
    """Keep the bits of γ that `table` has.

    `table` is a keyword of Verilog, and its top bit is never read.
    """

    @always_comb
    def edge():
        link.inner.answer.next = (link.inner.data & table[4:]) ^ flip

    return edge, unused(table)


@module
def picker(choices, index, chosen):
    @always_comb
    def pick():
        chosen.next = choices[index]

    return pick


@block
def three_maskers(data, index, chosen):
    links, table = [new_link() for _ in range(3)], constant(7, 5)
    return named(
        data=scatter(data, [link.inner.data for link in links]),
        masker=[masker(link, table, flip=k // 2) for k, link in enumerate(links)],
        picker=picker([link.inner.answer for link in links], index, chosen),
    )


def bundled(_config):
    return three_maskers(vector(12), vector(2), vector(4))


@block
def two_maskers(link, table):
    return masker(link, table, 0), masker(link, table, 1)


def contended(_config):
    return two_maskers(new_link(), vector(5))


@block
def holder(clk, write, write_address, write_data, read, read_address, read_data, depth):
    return ram(clk, write, write_address, write_data, read, read_address, read_data, depth)


def one_ram(_config, depth, width):
    address = index_bits(depth)
    return holder(bit(), bit(), vector(address), vector(width), bit(), vector(address), vector(width), depth)


@block
def two_tables(clk, write, address, data, first, second, depth):
    read = bit()

    @always_comb
    def take_turns():
        read.next = not write

    return take_turns, named(
        first=ram(clk, write, address, data, read, address, first, depth, Contents("first")),
        second=ram(clk, write, address, data, read, address, second, depth, Contents("second")),
    )


def preloaded(_config, depth):
    return two_tables(bit(), bit(), vector(index_bits(depth)), vector(12), vector(12), vector(12), depth)


@module
def ticker(clk, count):
    @always(clk.posedge)
    def tick():
        assert sum([int(count)]) != 15, "MyHDL could not convert this"
        count.next = count + 1

    @always(clk.posedge)
    def watch():
        if count == 3:
            assert count > 0

    return tick, watch


@block
def status_of(clk, status):
    opcode = vector(5, STORE)

    @always_comb
    def decide():
        if opcode == STORE:
            status.next = FULL
        elif opcode == DELETE:
            status.next = FOUND
        else:
            status.next = 0

    return decide, power_up(ticker(clk, opcode))


def powered(_config):
    return status_of(bit(), vector(3))


class Handshake(Interface):
    backward = ("ready",)

    def __init__(self):
        self.valid = bit()
        self.ready = bit()
        self.data = bit()


@module
def bad_source(clk: In[Sig], d: In[Sig], out: Out[Handshake]):
    return register(clk, d, out.valid), register(clk, d, out.ready)


@module
def bad_sink(clk: In[Sig], given: In[Handshake], q: Out[Sig]):
    floating = bit()

    @always_comb
    def copy():
        union = bool(given.valid)
        q.next = union

    return register(clk, floating, given.data), copy


@block
def bad_pair(clk, d, idle):
    link = Handshake()
    dangling = bit()
    return bad_source(clk, d, link), bad_sink(clk, link, dangling)


def miswired(_config):
    return bad_pair(bit(), bit(), bit())


IDLE, BUSY = NamedInt(0, "IDLE"), NamedInt(1, "BUSY")


@block
def offender(clk, go, spare, state, wide, entry, chosen, sticky):
    @always(clk.posedge)
    def step():
        if state == IDLE:
            state.next = BUSY
        else:
            state.next = IDLE

    @always_comb
    def widen():
        bits = intbv(0)[4:]
        bits[2:] = state
        wide.next = bits

    @always_comb
    def look_up():
        entries = intbv(0x20C)[16:]
        entry.next = entries[wide]

    @always_comb
    def choose():
        if sticky and spare:
            chosen.next = False
        else:
            chosen.next = go or sticky

    return step, widen, look_up, choose


def untidy(_config):
    return offender(bit(), bit(), bit(), vector(2), vector(4), bit(), bit(), sticky=False)


def other_locals(config):
    """The core, with each block's locals in another order, and with a comprehension's variable among them.

    That is how Python 3.12 and 3.13 differ from 3.11.
    """
    for home in (_block, _instance):

        def shuffled(name, context, symbols, original=home._CallInfo):
            parts = symbols.get("parts")
            leaked = {"part": parts[0]} if isinstance(parts, list | tuple) and parts else {}
            return original(name, context, leaked | dict(reversed(symbols.items())))

        home._CallInfo = shuffled
    return stream(config)
