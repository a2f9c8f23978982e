"""Python's integers of any width as numpy arrays of small fields."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Symbols = NDArray[np.uint16]

# The number of ones in each 16-bit number.
ONES = np.unpackbits(np.arange(2**16, dtype=np.uint16).view(np.uint8)).reshape(-1, 16).sum(axis=1, dtype=np.uint8)


class Bits:
    """Numbers that can be cut into symbols of up to 16 bits, in several ways."""

    def __init__(self, numbers: Sequence[int]) -> None:
        size = max(numbers, default=0).bit_length() // 8 + 1
        data = b"".join([number.to_bytes(size, "little") for number in numbers])
        self._bytes = np.frombuffer(data, np.uint8).reshape(len(numbers), size).T.copy()

    def symbols(self, clusters: int, nodes: int) -> Symbols:
        """Return a row for each cluster, the most significant first, with a column for each number."""
        bits = (nodes - 1).bit_length()
        rows = np.zeros((clusters, self._bytes.shape[1]), np.uint16)
        for cluster in range(clusters):
            first, shift = divmod((clusters - 1 - cluster) * bits, 8)
            window = np.zeros(rows.shape[1], np.uint32)
            for place, byte in enumerate(self._bytes[first : first + 3]):
                window |= byte.astype(np.uint32) << 8 * place
            rows[cluster] = window >> shift & (1 << bits) - 1
        return rows
