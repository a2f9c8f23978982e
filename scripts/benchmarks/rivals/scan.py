"""A scan of a RAM: every key of a row is compared with the probe at once."""

from myhdl import always, always_comb, block, concat, intbv

from benchmarks.rivals.access import READ_CYCLES, Access, column, lane_decoder
from benchmarks.rivals.searcher import with_ports
from benchmarks.rivals.trees import combine
from mvscn.config import Config
from mvscn.sizing.rivals import Scan, bank_depth
from mvscn_hw.parts.wiring import (
    Block,
    Sig,
    bit,
    delay,
    field,
    gather,
    index_bits,
    like,
    named,
    register,
    scatter,
    vector,
)


@block
def comparator(aclk: Sig, held: Sig, probe: Sig, erased: Sig, chosen: Sig, hit: Sig, shown: Sig) -> Block:
    """`held` is a key below its valid bit. `hit` follows in two cycles; `shown` is the key if the lane is `chosen`."""
    clusters, key_bits = len(erased), len(probe)
    bits = key_bits // clusters
    differs = like(erased)
    valid = bit()

    @always(aclk.posedge)
    def compare() -> None:
        rest = intbv(0)[key_bits:]
        rest[:] = held[key_bits:] ^ probe
        for k in range(clusters):
            differs.next[k] = rest[bits:] != 0 and not erased[k]
            rest[:] = rest >> bits
        valid.next = held[key_bits]
        hit.next = valid and differs == 0

    @always_comb
    def show() -> None:
        shown.next = 0
        if chosen:
            shown.next = held[key_bits:]

    return compare, show


@block
def shared_part(held: Sig, entry: Sig, chosen: Sig, changed: Sig) -> Block:
    """The high bits of a lane. Other lanes have bits in the same block RAMs, so a write puts back what was read."""
    high = len(held)
    low = high - len(changed)

    @always_comb
    def keep_or_replace() -> None:
        if chosen:
            changed.next = entry[high:low]
        else:
            changed.next = held[high:low]

    return keep_or_replace


@block
def own_part(aclk: Sig, address: Sig, write: Sig, entry: Sig, chosen: Sig, word: Sig) -> Block:
    """The low bits of a lane, in block RAMs of their own."""
    mine = bit()
    data = like(word)

    @always_comb
    def select() -> None:
        mine.next = write and chosen

    return select, named(data=field(entry, data, 0), column=column(aclk, address, mine, data, word))


@block
def scan_bank(aclk: Sig, access: Access, plan: Scan) -> Block:
    """Read a row a cycle. A fetch reads the match's row again, so that no key need wait for the count."""
    lanes, entry_bits = range(plan.lanes), len(access.key) + 1
    address = vector(index_bits(bank_depth(plan.rows)))
    address_bits = len(address)
    write = bit()
    late_write = bit()
    present = bit()
    probe = like(access.key)
    erased = like(access.erased)
    chosen = like(access.hits)
    entry = vector(entry_bits)
    shared = [vector(entry_bits - plan.own_bits) for _ in lanes]
    changed = like(shared)
    own = [[vector(plan.own_bits)] if plan.own_bits else [] for _ in lanes]
    helds = [vector(entry_bits) for _ in lanes]
    shown = [like(probe) for _ in lanes]
    picks = [bit() for _ in lanes]
    hits = [bit() for _ in lanes]
    row = vector(plan.lanes * len(shared[0]))
    all_hits = gather(hits)

    @always(aclk.posedge)
    def aim() -> None:
        if access.wipe:
            address.next = access.sweep[address_bits:]
        elif access.fetch or access.write:
            address.next = access.slot_row
        else:
            address.next = access.row
        write.next = access.write or access.wipe

    @always_comb
    def join() -> None:
        entry.next = concat(present, probe)
        access.hits.next = all_hits

    parts = named(
        probe=delay(aclk, access.key, probe, READ_CYCLES),
        erased=delay(aclk, access.erased, erased, READ_CYCLES),
        present=delay(aclk, access.present, present, READ_CYCLES),
        write=delay(aclk, write, late_write, READ_CYCLES - 1),
        chosen=lane_decoder(aclk, access, chosen),
        picks=scatter(chosen, picks),
        column=column(aclk, address, late_write, gather(changed), row),
        row=scatter(row, shared),
        own=[own_part(aclk, address, late_write, entry, picks[k], word) for k in lanes for word in own[k]],
        shared=[shared_part(helds[k], entry, picks[k], changed[k]) for k in lanes],
        held=[register(aclk, gather([*own[k], shared[k]]), helds[k]) for k in lanes],
        lane=[comparator(aclk, helds[k], probe, erased, picks[k], hits[k], shown[k]) for k in lanes],
        fetched=combine(aclk, shown, access.fetched, group=8, every=False),
    )
    return aim, join, parts


def top(config: Config, keys: int, rows: int) -> Block:
    return with_ports(scan_bank, bank_depth(rows), Scan(config, keys, rows))
