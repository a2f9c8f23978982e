"""How Architecture IV ranks a tied node by its weights. Here lg(x) is about 4·log2(x)."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, concat, downrange, intbv, modbv

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Beat, planes
from mvscn_hw.compact.winners import narrow
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.records import record
from mvscn_hw.parts.sets import population
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, index_bits, like, named, unused, vector, wire
from mvscn_hw.parts.words import or_words


def logarithm_bits(bits: int) -> int:
    """The width of lg of a number of `bits` bits."""
    return index_bits(bits) + 2


def merit_bits(geometry: CompactGeometry) -> int:
    return (geometry.clusters - 1).bit_length() + _likelihood_bits(geometry)


def _usage_bits(geometry: CompactGeometry) -> int:
    return (geometry.nodes * geometry.config.max_weight).bit_length()


def _likelihood_bits(geometry: CompactGeometry) -> int:
    """The width of Σ lg(m) + (c − 2)·~lg(u). Inverting lg(u) ranks nodes as subtracting it would, and needs no sign."""
    most_weights = (geometry.clusters - 1) * (4 * geometry.config.weight_bits - 1)
    most_usage = (1 << logarithm_bits(_usage_bits(geometry))) - 1
    return max(most_weights + (geometry.clusters - 2) * most_usage, most_usage).bit_length()


@block
def logarithm(number: Sig, lg: Sig) -> Block:
    """Give about 4·log2(number): the position of its top bit, followed by the two bits below that. 0 and 1 give 0."""
    bits = len(number)
    place_bits = len(lg) - 2

    @always_comb
    def find_top() -> None:
        rest = intbv(0)[bits + 2 :]  # its bit 2 is the number's bit `place`
        place = modbv(0)[place_bits:]
        result = intbv(0)[place_bits + 2 :]
        rest[bits + 2 : 2] = number
        for _bit in range(bits):
            if rest[2]:
                result[:] = concat(place, rest[2:])
            rest[:] = rest >> 1
            place[:] = place + 1
        lg.next = result

    return find_top


@block
def strongest_link(word: Sequence[Sig], active: Sig, weight: Sig) -> Block:
    """Find the highest of a word's weights toward the `active` nodes, or 0."""
    candidates = [active, *(like(active) for _ in word)]
    top_bits = [vector(1) for _ in word]
    return named(
        plane=[narrow(candidates[k], [plane], candidates[k + 1], top_bits[k]) for k, plane in enumerate(word[::-1])],
        strongest=unused(candidates[-1]),
        weight=wire(gather(top_bits[::-1]), weight),
    )


@block
def over_slices(aclk: Sig, restart: Sig, weight: Sig, counts: Sequence[Sig], strongest: Sig, total: Sig) -> Block:
    """Over the slices of one target, find the `strongest` weight to an active node, and the `total` of all weights.

    For each plane, `counts` has the number of lanes with a 1 in it.
    """
    packed = gather(counts)
    packed_bits = len(packed)
    count_bits = len(counts[0])
    total_bits = len(total)

    @always(aclk.posedge)
    def add() -> None:
        count = modbv(0)[total_bits:]
        in_slice = modbv(0)[total_bits:]
        for low in downrange(packed_bits - count_bits + 1, 0, count_bits):
            count[count_bits:] = packed[low + count_bits : low]
            in_slice[:] = (in_slice << 1) + count
        if restart:
            total.next = in_slice
        else:
            total.next = total + in_slice
        if restart or weight > strongest:
            strongest.next = weight

    return add


@block
def over_clusters(
    aclk: Sig, adds: Sig, restart: Sig, strongest: Sig, total: Sig, linked: Sig, logarithms: Sig, usage: Sig
) -> Block:
    """Combine the results for all targets of one pass.

    linked      the number of targets whose `strongest` weight is not 0
    logarithms  the sum of lg(strongest)
    usage       the largest `total`
    """
    lg = vector(logarithm_bits(len(strongest)))
    lg_bits = len(lg)
    sum_bits = len(logarithms)

    @always(aclk.posedge)
    def add() -> None:
        term = intbv(0)[sum_bits:]
        term[lg_bits:] = lg
        if adds and restart:
            linked.next = 0
            linked.next[0] = strongest != 0
            logarithms.next = term
            usage.next = total
        elif adds:
            if strongest != 0:
                linked.next = linked + 1
            logarithms.next = logarithms + term
            if total > usage:
                usage.next = total

    return add, named(lg=logarithm(strongest, lg))


@block
def likelihood(aclk: Sig, linked: Sig, logarithms: Sig, lg_usage: Sig, merit: Sig, factor: int) -> Block:
    """Form the merit: `linked` in the high bits, and `logarithms` + factor·~`lg_usage` in the low bits."""
    sum_bits = len(logarithms)
    lg_bits = len(lg_usage)
    factor_bits = max(factor.bit_length(), 1)

    @always(aclk.posedge)
    def add() -> None:
        multiplier = intbv(factor)[factor_bits:]
        term = modbv(0)[sum_bits:]
        result = modbv(0)[sum_bits:]
        term[lg_bits:] = ~lg_usage
        result[:] = logarithms
        for k in range(factor_bits):
            if multiplier[k]:
                result[:] = result + term
            term[:] = term << 1
        merit.next = concat(linked, result)

    return add


@module
def node_merit(
    aclk: Sig,
    beat: In[Beat],
    words: In[Sequence[Sequence[Sig]]],
    active: In[Sig],
    merit: Out[Sig],
    geometry: CompactGeometry,
) -> Block:
    """Work out a tied node's merit from one pass over its weights. A higher merit is better.

    words   in   the banks' words for this beat; only the tied node's bank is read, so the others are 0
    active  in   the active nodes of this beat's slice
    merit   out  valid 6 cycles after the pass's last beat

    For each other cluster, m is the node's highest weight to an active node there. The node's usage u is the highest
    sum of its weights toward one cluster. The best node has the fewest m of 0, and then the highest
    sum(lg(m)) − (c − 2)·lg(u), where c is the number of clusters and lg(x) is about 4·log2(x).
    """
    stages = geometry.merit
    stages.require(slices=1, clusters=1, merit=1)
    bits = geometry.config.weight_bits
    merged = record(word=planes(geometry, bits), active=active)
    gathered = like(merged)
    in_slice = record(weight=vector(bits), counts=[vector(geometry.lane_bits + 1) for _ in range(bits)])
    weighed = like(in_slice)
    strongest = vector(bits)
    total = vector(_usage_bits(geometry))
    usage = like(total)
    in_row = record(
        linked=vector((geometry.clusters - 1).bit_length()),
        logarithms=vector(_likelihood_bits(geometry)),
        lg_usage=vector(logarithm_bits(len(usage))),
    )
    row = like(in_row)
    first_slice = bit()
    weighed_first_slice = bit()
    place = record(last_slice=beat.last_slice, first_target=bit())
    summed = like(place)

    @always_comb
    def notice_starts() -> None:
        first_slice.next = beat.slice == 0
        place.first_target.next = beat.target == 0

    return notice_starts, named(
        merge=[or_words(column, plane) for column, plane in zip(zip(*words, strict=True), merged.word, strict=True)],
        gather=stages.carry(aclk, merged, gathered, "gather", "gather"),
        strongest=strongest_link(gathered.word, gathered.active, in_slice.weight),
        count=[population(plane, count) for plane, count in zip(gathered.word, in_slice.counts, strict=True)],
        weigh=stages.carry(aclk, in_slice, weighed, "weigh", "weigh"),
        first_slice=stages.carry(aclk, first_slice, weighed_first_slice, last="weigh"),
        slices=over_slices(aclk, weighed_first_slice, weighed.weight, weighed.counts, strongest, total),
        place=stages.carry(aclk, place, summed, last="slices"),
        clusters=over_clusters(
            aclk, summed.last_slice, summed.first_target, strongest, total, in_row.linked, in_row.logarithms, usage
        ),
        lg=logarithm(usage, in_row.lg_usage),
        row=stages.carry(aclk, in_row, row, "logarithm", "logarithm"),
        merit=likelihood(aclk, row.linked, row.logarithms, row.lg_usage, merit, geometry.clusters - 2),
    )
