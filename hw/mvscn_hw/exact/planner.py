"""Decides which clusters of a probe vote. A silent cluster only lets more blocks through, so no match is lost."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, intbv, modbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Command, Plan
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, gather, like, named, scatter, vector


@block
def classify(aclk: Sig, erased: Sig, classes: Sequence[Sig]) -> Block:
    """Mark in `classes[e]` the clusters that have exactly e erased bits."""
    clusters = len(classes[0])
    count = len(classes)
    symbol_bits = len(erased) // clusters
    total = clusters * count
    packed = vector(total)

    @always(aclk.posedge)
    def sort() -> None:
        result = intbv(0)[total:]
        erased_bits = modbv(0)[count:]  # one-hot; 0 past the last class
        for cluster in range(clusters):
            erased_bits[:] = 1
            for place in range(symbol_bits):
                if erased[cluster * symbol_bits + place]:
                    erased_bits[:] = erased_bits << 1
            for number in range(count):
                result[number * clusters + cluster] = erased_bits[number]
        packed.next = result

    return sort, named(unpack=scatter(packed, classes))


@block
def total_gain(members: Sig, gain: int, total: Sig) -> Block:
    """Give `gain` times the number of members, stopping at the largest number that `total` holds."""
    size = len(members)
    bits = len(total)
    most = min(size, -(-(2**bits - 1) // max(gain, 1)))  # more members than this change nothing
    totals = sum(min(count * gain, 2**bits - 1) << (count - 1) * bits for count in range(1, most + 1))
    table_bits = most * bits

    @always_comb
    def weigh() -> None:
        """`totals_by_count` is a table: the totals for 1, 2, 3, ... members, the first in the low bits."""
        more_than = modbv(0)[most:]  # a thermometer code, which needs no carry chain
        totals_by_count = intbv(totals)[table_bits:]
        result = intbv(0)[bits:]
        for member in range(size):
            if members[member]:
                more_than[:] = (more_than << 1) | 1
        for count in range(most):
            if more_than[count]:
                result[:] = totals_by_count[bits:]
            totals_by_count[:] = totals_by_count >> bits
        total.next = result

    return weigh


@block
def below_bound(aclk: Sig, gains: Sequence[Sig], bound: int, below: Sig) -> Block:
    """Say, a cycle later, whether the gains add up to less than `bound`. This takes one carry chain."""
    packed = gather(gains)
    total = len(packed)
    gain_bits = len(gains[0])
    sum_bits = gain_bits + len(gains).bit_length() + 1  # with a sign

    @always(aclk.posedge)
    def decide() -> None:
        gain = intbv(0)[sum_bits:]
        excess = modbv(0)[sum_bits:]
        excess[:] = excess - bound
        for low in range(0, total, gain_bits):
            gain[gain_bits:] = packed[low + gain_bits : low]
            excess[:] = excess + gain
        below.next = excess[sum_bits - 1]

    return decide


@module
def planner(
    aclk: Sig,
    aresetn: Sig,
    command: In[Command],
    erased: In[Sig],
    planned: Out[Command],
    plan: Out[Plan],
    geometry: ExactGeometry,
) -> Block:
    """Choose the clusters that vote: all with no erased bit, and partly erased ones if they save more than they cost.

    A cluster with e erased bits costs 2^e reads. Its *gain* measures how many candidates its vote removes. Such
    clusters vote if the gains of all clusters with fewer erased bits add up to less than a constant bound.
    planned  out  the command again, in the same cycle as its `plan`
    Stages: classify, weigh, decide.
    """
    shape = geometry.shape
    pipeline = geometry.pipeline
    pipeline.require(classify=1, decide=1)
    clusters = geometry.clusters
    count = geometry.classes
    bounds = [shape.gain_limits.get(erased_bits, -1) + 1 for erased_bits in range(1, count + 1)]
    classes = [vector(clusters) for _ in range(count + 1)]  # with 0, 1, 2, ... erased bits
    gains = [vector(max(max(bounds).bit_length(), 1)) for _ in range(count)]
    weighed = like(gains)
    class_votes = [vector(1) for _ in range(count)]
    votes = gather(class_votes)
    partly_erased = gather(plan.classes)

    @always_comb
    def collect() -> None:
        voters = intbv(0)[clusters:]
        for low in range(0, count * clusters, clusters):
            if votes[low // clusters]:
                voters[:] = voters | partly_erased[low + clusters : low]
        plan.partial.next = voters
        plan.only_whole.next = voters == 0

    return collect, named(
        classify=classify(aclk, erased, classes),
        gain=[total_gain(classes[k], shape.gain(k), gains[k]) for k in range(count)],
        weigh=pipeline.carry(aclk, gains, weighed, "weigh", "weigh"),
        decide=[below_bound(aclk, weighed[: k + 1], bounds[k], class_votes[k]) for k in range(count)],
        classes=pipeline.carry(aclk, classes, [plan.whole, *plan.classes], "weigh", "decide"),
        command=pipeline.carry(aclk, command, planned, "classify", "decide"),
        valid=pipeline.carry_valid(aclk, aresetn, command.valid, planned.valid, "classify", "decide"),
    )
