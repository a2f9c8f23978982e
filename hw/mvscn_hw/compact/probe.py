"""Local decoding: the nodes that a command names, as voters and as the state before the first iteration."""

from myhdl import always, always_comb, block, intbv, modbv

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Beat, Command, Probe, Symbol, Voter
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, field, gather, like, mux, named, unused, vector, wire
from mvscn_hw.parts.words import or_words


@block
def erasure(symbol: Symbol, silent: Sig, last_row: Sig, geometry: CompactGeometry) -> Block:
    """Say whether a cluster is `silent`: wholly erased, with no vote. Else `last_row` is 2^e − 1 for e erased bits."""
    bits = len(last_row)
    every_bit = 2**bits - 1
    can_be_silent = not geometry.config.erased_vote

    @always_comb
    def count() -> None:
        ones = modbv(0)[bits:]
        for k in range(bits):
            if symbol.erased[k]:
                ones[:] = (ones << 1) | 1
        wholly = bool(can_be_silent and symbol.erased == every_bit)
        silent.next = wholly
        if wholly:
            last_row.next = 0
        else:
            last_row.next = ones

    return count


@block
def fitting_nodes(aclk: Sig, restart: Sig, retrieves: Sig, symbol: Symbol, silent: Sig, voter: Voter) -> Block:
    """Give each node that agrees with the symbol's known bits, one a cycle, from the cycle after `restart`."""
    bits = len(voter.node)
    flipped = like(voter.node)  # the erased bits in which the node differs from the symbol

    @always(aclk.posedge)
    def step() -> None:
        if __debug__:
            assert restart or flipped & ~symbol.erased == 0, "a voter that differs in a known bit"
        counted = intbv(0)[bits:]
        carry = True  # it passes over the known bits
        for k in range(bits):
            counted[k] = symbol.erased[k] and flipped[k] != carry
            carry = bool(carry and (flipped[k] or not symbol.erased[k]))
        if restart:
            flipped.next = 0
            voter.valid.next = not (silent and retrieves)
        else:
            flipped.next = counted
            voter.valid.next = voter.valid and not carry

    @always_comb
    def name_node() -> None:
        voter.node.next = symbol.value ^ flipped

    return step, name_node


@module
def probe_nodes(aclk: Sig, command: In[Command], beat: In[Beat], probe: Out[Probe], geometry: CompactGeometry) -> Block:
    """Split the command's message into one symbol per cluster, and step through the nodes that agree with each."""
    voters = probe.voters
    bits = geometry.config.symbol_bits
    nodes = geometry.nodes
    symbols = [Symbol(geometry) for _ in voters]
    lows = [(geometry.clusters - 1 - cluster) * bits for cluster in range(geometry.clusters)]
    silences = [bit() for _ in voters]
    last_rows = [vector(bits) for _ in voters]
    last_row = vector(bits)

    @always_comb
    def count_rows() -> None:
        above = modbv(0)[bits + 1 :]
        above[bits:] = last_row
        if command.clears:
            probe.rows.next = nodes
        elif command.retrieves:
            probe.rows.next = ((above << 1) | 1) & ~above
        else:
            probe.rows.next = 1

    clusters = range(geometry.clusters)
    return count_rows, named(
        value=[field(command.message, symbols[i].value, lows[i]) for i in clusters],
        erased=[field(command.extra, symbols[i].erased, lows[i]) for i in clusters],
        page=unused(command.extra),
        erasure=[erasure(symbols[i], silences[i], last_rows[i], geometry) for i in clusters],
        walk=[
            fitting_nodes(aclk, beat.last_row, command.retrieves, symbols[i], silences[i], voters[i]) for i in clusters
        ],
        silent=wire(gather(silences), probe.silent),
        longest=or_words(last_rows, last_row),
        target_value=mux(gather([each.value for each in symbols]), beat.target, probe.symbol.value),
        target_erased=mux(gather([each.erased for each in symbols]), beat.target, probe.symbol.erased),
    )
