"""The exact core: a table of keys in blocks, and a network that says which blocks to compare. See docs/exact.md."""
