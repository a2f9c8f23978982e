"""Other ways to build the same memory, for `scripts/benchmark` to measure the core against.

They have the core's ports, so the same benches drive them, but know only store, delete and retrieve. Leaving the rest
out flatters their area, not the core's.
"""
