"""Logic on sets, each a vector with a bit for every possible member. A *node* here is any such bit: a lane, a key."""

from myhdl import always_comb, block, intbv, modbv

from mvscn_hw.parts.wiring import Block, Sig


def bit_masks(nodes: int, value: int = 1) -> int:
    """Return a packed table of sets, lowest first. Set k has the nodes whose number has `value` in bit k."""
    bits = range((nodes - 1).bit_length())
    return sum(1 << k * nodes + node for k in bits for node in range(nodes) if node >> k & 1 == value)


@block
def encode(members: Sig, seen: Sig, value: int = 1) -> Block:
    """Set bit k of `seen` if a member's number has `value` in bit k. A lone member gives its number."""
    size = len(members)
    bits = len(seen)
    masks = bit_masks(size, value)
    masks_bits = size * bits

    @always_comb
    def look() -> None:
        """`rest` is a packed table, lowest word first. Word k marks the members that set bit k of the result."""
        rest = intbv(masks)[masks_bits:]
        result = intbv(0)[bits:]
        for k in range(bits):
            result[k] = (members & rest[size:]) != 0
            rest[:] = rest >> size
        seen.next = result

    return look


@block
def split_lowest(members: Sig, lowest: Sig, others: Sig) -> Block:
    """Split a set into its lowest member and the others."""
    size = len(members)
    levels = (size - 1).bit_length()

    @always_comb
    def split() -> None:
        above = modbv(0)[size:]  # becomes the nodes above the lowest member
        span = modbv(1)[levels:]
        above[:] = members << 1
        for _level in range(levels):
            above[:] = above | (above << span)
            span[:] = span << 1
        lowest.next = members & ~above
        others.next = members & above

    return split


@block
def lowest_number(members: Sig, number: Sig) -> Block:
    """A priority encoder: the number of a set's lowest member. Each level of its tree joins two halves."""
    size = len(members)
    bits = len(number)
    total = size * bits

    @always_comb
    def reduce() -> None:
        some = intbv(0)[size:]  # bit n: there is a member among the `span` nodes from n on
        planes = intbv(0)[total:]  # lane n: the offset of the lowest of those, a plane for each bit
        plane = intbv(0)[size:]
        span = modbv(1)[bits:]
        result = intbv(0)[bits:]
        some[:] = members
        for top in range(0, total, size):
            for low in range(0, total, size):
                plane[:] = planes[low + size : low]
                planes[low + size : low] = (plane & some) | ((plane >> span) & ~some)
            planes[top + size : top] = ~some
            some[:] = some | (some >> span)
            span[:] = span << 1
        for k in range(bits):
            result[k] = planes[k * size]
        number.next = result

    return reduce


@block
def at_least(members: Sig, enough: Sig, count: int) -> Block:
    """Tell whether a set has `count` members or more, for a count of 2 or 3, by folding it in halves."""
    size = len(members)
    levels = (size - 1).bit_length()

    @always_comb
    def find_two() -> None:
        one = intbv(0)[size:]  # bit n: the `span` nodes from n on have at least one member; `two` likewise
        two = intbv(0)[size:]
        span = modbv(1)[levels:]
        one[:] = members
        for _level in range(levels):
            two[:] = two | (two >> span) | (one & (one >> span))
            one[:] = one | (one >> span)
            span[:] = span << 1
        enough.next = two[0]

    @always_comb
    def find_three() -> None:
        one = intbv(0)[size:]
        two = intbv(0)[size:]
        three = intbv(0)[size:]
        span = modbv(1)[levels:]
        one[:] = members
        for _level in range(levels):
            three[:] = three | (three >> span) | (two & (one >> span)) | (one & (two >> span))
            two[:] = two | (two >> span) | (one & (one >> span))
            one[:] = one | (one >> span)
            span[:] = span << 1
        enough.next = three[0]

    return {2: find_two, 3: find_three}[count]


@block
def population(members: Sig, count: Sig) -> Block:
    """Count a set's members."""
    size = len(members)
    bits = len(count)

    @always_comb
    def add() -> None:
        member = intbv(0)[bits:]
        total = intbv(0)[bits:]
        for k in range(size):
            member[0] = members[k]
            total[:] = total + member
        count.next = total

    return add
