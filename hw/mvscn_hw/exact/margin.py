"""In a core with a margin: notices a second key that is almost as near as the nearest."""

from collections.abc import Sequence

from myhdl import always, block, modbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.parts.sets import at_least
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, vector
from mvscn_hw.parts.words import any_in_groups, resize


@block
def margin_check(aclk: Sig, within: Sequence[Sig], first: Sig, close: Sig, geometry: ExactGeometry) -> Block:
    """Set `close` if, in a job's rows so far, the nearest key has d wrong units and another has fewer than d + M.

    `within[j]` marks the keys of a row that have at most j wrong units. Stages: row_best, best, choose.
    """
    geometry.pipeline.require(row_best=1, best=1, choose=1)
    planes = len(within)
    slack = geometry.config.margin - 1
    padded = [vector(max(len(plane), 2)) for plane in within]
    two_by_plane = [bit() for _ in within]
    late_first = bit()

    # Bit j of each of these says that at least one key, or at least two, have at most j wrong units.
    one_now = vector(planes)
    two_now = gather(two_by_plane)
    one_in_row = like(one_now)
    two_in_row = like(one_now)
    one_in_job = like(one_now)
    two_in_job = like(one_now)

    @always(aclk.posedge)
    def count_row() -> None:
        one_in_row.next = one_now
        two_in_row.next = two_now
        late_first.next = first

    @always(aclk.posedge)
    def count_job() -> None:
        if late_first:
            one_in_job.next = one_in_row
            two_in_job.next = two_in_row
        else:
            one_in_job.next = one_in_job | one_in_row
            two_in_job.next = two_in_job | two_in_row | (one_in_job & one_in_row)

    @always(aclk.posedge)
    def decide() -> None:
        if __debug__:
            assert two_in_job & one_in_job == two_in_job, "there are two keys, but not one"
        beyond_nearest = modbv(0)[planes:]
        nearest = modbv(0)[planes:]  # one-hot: bit d
        beyond_nearest[:] = one_in_job << 1
        nearest[:] = one_in_job & ~beyond_nearest
        close.next = (nearest & (two_in_job >> slack)) != 0

    return (
        count_row,
        count_job,
        decide,
        named(
            one=any_in_groups(gather(within), one_now),
            pad=[resize(plane, wide) for plane, wide in zip(within, padded, strict=True)],
            two=[at_least(plane, two, 2) for plane, two in zip(padded, two_by_plane, strict=True)],
        ),
    )
