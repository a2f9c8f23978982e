"""The ports, and what keeps commands and responses in order. Both cores stand behind it."""
