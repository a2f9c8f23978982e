"""Where each way of the table keeps a key.

XOR trees mix the key down to a few nibbles, and each way looks some of those up in random tables. The trees alone would
be linear: keys that differ in only a few bits would often use just half or a quarter of a way's rows.
"""

from collections.abc import Sequence
from random import Random

from myhdl import always, always_comb, block, intbv, modbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.parts.wiring import Block, Sig, gather, index_bits, like, named


class Hash:
    """The constants. They are not part of any format: saved keys are stored anew when they are loaded."""

    def __init__(self, geometry: ExactGeometry) -> None:
        draw, row_bits = Random(0).getrandbits, index_bits(geometry.rows)
        used = (row_bits + 9) // 4  # nibbles that a way looks up
        self.masks = [draw(geometry.config.message_bits) for _ in range(4 * (used + 2))]  # the taps of each mixed bit
        self.tables = [  # for each way, by the number of the nibble
            {(way + k) % (used + 2): tuple(draw(row_bits) for _ in range(16)) for k in range(used)}
            for way in range(geometry.ways)
        ]


@block
def mixer(aclk: Sig, key: Sig, mixed: Sig, masks: Sequence[int]) -> Block:
    """Bit k of `mixed` is, a cycle later, the parity of the bits of `key` under mask k."""
    bits, count, levels = len(key), len(masks), index_bits(len(key))
    all_masks, all_bits = sum(mask << k * bits for k, mask in enumerate(masks)), bits * count

    @always(aclk.posedge)
    def mix() -> None:
        rest = intbv(all_masks)[all_bits:]
        taps = intbv(0)[bits:]
        far = modbv(0)[levels:]
        result = intbv(0)[count:]
        for k in range(count):
            taps[:] = key & rest[bits:]
            far[:] = 1
            for _level in range(levels):
                taps[:] = taps ^ (taps >> far)
                far[:] = far << 1
            result[k] = taps[0]
            rest[:] = rest >> bits
        mixed.next = result

    return mix


@block
def lookup(mixed: Sig, entry: Sig, nibble: int, entries: tuple[int, ...]) -> Block:
    """Give the entry that one nibble selects. A `case` would be a ROM to Yosys, which then absorbs the register."""
    low, high, bits = 4 * nibble, 4 * nibble + 4, len(entry)
    columns = sum((value >> k & 1) << 16 * k + number for k in range(bits) for number, value in enumerate(entries))
    all_bits = 16 * bits

    @always_comb
    def look() -> None:
        rest = intbv(columns)[all_bits:]
        column = intbv(0)[16:]
        result = intbv(0)[bits:]
        for k in range(bits):
            column[:] = rest[16:]
            result[k] = column[mixed[high:low]]
            rest[:] = rest >> 16
        entry.next = result

    return look


@block
def locator(aclk: Sig, mixed: Sig, direct: Sig, row: Sig, address: Sig, tables: dict[int, tuple[int, ...]]) -> Block:
    """Give one way's `address` a cycle later: the XOR of its tables' entries, or if `direct` the given row."""
    entries, bits = [like(address) for _ in tables], len(address)
    gathered, total = gather(entries), bits * len(tables)

    @always(aclk.posedge)
    def locate() -> None:
        result = intbv(0)[bits:]
        for low in range(0, total, bits):
            result[:] = result ^ gathered[low + bits : low]
        if direct:
            address.next = row
        else:
            address.next = result

    return locate, named(lookup=[lookup(mixed, entries[k], *each) for k, each in enumerate(tables.items())])
