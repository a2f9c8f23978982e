"""What passes between a searcher and its bank of keys, and the parts that both kinds of bank use."""

from myhdl import Constant, always, block, intbv

from mvscn.sizing.rivals import Plan
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, index_bits, like, named, vector

READ_CYCLES = 3  # from an access to its row in registers: the address, the RAM, the word


class Access:
    """A bank searches `row` for the key. It stops for a cycle to write a slot, and the scan also to fetch one."""

    def __init__(self, plan: Plan, depth: int) -> None:
        config = plan.config
        self.key = vector(config.message_bits)
        self.erased = vector(config.clusters)
        self.row = vector(plan.row_bits)
        self.slot_row = vector(plan.row_bits)
        self.slot_lane = vector(index_bits(plan.lanes))
        self.fetch = bit()
        self.write = bit()
        self.present = bit()  # a write puts the key in, or else takes it out
        self.wipe, self.sweep = bit(), vector(index_bits(max(plan.keys, depth)))  # after reset, empty address `sweep`
        self.hits = vector(plan.lanes)  # from the bank, SEARCH_CYCLES after a search
        self.fetched = vector(config.message_bits)  # from the bank, `plan.fetch_cycles` after a fetch


@block
def column(aclk: Sig, address: Sig, write: Sig, changed: Sig, word: Sig) -> Block:
    """A RAM that is read at every edge, and written at the `address` of two cycles before."""
    earlier = like(address)
    return named(
        earlier=delay(aclk, address, earlier, READ_CYCLES - 1),
        ram=ram(aclk, write, earlier, changed, Constant(True), address, word, 2 ** len(address)),
    )


@block
def lane_decoder(aclk: Sig, access: Access, chosen: Sig) -> Block:
    """Set the bit of the slot's lane, or all bits during the wipe, as the slot's row arrives in registers."""
    lanes, lane_bits = len(chosen), len(access.slot_lane)
    lane = like(access.slot_lane)
    wipe = bit()

    @always(aclk.posedge)
    def decode() -> None:
        number = intbv(0)[lane_bits + 1 :]
        for k in range(lanes):
            chosen.next[k] = wipe or lane == number
            number[:] = number + 1

    return decode, named(
        lane=delay(aclk, access.slot_lane, lane, READ_CYCLES - 1), wipe=delay(aclk, access.wipe, wipe, READ_CYCLES - 1)
    )
