"""Pipelines, credits, the picker and the counting tree."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clocked import as_bits, clocked
from exact_blocks import members
from mvscn.depths import QUEUE_DEPTH
from mvscn_hw.parts.counting import count_flags, registered_levels
from mvscn_hw.parts.flow import Picks, credits, picker
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.parts.wiring import bit, vector


@pytest.mark.parametrize(("first", "last", "cycles"), [("read", "add", 3), ("skip", "add", 1), (None, None, 7)])
def test_a_pipeline_delays_by_the_cycles_of_its_stages(first, last, cycles):
    pipeline, source, target = Pipeline(read=2, skip=0, add=1, write=4), vector(8), vector(8)

    def script():
        for number in range(1, 12):
            source.next = number
            yield
            assert target == max(number + 1 - cycles, 0)

    clocked(lambda aclk, _: pipeline.carry(aclk, [source], [target], first, last), script)


@pytest.mark.parametrize("sources", [1, 2])
def test_a_credit_is_available_until_all_are_lent(sources):
    take, refunds, available, rng, levels = bit(), [bit() for _ in range(sources)], bit(), Random(0), [0]

    def script():
        for _ in range(300):
            lent = levels[-1]
            take.next = takes = lent < 5 and rng.random() < 0.6
            for refund in refunds:
                refund.next = gives = lent > 0 and rng.random() < 0.5 / sources
                lent -= gives
            levels.append(lent + takes)
            yield
            assert available == (levels[-1] < 5)

    clocked(lambda aclk, aresetn: credits(aclk, aresetn, take, refunds, available, 5), script)
    assert set(levels) == set(range(6))


@settings(max_examples=10)
@given(st.lists(st.integers(0, 31), min_size=1, max_size=QUEUE_DEPTH), st.sampled_from([1, 0.5]))
def test_the_picker_offers_every_member_in_order(sets, readiness):
    push, bits, tag, picks, picked_tag, rng, seen = bit(), vector(5), vector(4), Picks(5), vector(4), Random(0), []

    def script():
        for cycle in range(14 * len(sets) + 10):
            push.next, bits.next, tag.next = cycle < len(sets), sets[cycle % len(sets)], cycle % 16
            picks.ready.next = ready = rng.random() < readiness
            if ready and picks.valid:
                seen.append((int(picked_tag), members(picks.remaining)[:1], bool(picks.final)))
            yield

    clocked(lambda aclk, aresetn: picker(aclk, aresetn, push, bits, [tag], picks, [picked_tag]), script)
    offers = [[[member] for member in members(each)] or [[]] for each in sets]
    assert seen == [(number, offer, offer == each[-1]) for number, each in enumerate(offers) for offer in each]


@settings(max_examples=15)
@given(words=st.integers(2, 20), planes=st.integers(1, 8), levels=st.integers(1, 3))
def test_the_counting_tree_counts_each_lane_up_to_its_limit(words, planes, levels):
    flags, count, rng = vector(3 * words), [vector(3) for _ in range(min(planes, words))], Random(0)

    def script():
        for _ in range(10):
            chance = rng.random()
            raised = [rng.random() < chance for _ in range(3 * words)]
            flags.next = as_bits(raised)
            yield from range(len(registered_levels(words, levels)) + 1)
            assert count == [as_bits(sum(raised[lane::3]) > plane for lane in range(3)) for plane in range(len(count))]

    clocked(lambda aclk, _: count_flags(aclk, flags, count, levels), script)
