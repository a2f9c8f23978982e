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
