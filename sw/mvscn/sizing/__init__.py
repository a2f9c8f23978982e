"""Choosing a core for a set of keys, and what it will cost."""

from mvscn.sizing.choice import choose_core
from mvscn.sizing.ecp5 import block_rams
from mvscn.sizing.load import Load
from mvscn.sizing.near_keys import warn_of_near_keys

__all__ = ["Load", "block_rams", "choose_core", "warn_of_near_keys"]
