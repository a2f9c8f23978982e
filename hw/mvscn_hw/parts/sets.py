"""Logic on sets of nodes, each set a vector with a bit for every node."""

from myhdl import always_comb, block, intbv, modbv

from mvscn_hw.parts.wiring import Block, Sig


def bit_masks(nodes: int, value: int = 1) -> int:
    """Return, one after another from the low end, the sets of nodes whose number has `value` in bit 0, 1, ..."""
    bits = range((nodes - 1).bit_length())
    return sum(1 << k * nodes + node for k in bits for node in range(nodes) if node >> k & 1 == value)


@block
def encode(members: Sig, seen: Sig, value: int = 1) -> Block:
    """Set bit k of `seen` if a member's number has `value` in bit k. A lone member gives its number."""
    size, bits = len(members), len(seen)
    masks, masks_bits = bit_masks(size, value), size * bits

    @always_comb
    def look() -> None:
        rest = intbv(masks)[masks_bits:]
        result = intbv(0)[bits:]
        for k in range(bits):
            result[k] = (members & rest[size:]) != 0
            rest[:] = rest >> size
        seen.next = result

    return look


@block
def split_lowest(members: Sig, lowest: Sig, others: Sig) -> Block:
    """Part a set into its lowest member and the others."""
    size = len(members)
    levels = (size - 1).bit_length()

    @always_comb
    def split() -> None:
        above = modbv(0)[size:]
        far = modbv(1)[levels:]
        above[:] = members << 1
        for _level in range(levels):
            above[:] = above | (above << far)
            far[:] = far << 1
        lowest.next = members & ~above
        others.next = members & above

    return split


@block
def lowest_number(members: Sig, number: Sig) -> Block:
    """Give the number of a set's lowest member, by a knock-out: in fewer levels than `split_lowest` and `encode`."""
    size, bits = len(members), len(number)
    total = size * bits

    @always_comb
    def knock_out() -> None:
        some = intbv(0)[size:]  # bit n speaks for the nodes from n up to n + far
        planes = intbv(0)[total:]  # for each bit of the number of the lowest among them
        plane = intbv(0)[size:]
        far = modbv(1)[bits:]
        result = intbv(0)[bits:]
        some[:] = members
        for top in range(0, total, size):
            for low in range(0, total, size):
                plane[:] = planes[low + size : low]
                planes[low + size : low] = (plane & some) | ((plane >> far) & ~some)
            planes[top + size : top] = ~some
            some[:] = some | (some >> far)
            far[:] = far << 1
        for k in range(bits):
            result[k] = planes[k * size]
        number.next = result

    return knock_out


@block
def at_least(members: Sig, enough: Sig, count: int) -> Block:
    """Tell whether a set has `count` members or more, for a count of 2 or 3, by folding it in halves."""
    size = len(members)
    levels = (size - 1).bit_length()
    wants_three = count == 3

    @always_comb
    def fold() -> None:
        one = intbv(0)[size:]
        two = intbv(0)[size:]
        three = intbv(0)[size:]
        far = modbv(1)[levels:]
        one[:] = members
        for _level in range(levels):
            three[:] = three | (three >> far) | (two & (one >> far)) | (one & (two >> far))
            two[:] = two | (two >> far) | (one & (one >> far))
            one[:] = one | (one >> far)
            far[:] = far << 1
        if wants_three:
            enough.next = three[0]
        else:
            enough.next = two[0]

    return fold
