"""What the exact core keeps in one slot."""

from typing import NamedTuple


class Entry(NamedTuple):
    """A key with its value. On a core without masks, `mask` and `priority` are 0.

    Two entries are the same if key and mask are. Entries sort by key, then by mask.
    """

    key: int  # 0 wherever the mask is 1
    mask: int = 0  # the bits that do not matter
    priority: int = 0  # of the entries that fit a probe, those with the highest priority win
    value: int = 0
