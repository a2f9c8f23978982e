"""The order in which a table is stored, judged by counting cycles on tables of several kinds."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import Config
from mvscn.entry import Entry
from mvscn.load_order import load_order, tree_order
from mvscn.sizing.counting import CycleCounter, Probe

CONFIG = Config(arch="exact", masks=True, clusters=6, nodes=64, capacity=600, block=8)


def prefixes(rng):
    """Routes that crowd into a few networks."""
    networks = [rng.getrandbits(14) << 22 for _ in range(12)]
    while True:
        yield rng.choice(networks) | rng.getrandbits(22), (1 << rng.choice([6, 6, 6, 8, 10, 14, 18])) - 1


def suffixes(rng):
    for pair in prefixes(rng):
        yield tuple(int(f"{number:036b}"[::-1], 2) for number in pair)


def rules(rng):
    """Three fields, each of which is one of some values, or is left open."""
    fields = [[rng.getrandbits(12) << shift for _ in range(count)] for shift, count in ((24, 6), (12, 200), (0, 40))]
    while True:
        yield sum(map(rng.choice, fields)), sum(0xFFF << shift for shift in (24, 12, 0) if rng.random() < 0.25)


def table(kind, count, rng):
    entries, made = set(), kind(rng)
    while len(entries) < count:
        key, mask = next(made)
        entries.add(Entry(key & ~mask, mask))
    return sorted(entries)


@given(st.sampled_from([prefixes, rules]), st.integers(0, 60), st.sampled_from([1, 2, 64]), st.integers(0, 999))
def test_the_order_has_every_entry_once_and_does_not_depend_on_the_order_given(kind, count, block, seed):
    rng = Random(seed)
    entries = table(kind, count, rng)
    config = Config(arch="exact", masks=True, clusters=6, nodes=64, capacity=100, block=block)
    ordered = load_order(entries, config)
    assert sorted(ordered) == entries
    assert load_order(rng.sample(entries, count), config) == ordered


def test_keys_without_masks_go_lowest_first():
    entries = [Entry(key, value=key % 7) for key in Random(0).sample(range(2**36), 100)]
    assert load_order(entries, CONFIG) == sorted(entries)


@pytest.mark.parametrize(("kind", "gain"), [(prefixes, 0.95), (suffixes, 1.3), (rules, 1.3)])
def test_the_order_is_about_as_quick_as_lowest_first_on_routes_and_quicker_on_other_tables(kind, gain):
    rng = Random(1)
    entries = table(kind, 600, rng)
    probes = [Probe(entry.key | rng.getrandbits(36) & entry.mask, 0) for entry in rng.choices(entries, k=1000)]

    def cycles(order):
        keys, masks, _, _ = zip(*order, strict=True)
        return CycleCounter(keys, probes, masks).cycles(CONFIG.block_shape).mean

    assert cycles(load_order(entries, CONFIG)) <= min(cycles(entries) / gain, cycles(tree_order(entries)))
