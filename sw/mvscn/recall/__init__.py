"""Harder questions than the decoders answer, worked out on the host from the core's weights."""
