"""Designs that test_verilog.py has `convert_design` import in its child process."""

from types import SimpleNamespace

from myhdl import _block, _instance, always_comb, block

from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import bit, constant, index_bits, named, scatter, vector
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

    return edge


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


def other_locals(config):
    """The core, with each block's locals in another order, and with a comprehension's variable among them.

    That is how Python 3.12 and 3.13 differ from 3.11.
    """
    for home in (_block, _instance):

        def shuffled(name, context, symbols, original=home._CallInfo):
            leaked = {"part": symbols["parts"][0]} if isinstance(symbols.get("parts"), list | tuple) else {}
            return original(name, context, leaked | dict(reversed(symbols.items())))

        home._CallInfo = shuffled
    return stream(config)
