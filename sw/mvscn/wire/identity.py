"""The pages of the `identify` command: how a core states its version and configuration."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mvscn.config import ARCHITECTURES, EXACT, NOT_EXACT, ONLY_EXACT, Config
from mvscn.errors import CoreError

MAGIC = int.from_bytes(b"MVSC")
VERSION = 1  # of the commands and these pages; a later core keeps all that an earlier one has
PAGES = 5


class Field(NamedTuple):
    name: str
    page: int
    low: int
    bits: int


_ARCHITECTURES = (EXACT, *ARCHITECTURES)  # by their codes
_FIELDS = (
    Field("magic", 0, 0, 32),
    Field("version", 1, 0, 32),
    Field("clusters", 2, 0, 8),
    Field("checks", 2, 8, 8),
    Field("nodes", 2, 16, 16),
    Field("max_weight", 3, 0, 8),
    Field("arch", 3, 8, 2),
    Field("sticky", 3, 10, 1),
    Field("erased_vote", 3, 11, 1),
    Field("iterations", 3, 16, 8),
    Field("in_flight", 3, 24, 8),
    Field("sigma", 4, 0, 16),
    Field("gamma_halves", 4, 16, 9),
    Field("log2_fold", 4, 28, 4),
    Field("capacity", 4, 0, 18),
    Field("value_bits", 4, 20, 6),
    Field("wrong", 4, 28, 2),
)


def identity_fields(exact: bool) -> list[Field]:
    """Return the fields that the exact core has, or those that the others have."""
    lacking = (*NOT_EXACT, "gamma_halves", "log2_fold") if exact else ONLY_EXACT
    return [field for field in _FIELDS if field.name not in lacking]


def identity_pages(config: Config) -> tuple[int, ...]:
    """Return the 32-bit pages that a core of this configuration answers with."""
    coded = {
        "magic": MAGIC,
        "version": VERSION,
        "arch": _ARCHITECTURES.index(config.arch),
        "log2_fold": config.fold.bit_length() - 1,
    }
    pages = [0] * PAGES
    for name, page, low, _ in identity_fields(config.exact):
        pages[page] |= int(coded[name] if name in coded else getattr(config, name)) << low
    return tuple(pages)


def identified_config(pages: Sequence[int]) -> Config:
    """Return the configuration that `pages` describe. A fraction in γ comes back as one half."""

    def read(fields: Sequence[Field]) -> dict[str, Any]:
        return {name: pages[page] >> low & (1 << bits) - 1 for name, page, low, bits in fields}

    arch = _ARCHITECTURES[read(_FIELDS)["arch"]]
    values: dict[str, Any] = {**read(identity_fields(arch == EXACT)), "arch": arch}
    if values.pop("magic") != MAGIC or values.pop("version") < 1:
        raise CoreError(f"this is no mvscn core: it identifies as {pages[0]:#010x}, not {MAGIC:#010x}")
    if arch != EXACT:
        values["gamma"] = values.pop("gamma_halves") / 2
        values["fold"] = 1 << values.pop("log2_fold")
    return Config(**values)
