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
    clusters, count = len(classes[0]), len(classes)
    symbol_bits, total = len(erased) // clusters, clusters * count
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
    size, bits = len(members), len(total)
    most = min(size, -(-(2**bits - 1) // max(gain, 1)))
    totals = sum(min(count * gain, 2**bits - 1) << (count - 1) * bits for count in range(1, most + 1))
    table_bits = most * bits

    @always_comb
    def weigh() -> None:
        more_than = modbv(0)[most:]  # a thermometer, which needs no carry chain
        later_totals = intbv(totals)[table_bits:]
        result = intbv(0)[bits:]
        for member in range(size):
            if members[member]:
                more_than[:] = (more_than << 1) | 1
        for count in range(most):
            if more_than[count]:
                result[:] = later_totals[bits:]
            later_totals[:] = later_totals >> bits
        total.next = result

    return weigh


@module
def planner(
    aclk: Sig, aresetn: Sig, command: In[Command], planned: Out[Command], plan: Out[Plan], geometry: ExactGeometry
) -> Block:
    """Let the whole clusters vote, and the partly erased ones by the rule of `BlockShape.gain_limits`.

    planned  out  the command again, beside its `plan`
    Stages: classify, weigh, decide.
    """
    shape, pipeline, clusters, count = geometry.shape, geometry.pipeline, geometry.clusters, geometry.classes
    bounds = [shape.gain_limits.get(erased_bits, -1) + 1 for erased_bits in range(1, count + 1)]
    gain_bits = max(max(bounds).bit_length(), 1)
    sum_bits = gain_bits + count.bit_length() + 1  # with a sign
    packed_bounds, bounds_bits = sum(bound << k * sum_bits for k, bound in enumerate(bounds)), count * sum_bits
    classes = [vector(clusters) for _ in range(count + 1)]
    gains = [vector(gain_bits) for _ in range(count)]
    weighed, gains_bits = vector(count * gain_bits), count * gain_bits
    votes, partly_erased = vector(count), gather(plan.classes)
    voters = like(plan.partial)

    @always(aclk.posedge)
    def decide() -> None:
        bound = intbv(packed_bounds)[bounds_bits:]
        gain = intbv(0)[sum_bits:]
        excess = modbv(0)[sum_bits:]
        result = intbv(0)[count:]
        for number in range(count):  # each class has a sum of its own, which takes one carry chain
            excess[:] = 0
            excess[:] = excess - bound[sum_bits:]
            for low in range(0, gains_bits, gain_bits):
                if low <= number * gain_bits:
                    gain[gain_bits:] = weighed[low + gain_bits : low]
                    excess[:] = excess + gain
            result[number] = excess[sum_bits - 1]
            bound[:] = bound >> sum_bits
        votes.next = result

    @always_comb
    def collect() -> None:
        result = intbv(0)[clusters:]
        for low in range(0, count * clusters, clusters):
            if votes[low // clusters]:
                result[:] = result | partly_erased[low + clusters : low]
        voters.next = result

    @always_comb
    def report() -> None:
        plan.partial.next = voters
        plan.only_whole.next = voters == 0

    return (
        decide,
        collect,
        report,
        named(
            classify=classify(aclk, command.erased, classes),
            gain=[total_gain(classes[k], shape.gain(k), gains[k]) for k in range(count)],
            weigh=pipeline.carry(aclk, gains, [weighed], "weigh", "weigh"),
            classes=pipeline.carry(aclk, classes, [plan.whole, *plan.classes], "weigh", "decide"),
            command=pipeline.carry(aclk, command.payload(), planned.payload(), "classify", "decide"),
            valid=pipeline.carry_valid(aclk, aresetn, command.valid, planned.valid, "classify", "decide"),
        ),
    )
