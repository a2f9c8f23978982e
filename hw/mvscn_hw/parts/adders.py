"""Adding many small numbers in every lane at once. A *plane* is one bit of the number in every lane."""

from collections import deque
from collections.abc import Sequence

from myhdl import always_comb, block

from mvscn_hw.parts.wiring import Block, Sig, constant, field, like, named


@block
def full_adder(a: Sig, b: Sig, c: Sig, total: Sig, carry: Sig = None) -> Block:
    """Add three planes, lane by lane. Leave `carry` out where it is known to be 0."""

    @always_comb
    def add() -> None:
        total.next = a ^ b ^ c

    if carry is None:
        return add

    @always_comb
    def carry_out() -> None:
        carry.next = (a & b) | (c & (a ^ b))

    return add, carry_out


@block
def adder_tree(columns: Sequence[Sequence[Sig]], sums: Sequence[Sig]) -> Block:
    """Add the planes of `columns[k]`, each worth 2**k, into `sums`, which must be just wide enough."""
    zero = constant(0, len(sums[0]))
    pending = [deque(columns[k] if k < len(columns) else ()) for k in range(len(sums))]
    adders = []
    for k, column in enumerate(pending):
        while len(column) > 1:
            terms = [column.popleft() if column else zero for _ in range(3)]
            column.append(like(sums[k]))
            carry = None
            if k + 1 < len(sums):
                pending[k + 1].append(like(sums[k]))
                carry = pending[k + 1][-1]
            adders.append(full_adder(terms[0], terms[1], terms[2], column[-1], carry))
    return named(adder=adders, out=[field(pending[k][0], sums[k], 0) for k in range(len(sums))])
