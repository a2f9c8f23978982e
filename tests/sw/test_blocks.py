"""The sizes that follow from an exact core's options."""

import pytest

from mvscn import Config


@pytest.mark.parametrize(("capacity", "built"), [(1, 1), (2, 2), (5, 8), (8, 8), (9, 16), (300, 256)])
def test_a_block_is_no_larger_than_the_capacity_needs(capacity, built):
    shape = Config(arch="exact", capacity=capacity, block=256).block_shape
    assert shape.block == built
    assert shape.table_rows * shape.row_keys < 2 * capacity


def test_masks_widen_a_slot_but_leave_the_keys_of_a_row_as_many():
    plain = Config(arch="exact", clusters=6, nodes=64, capacity=9941, block=32).block_shape
    masked = Config(arch="exact", clusters=6, nodes=64, capacity=9941, block=32, masks=True).block_shape
    assert (plain.table_word_bits, masked.table_word_bits) == (36 + 1, 36 + 36 + 6 + 1)
    assert plain.row_keys == masked.row_keys == 32
