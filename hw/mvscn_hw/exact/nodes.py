"""The nodes of one cluster as a set: which of them a search may try, and which it tries next."""

from myhdl import always, always_comb, block, intbv

from mvscn_hw.parts.sets import bit_masks, encode, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, register, scatter, vector

GROUP = 16  # nodes that one cycle of logic chooses among


class Choice:
    """The lowest member of a set."""

    def __init__(self, bits: int) -> None:
        self.some, self.several, self.number = bit(), bit(), vector(bits)
        self.fields = (self.some, self.several, self.number)


@block
def untried(aclk: Sig, symbol: Sig, erased: Sig, resumes: Sig, nodes: Sig) -> Block:
    """Give, a cycle later, the nodes that agree with `symbol` where it is not erased; if it resumes, those above it."""
    size, bits = len(nodes), len(symbol)
    masks, masks_bits, everyone = bit_masks(size), size * bits, (1 << size) - 1

    @always(aclk.posedge)
    def decode() -> None:
        planes = intbv(masks)[masks_bits:]
        ones = intbv(0)[size:]
        fitting = intbv(everyone)[size:]
        above = intbv(everyone)[size:]
        if resumes:
            above[:] = 0
        for k in range(bits):  # both sets are right for the bits so far
            ones[:] = planes[size:]
            if symbol[k] and (resumes or not erased[k]):
                above[:] = above & ones
            elif erased[k]:
                above[:] = (above & ~ones) | (fitting & ones)
            else:
                above[:] = above & ~ones
            if symbol[k] and not erased[k]:
                fitting[:] = fitting & ones
            elif not erased[k]:
                fitting[:] = fitting & ~ones
            planes[:] = planes >> size
        nodes.next = above

    return decode


@block
def choose(members: Sig, choice: Choice) -> Block:
    lowest, others = like(members), like(members)

    @always_comb
    def count() -> None:
        choice.some.next = members != 0
        choice.several.next = others != 0

    return count, named(split=split_lowest(members, lowest, others), number=encode(lowest, choice.number))


@block
def lowest_node(aclk: Sig, nodes: Sig, choice: Choice) -> Block:
    """Choose within each group of nodes, and in the next cycle among the groups."""
    size = min(len(nodes), GROUP)
    count, bits = len(nodes) // size, size.bit_length() - 1
    members, early = [vector(size) for _ in range(count)], [Choice(bits) for _ in range(count)]
    parts = named(groups=scatter(nodes, members), group=[choose(members[k], early[k]) for k in range(count)])
    planes = [gather([each.fields[k] for each in early]) for k in range(3)]
    held = list(map(like, planes)) if count > 1 else choice.fields
    parts += named(held=[register(aclk, planes[k], held[k]) for k in range(3)])
    if count == 1:
        return parts

    some, several, numbers = held
    group, first, others, total = vector(len(choice.number) - bits), vector(count), vector(count), count * bits
    high = len(choice.number)

    @always_comb
    def merge() -> None:
        number = intbv(0)[high:]
        for low in range(0, total, bits):
            if first[low // bits]:
                number[bits:] = number[bits:] | numbers[low + bits : low]
        number[high:bits] = group
        choice.some.next = some != 0
        choice.several.next = (several | others) != 0
        choice.number.next = number

    return merge, parts, named(split=split_lowest(some, first, others), number=encode(first, group))
