"""Choosing a core for a set of keys, and what it will cost."""
