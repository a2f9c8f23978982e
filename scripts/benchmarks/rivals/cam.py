"""A sliced content-addressable memory in block RAM: for each value of each slice, a bit for every slot that has it."""

from collections.abc import Sequence

from myhdl import Constant, always, always_comb, block, concat, intbv, modbv

from benchmarks.rivals.access import READ_CYCLES, Access, column, lane_decoder
from benchmarks.rivals.searcher import with_ports
from benchmarks.rivals.trees import combine
from mvscn.config import Config
from mvscn.sizing.rivals import Cam, bank_depth
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, index_bits, like, named, vector


@block
def piece(key: Sig, erased: Sig, value: Sig, skip: Sig, writable: Sig, low: int, plan: Cam) -> Block:
    """Some bits of one symbol, from the key's bit `low` up."""
    high = low + len(value)
    symbol = low // plan.config.symbol_bits

    @always_comb
    def cut() -> None:
        value.next = key[high:low]
        skip.next = erased[symbol]
        writable.next = erased == 0

    return cut


@block
def tails(key: Sig, erased: Sig, value: Sig, skip: Sig, writable: Sig, low: int, plan: Cam) -> Block:
    """The low bits of the symbol at `low` and of the next. Either may be erased, so a key has three entries."""
    size = plan.tail_bits
    symbol = low // plan.config.symbol_bits
    other = min(symbol + 1, plan.config.clusters - 1)
    other_low = other * plan.config.symbol_bits
    high, other_high = low + size, other_low + size

    @always_comb
    def cut() -> None:
        first = intbv(0)[size:]
        second = intbv(0)[size:]
        first[:] = key[high:low]
        second[:] = key[other_high:other_low]
        if erased[symbol]:
            first[:] = 1
        elif erased[other]:
            second[:] = first
            first[:] = 0
        value.next = concat(bool(erased[symbol] or erased[other]), first, second)
        skip.next = erased[symbol] and erased[other]
        writable.next = not (erased[symbol] and erased[other])

    return cut


@block
def vectors(aclk: Sig, access: Access, row: Sig, writes: Sig, cut: Sequence[Sig], chosen: Sig, held: Sig) -> Block:
    """One slice. `held` has the lanes of the row that agree with it, and all if it is skipped. A write flips a bit."""
    value, skip, writable = cut
    address = vector(index_bits(bank_depth(2 ** (len(row) + len(value)))))
    address_bits = len(address)
    word = like(held)
    flipped = like(held)
    skips = bit()
    late_skips = bit()
    write = bit()
    late_write = bit()
    lanes, everything = len(held), 2 ** len(held) - 1

    @always(aclk.posedge)
    def look_up() -> None:
        ones = intbv(everything)[lanes:]
        if access.wipe:
            address.next = access.sweep[address_bits:]
        else:
            address.next = concat(row, value)
        skips.next = skip or access.wipe
        late_skips.next = skips
        write.next = (writes and writable) or access.wipe
        if late_skips:
            held.next = ones
        else:
            held.next = word

    @always_comb
    def flip() -> None:
        flipped.next = held ^ chosen

    parts = named(
        write=delay(aclk, write, late_write, READ_CYCLES - 1), column=column(aclk, address, late_write, flipped, word)
    )
    return look_up, flip, parts


@block
def key_table(aclk: Sig, access: Access, plan: Cam) -> Block:
    """The keys by slot, since the vectors tell only where a match is."""
    address = vector(index_bits(plan.keys))
    write = bit()
    word = like(access.key)
    address_bits = len(address)
    starts = tuple(min(row * plan.lanes, plan.keys - 1) for row in range(2**plan.row_bits))

    @always(aclk.posedge)
    def look_up() -> None:
        start = modbv(0)[address_bits:]
        start[:] = starts[int(access.slot_row)]
        address.next = start + access.slot_lane
        write.next = access.write
        access.fetched.next = word

    return look_up, named(ram=ram(aclk, write, address, access.key, Constant(True), address, word, 2**address_bits))


@block
def cam_bank(aclk: Sig, access: Access, plan: Cam) -> Block:
    """AND the vectors of the known slices. With every symbol erased, empty slots match too."""
    clusters = plan.config.clusters
    repeats = Constant(plan.write_cycles > 1)
    even = sum(1 << symbol for symbol in range(0, clusters, 2))
    odd = 2**clusters - 1 - even
    erased = like(access.erased)
    row = like(access.row)
    writes = bit()
    again = vector(2)
    chosen = like(access.hits)

    @always(aclk.posedge)
    def repeat() -> None:
        again.next = concat(again[0], bool(access.write and repeats))

    @always_comb
    def aim() -> None:
        writes.next = access.write or again != 0
        row.next = access.row
        if access.write or again != 0:
            row.next = access.slot_row
        erased.next = access.erased
        if again[0]:
            erased.next = even
        elif again[1]:
            erased.next = odd

    lows = range(0, plan.config.message_bits, plan.config.symbol_bits)
    kinds = [(piece, low + plan.tail_bits) for low in lows]
    kinds += [(tails if plan.sharing == 2 else piece, low) for low in lows[:: plan.sharing]]
    cuts = [(vector(bits), bit(), bit()) for bits in plan.slice_bits]
    helds = [like(access.hits) for _ in cuts]
    parts = named(
        cut=[kind(access.key, erased, *cut, low, plan) for (kind, low), cut in zip(kinds, cuts, strict=False)],
        slice=[vectors(aclk, access, row, writes, cut, chosen, held) for cut, held in zip(cuts, helds, strict=True)],
        chosen=lane_decoder(aclk, access, chosen),
        hits=combine(aclk, helds, access.hits, group=4, every=True),
        keys=key_table(aclk, access, plan),
    )
    return repeat, aim, parts


def top(config: Config, keys: int, rows: int, tail_bits: int, sharing: int) -> Block:
    plan = Cam(config, keys, rows, tail_bits, sharing)
    return with_ports(cam_bank, bank_depth(rows << max(plan.slice_bits)), plan)
