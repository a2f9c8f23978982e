"""The two stream ports, and what keeps commands and responses in order."""
