"""Other ways to build the same memory, for `scripts/benchmark` to measure the cores against.

They have the cores' ports, so the same benches drive them, but know only store, delete and retrieve. Leaving the rest
out flatters their area and clock, not the cores'.
"""
