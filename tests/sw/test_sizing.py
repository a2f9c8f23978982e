import re
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn.blocks import BlockShape
from mvscn.formats.settings import select
from mvscn.sizing.counting import CycleCounter, Probe
from mvscn.sizing.ecp5 import smallest_device
from mvscn.sizing.hashing import count_hashing
from mvscn.wire.protocol import join, split
from support import ROOT


@given(
    st.integers(3, 12),
    st.integers(1, 10),
    st.integers(1, 400),
    st.sampled_from([1, 2, 16]),
    st.sampled_from([1, 8, 64]),
    st.integers(0, 2),
    st.integers(0, 999),
)
def test_the_count_of_compared_rows_is_that_of_a_plain_vote(clusters, bits, capacity, block, fold, wrong, seed):
    shape, rng = BlockShape(clusters, 2**bits, capacity, block, fold, wrong), Random(seed)
    keys = [rng.getrandbits(shape.key_bits) for _ in range(rng.randint(1, capacity))]
    masks = [join((rng.choice([0, 0, 2**bits - 1]) for _ in range(clusters)), bits) for _ in range(4)]
    probes = [Probe((rng.choice(keys) ^ rng.getrandbits(bits + 1)) & ~mask, mask) for mask in masks]
    held = [[split(key, bits, clusters) for key in keys[low : low + block]] for low in range(0, capacity, block)]
    for probe, rows in zip(probes, CycleCounter(keys, probes).work(shape).comparing, strict=True):
        symbols, erased = (split(number, bits, clusters) for number in probe[:2])
        voters = [cluster for cluster in range(clusters) if not erased[cluster]]
        passed = [sum(all(key[i] != symbols[i] for key in group) for i in voters) <= wrong for group in held]
        empty_last_turn = not any(passed[(shape.turns - 1) * shape.lanes :])
        assert rows == sum(passed) * shape.block_rows + empty_last_turn


def test_hashing_reads_both_chains_of_an_absent_key_and_half_a_chain_of_a_held_one():
    codec = select({"arch": "exact", "codec": "dna", "width": 4, "nodes": 4, "wrong": 1, "unit": "character"})
    keys = list(range(255))  # all but TTTT, so each half is shared by 16 keys, and TT by 15
    assert count_hashing(keys, [Probe(255, 0), Probe(0, 3)], codec) == (15 + 15, 255 * 8 + 2 * (255 + 16) * 8)
    assert count_hashing(keys, [Probe(0, 0)], codec).cycles == 17 / 2


def test_hashing_with_a_margin_has_another_part_and_reads_every_chain():
    codec = select({"arch": "exact", "codec": "dna", "width": 3, "nodes": 4, "wrong": 1, "unit": 2, "margin": 2})
    assert count_hashing(list(range(64)), [Probe(0, 0)], codec).cycles == 3 * 16


def test_hashing_does_not_cut_joined_codes_at_their_joint():
    codec = select({"arch": "exact", "codec": "dna", "width": 16, "wrong": 1, "unit": "character"})
    codes = Random(0).sample(range(2**16), 40)
    keys = [first << 16 | second for first in codes for second in codes]
    assert count_hashing(keys, [Probe(key, 0) for key in keys], codec).cycles < 2  # halves would give 20.5


@pytest.mark.parametrize(
    ("luts", "blocks", "name"),
    [(12_000, 32, "12F"), (1000, 33, "25F"), (25_000, 0, "45F"), (1000, 208, "85F"), (1000, 209, ""), (90_000, 0, "")],
)
def test_the_smallest_device_has_both_the_luts_and_the_block_rams(luts, blocks, name):
    device = smallest_device(luts, blocks)
    assert device.name == f"ECP5-{name}" if name else device is None


@given(st.integers(2, 6), st.integers(1, 6), st.integers(1, 60), st.sampled_from([1, 4]), st.integers(0, 999))
def test_with_masks_a_block_is_a_candidate_if_its_entries_cover_each_symbol(clusters, bits, capacity, block, seed):
    shape, rng = BlockShape(clusters, 2**bits, capacity, block), Random(seed)
    masks = [rng.getrandbits(shape.key_bits) & rng.getrandbits(shape.key_bits) for _ in range(capacity)]
    keys = [rng.getrandbits(shape.key_bits) & ~mask for mask in masks]
    probes = [Probe(key | rng.getrandbits(shape.key_bits) & mask, 0) for key, mask in zip(keys, masks, strict=True)]
    for probe, rows in zip(probes, CycleCounter(keys, probes, masks).work(shape).comparing, strict=True):
        misses = [split((key ^ probe.value) & ~mask, bits, clusters) for key, mask in zip(keys, masks, strict=True)]
        blocks = (zip(*misses[low : low + block], strict=True) for low in range(0, capacity, block))
        assert rows == sum(all(0 in cluster for cluster in each) for each in blocks)


def test_the_advice_on_consecutive_keys_has_the_counted_cycles():
    rng = Random(0)
    consecutive = rng.sample(range(0x02005E100000, 0x02005E100000 + 2000), 2000)
    scrambled = consecutive
    for shift in (5, 11, 23):
        scrambled = [(key ^ key << shift) % 2**48 for key in scrambled]
    tables = [[rng.getrandbits(48) for _ in range(2000)], consecutive, consecutive, scrambled, sorted(consecutive)]
    page = (ROOT / "docs" / "choosing.md").read_text().partition("| 2,000 keys of 48 bits")[2].partition("\n\n")[0]
    for keys, (block, stated) in zip(tables, re.findall(r"\| (\d+) \| ([\d.]+) \|", page), strict=True):
        counter = CycleCounter(keys, [Probe(key, 0) for key in rng.sample(keys, 2000)])
        assert counter.cycles(BlockShape(6, 256, 2000, int(block))).mean == pytest.approx(float(stated), abs=0.1)
