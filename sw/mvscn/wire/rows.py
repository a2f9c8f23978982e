"""Words as rows of little-endian bytes, which is how numpy and C take a batch of them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def as_rows(words: Sequence[int], size: int) -> NDArray[np.uint8]:
    packed = b"".join([word.to_bytes(size, "little") for word in words])
    return np.frombuffer(packed, np.uint8).reshape(len(words), size)


def as_words(rows: NDArray[np.uint8]) -> list[int]:
    packed = np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel().tolist()
    return [int.from_bytes(each, "little") for each in packed]


def join_rows(digits: NDArray[np.int64], bits: int) -> list[int]:
    """Do `protocol.join` on each row of an array."""
    count, width = digits.shape
    wires = np.empty((count, width, bits), np.uint8)
    for bit in range(bits):
        wires[:, :, bit] = digits[:, ::-1] >> bit & 1
    return as_words(np.packbits(wires.reshape(count, width * bits), axis=1, bitorder="little"))


def split_rows(numbers: Sequence[int], bits: int, width: int) -> NDArray[np.int64]:
    """Do `protocol.split` on each number, none of which has more than `width` digits."""
    rows = as_rows(numbers, -(-bits * width // 8))
    wires = np.unpackbits(rows, axis=1, count=bits * width, bitorder="little").reshape(len(rows), width, bits)
    digits = np.zeros((len(rows), width), np.int64)
    for bit in range(bits):
        digits |= wires[:, ::-1, bit].astype(np.int64) << bit
    return digits
