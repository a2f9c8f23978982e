"""The register map, from where the host has it."""

from mvscn.wire.registers import register_map

__all__ = ["register_map"]
