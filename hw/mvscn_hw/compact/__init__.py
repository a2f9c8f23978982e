"""The compact core: Architectures I to IV with one scorer, one command at a time, and a memory for each cluster."""
