"""In a core without masks: compares a row of keys with the probe, and chooses the nearest."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, intbv, modbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.margin import margin_check
from mvscn_hw.exact.signals import KeyRow, Matches
from mvscn_hw.parts.counting import count_flags, registered_levels
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.sets import encode, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, gather, like, named, scatter, unused, vector
from mvscn_hw.parts.words import any_in_groups


@module
def key_comparator(
    aclk: Sig,
    key: In[Sig],
    known: In[Sig],
    present: In[Sig],
    probe: In[Sig],
    within: Out[list[Sig]],
    late_key: Out[Sig],
    differing: Out[Sig],
    geometry: ExactGeometry,
) -> Block:
    """Count the wrong units of one key. In a free slot all units are taken as wrong, so it never matches.

    within     out  after the stage `within`, signal j says that at most j units are wrong
    late_key   out  after the stage `choose`, the key
    differing  out  in the same cycle, the clusters in which it differs from the probe
    """
    pipeline = geometry.pipeline
    units = geometry.units
    pipeline.require(compare=1, wrong_count=len(registered_levels(units, geometry.wrong_levels)), within=1)
    every_unit = constant(2**units - 1, units)
    wrong_bits = like(key)
    wrong_now = vector(units)
    wrong_units = vector(units)
    clusters = like(differing)
    counted = [vector(1) for _ in within]
    count = gather(counted)
    at_most = like(count)

    @always_comb
    def subtract() -> None:
        wrong_bits.next = known ^ probe

    @always(aclk.posedge)
    def hold() -> None:
        if present:
            wrong_units.next = wrong_now
        else:
            wrong_units.next = every_unit
        at_most.next = ~count

    return (
        subtract,
        hold,
        named(
            units=any_in_groups(wrong_bits, wrong_now),
            count=count_flags(aclk, wrong_units, counted, geometry.wrong_levels),
            within=scatter(at_most, within),
            clusters=any_in_groups(wrong_units, clusters),
            differing=pipeline.carry(aclk, clusters, differing, "wrong_count", "choose"),
            key=pipeline.carry(aclk, key, late_key, "compare", "choose"),
        ),
    )


key_comparator.title = lambda **_: "key_comparator"


@block
def nearest(
    aclk: Sig, within: Sequence[Sig], limit: Sig, first: Sig, matches: Matches, geometry: ExactGeometry
) -> Block:
    """Track the fewest wrong units in a job's rows so far, and choose the keys that have exactly that number.

    `within[j]` marks the keys with at most j wrong units. Stages: row_best, best, choose.
    """
    pipeline = geometry.pipeline
    pipeline.require(row_best=1, best=1, choose=1)
    planes = len(within)
    keys = len(within[0])
    total = planes * keys
    limit_bits = len(limit)
    packed = gather(within)
    late = like(packed)
    late_first = bit()
    improved = bit()
    wrong = like(matches.wrong)

    # Bit j of each of these stands for j wrong units.
    in_row = vector(planes)  # a key of this row has at most j, and the job allows j
    seen = vector(planes)
    fewest = vector(planes)
    others = vector(planes)
    best = vector(planes)  # one-hot, or 0 while there is no match

    @always(aclk.posedge)
    def search_row() -> None:
        result = intbv(0)[planes:]
        allowed = modbv(0)[planes:]
        allowed[:] = ~allowed
        allowed[:] = ~(allowed << 1 << limit[limit_bits:])
        for low in range(0, total, keys):
            result[low // keys] = packed[low + keys : low] != 0
        in_row.next = result & allowed

    @always_comb
    def add_row() -> None:
        if late_first:
            seen.next = in_row
        else:
            seen.next = in_row | best

    @always(aclk.posedge)
    def choose() -> None:
        best.next = fewest
        improved.next = late_first or fewest != best
        chosen = intbv(0)[keys:]
        for low in range(0, total, keys):
            if best[low // keys]:
                chosen[:] = chosen | late[low + keys : low]
        matches.chosen.next = chosen
        matches.wrong.next = wrong
        matches.restart.next = improved

    return (
        search_row,
        add_row,
        choose,
        named(
            first=pipeline.carry(aclk, first, late_first, "row_best", "row_best"),
            late=pipeline.carry(aclk, packed, late, "row_best", "best"),
            fewest=split_lowest(seen, fewest, others),
            others=unused(others),
            wrong=encode(best, wrong),
        ),
    )


@module
def comparison(aclk: Sig, row: In[KeyRow], matches: Out[Matches], geometry: ExactGeometry) -> Block:
    """Compare all keys of a row with the probe at once, and mark the nearest. It takes a row in every cycle.

    Stages: compare, wrong_count, within. With W > 0 or a margin, row_best, best and choose follow.
    """
    pipeline = geometry.pipeline
    wrong = geometry.config.wrong
    by_key = [[vector(1) for _ in range(geometry.planes)] for _ in row.keys]
    within = [gather(plane) for plane in zip(*by_key, strict=True)]
    job = like(row.only("limit", "first"))
    comparators = [
        key_comparator(
            aclk,
            key,
            row.known[k],
            row.present[k],
            row.probe,
            by_key[k],
            matches.keys[k],
            matches.differing[k],
            geometry,
        )
        for k, key in enumerate(row.keys)
    ]
    parts = named(
        key=comparators,
        job=pipeline.carry(aclk, row.only("limit", "first"), job, "compare", "within"),
        number=pipeline.carry(aclk, row.number, matches.number, "compare", "choose"),
    )
    if wrong:
        parts += named(nearest=nearest(aclk, within[: wrong + 1], job.limit, job.first, matches, geometry))
    else:  # every match is as near as any other, and its count of wrong units is the limit: 0
        equal = record(chosen=within[0], wrong=job.limit, restart=job.first)
        parts += named(equal=pipeline.carry(aclk, equal, matches.only(*equal.fields()), "row_best", "choose"))
    if geometry.config.margin > 1:
        parts += named(margin=margin_check(aclk, within, job.first, matches.close, geometry))
    return parts
