"""The pages of the `identify` command: how a core states its version and configuration."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mvscn.config import ARCHITECTURES, EXACT, Config
from mvscn.errors import CoreError

MAGIC = int.from_bytes(b"MVSC", "big")
PAGES = 5


class Field(NamedTuple):
    name: str
    page: int
    low: int
    bits: int


_ARCHITECTURES = (EXACT, *ARCHITECTURES)  # by their codes
_VERSION = Field("version", 1, 0, 32)
_ARCH = Field("arch", 3, 8, 2)
_COMMON = (
    Field("magic", 0, 0, 32),
    _VERSION,
    Field("nodes", 2, 16, 16),
    Field("max_weight", 3, 0, 8),
    _ARCH,
    Field("in_flight", 3, 24, 8),
)
_PAPER = (
    Field("clusters", 2, 0, 8),
    Field("checks", 2, 8, 8),
    Field("sticky", 3, 10, 1),
    Field("erased_vote", 3, 11, 1),
    Field("iterations", 3, 16, 8),
    Field("sigma", 4, 0, 16),
    Field("gamma_halves", 4, 16, 9),
    Field("log2_fold", 4, 28, 4),
)
_EXACT_1 = (
    Field("clusters", 2, 0, 8),
    Field("capacity", 4, 0, 18),
    Field("value_bits", 4, 20, 6),
    Field("wrong", 4, 28, 2),
)
# A host that knows only version 1 accepts any version number. So version 2 leaves 0 where that host looks for the
# clusters, which it refuses, rather than misread the wider fields.
_EXACT_2 = (
    Field("clusters", 2, 8, 8),
    Field("unit_bits", 3, 16, 4),
    Field("capacity", 4, 0, 20),
    Field("value_bits", 4, 20, 6),
    Field("wrong", 4, 28, 3),
)


def identity_version(config: Config) -> int:
    """Return the lowest version of the pages that can state this configuration."""
    fits_first = (config.capacity or 0) <= 131072 and config.wrong <= 3 and config.unit_bits == config.symbol_bits
    return 1 if fits_first else 2


def _fields(arch: str, version: int) -> list[Field]:
    own = _PAPER if arch != EXACT else _EXACT_1 if version == 1 else _EXACT_2
    return sorted((*_COMMON, *own), key=lambda field: (field.page, field.low))


def identity_fields(config: Config) -> list[Field]:
    """Return the fields in the pages of a core of this configuration."""
    return _fields(config.arch, identity_version(config))


def identity_pages(config: Config) -> tuple[int, ...]:
    """Return the 32-bit pages that a core of this configuration answers with."""
    coded = {
        "magic": MAGIC,
        "version": identity_version(config),
        "arch": _ARCHITECTURES.index(config.arch),
        "log2_fold": config.fold.bit_length() - 1,
    }
    pages = [0] * PAGES
    for name, page, low, _ in identity_fields(config):
        pages[page] |= int(coded[name] if name in coded else getattr(config, name)) << low
    return tuple(pages)


def identified_config(pages: Sequence[int]) -> Config:
    """Return the configuration that `pages` describe.

    A fraction in γ comes back as one half. The exact core's block and fold do not show, and come back as defaults.
    """

    def read(field: Field) -> int:
        return pages[field.page] >> field.low & (1 << field.bits) - 1

    arch = _ARCHITECTURES[read(_ARCH)]
    values: dict[str, Any] = {field.name: read(field) for field in _fields(arch, read(_VERSION))}
    if values.pop("magic") != MAGIC or values.pop("version") < 1:
        raise CoreError(f"this is no mvscn core: it identifies as {pages[0]:#010x}, not {MAGIC:#010x}")
    if "gamma_halves" in values:
        values["gamma"] = values.pop("gamma_halves") / 2
        values["fold"] = 1 << values.pop("log2_fold")
    if "unit_bits" in values:
        bits = values.pop("unit_bits")
        values["unit"] = "cluster" if 2**bits >= values["nodes"] else bits
    return Config(**{**values, "arch": arch})
