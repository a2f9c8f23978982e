"""The pages of the `identify` command: how a core states its version and configuration."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mvscn.config import ARCHITECTURES, EXACT, IV, Config
from mvscn.errors import CoreError, InputError
from mvscn.model.decoders import DECODERS

MAGIC = int.from_bytes(b"MVSC", "big")
PAGES = 5


class Field(NamedTuple):
    name: str
    page: int
    low: int
    bits: int


_ARCHITECTURES = (EXACT, *ARCHITECTURES, IV)  # by their codes
_MAGIC = Field("magic", 0, 0, 32)
_VERSION = Field("version", 1, 0, 32)
_COMMON = (_MAGIC, _VERSION, Field("max_weight", 3, 0, 8), Field("in_flight", 3, 24, 8))
_CLUSTERS = Field("clusters", 2, 0, 8)
_DECODER = (
    _CLUSTERS,
    Field("checks", 2, 8, 8),
    Field("erased_vote", 3, 11, 1),
    Field("iterations", 3, 16, 8),
    Field("sigma", 4, 0, 16),
    Field("gamma_halves", 4, 16, 9),
    Field("log2_fold", 4, 28, 4),
)
_TABLE = (
    Field("unit_bits", 3, 16, 4),
    Field("capacity", 4, 0, 20),
    Field("value_bits", 4, 20, 6),
    Field("wrong", 4, 28, 3),
)

# Earlier releases' hosts accept any version number, so each new version must hold something else that they refuse.
_ARCH = Field("arch", 3, 8, 2)
_BEFORE_3 = (*_COMMON, Field("nodes", 2, 16, 16), _ARCH)
_PAPER_1 = (*_BEFORE_3, *_DECODER, Field("sticky", 3, 10, 1))
_EXACT_1 = (*_BEFORE_3, _CLUSTERS, Field("capacity", 4, 0, 18), Field("value_bits", 4, 20, 6), Field("wrong", 4, 28, 2))

# Version 2 leaves 0 where version 1 has the clusters.
_EXACT_2 = (*_BEFORE_3, *_TABLE, Field("clusters", 2, 8, 8))

# Version 3 sets the bit `extended`, which earlier hosts read as 32,768 nodes or more.
_EXTENDED = Field("extended", 2, 31, 1)
_ARCH_3 = Field("arch", 3, 8, 3)
_SINCE_3 = (*_COMMON, Field("nodes", 2, 16, 15), _EXTENDED, _ARCH_3)
_PAPER_3 = (*_SINCE_3, *_DECODER, Field("sticky", 3, 12, 1), Field("compact", 3, 13, 1))
_EXACT_3 = (
    *_SINCE_3,
    *_TABLE,
    _CLUSTERS,
    Field("priority_bits", 2, 8, 8),
    Field("masks", 3, 12, 1),
    Field("margin", 3, 13, 3),
)
_PAPER = {1: _PAPER_1, 2: _PAPER_1, 3: _PAPER_3}  # by version; version 2 changed only the exact core's pages
_EXACT = {1: _EXACT_1, 2: _EXACT_2, 3: _EXACT_3}


def identity_version(config: Config) -> int:
    """Return the lowest version of the pages that can state this configuration."""
    if config.compact or config.masks or config.margin > 1:
        return 3
    fits_first = (config.capacity or 0) <= 131072 and config.wrong <= 3 and config.unit_bits == config.symbol_bits
    return 1 if fits_first else 2


def _fields(arch: str, version: int) -> list[Field]:
    fields = (_EXACT if arch == EXACT else _PAPER)[version]
    return sorted(fields, key=lambda field: (field.page, field.low))


def identity_fields(config: Config) -> list[Field]:
    """Return the fields in the pages of a core of this configuration."""
    return _fields(config.arch, identity_version(config))


def identity_pages(config: Config) -> tuple[int, ...]:
    """Return the 32-bit pages that a core of this configuration answers with."""
    coded = {
        "magic": MAGIC,
        "version": identity_version(config),
        "extended": 1,
        "arch": _ARCHITECTURES.index(config.arch),
        "log2_fold": config.fold.bit_length() - 1,
        "priority_bits": config.priority_bits or 0,
    }
    pages = [0] * PAGES
    for name, page, low, bits in identity_fields(config):
        value = int(coded[name] if name in coded else getattr(config, name))
        if value >> bits:
            raise InputError(f"identify cannot state {name} = {value}: its field has {bits} bits")
        pages[page] |= value << low
    return tuple(pages)


def identified_config(pages: Sequence[int]) -> Config:
    """Return the configuration that `pages` describe.

    A fraction in γ comes back as one half. The exact core's block and fold do not show, and come back as defaults.
    """

    def read(field: Field) -> int:
        return pages[field.page] >> field.low & (1 << field.bits) - 1

    if read(_MAGIC) != MAGIC or read(_VERSION) < 1:
        raise CoreError(f"this is no mvscn core: it identifies as {pages[0]:#010x}, not {MAGIC:#010x}")
    version = 3 if read(_EXTENDED) else min(read(_VERSION), 2)
    code = read(_ARCH_3 if version == 3 else _ARCH)
    if code >= len(_ARCHITECTURES):
        raise CoreError(f"the core states architecture {code}, which this release does not know; upgrade mvscn")
    arch = _ARCHITECTURES[code]
    fields = [field for field in _fields(arch, version) if field not in (_MAGIC, _VERSION, _EXTENDED)]
    values: dict[str, Any] = {field.name: read(field) for field in fields}
    if "gamma_halves" in values:
        values["gamma"] = values.pop("gamma_halves") / 2
        values["fold"] = 1 << values.pop("log2_fold")
    if "unit_bits" in values:
        bits = values.pop("unit_bits")
        values["unit"] = "cluster" if 2**bits >= values["nodes"] else bits
    if values.get("priority_bits") == 0:
        del values["priority_bits"]
    return Config(**{**values, "arch": arch})


def differences(core: Config, wanted: Config) -> str:
    """Name the options of `core` that make it answer otherwise than a core made for `wanted`, as 'nodes=16, ...'."""
    theirs = _deciding(core)
    ours = _deciding(wanted)
    names = [name for name in theirs if name in ours and theirs[name] != ours[name]]
    return ", ".join(f"{name}={getattr(core, name)}" for name in names)


def _deciding(config: Config) -> dict[str, Any]:
    """Return the options that can change an answer, each in a form that is equal wherever the answers are."""
    options = config.options()
    idle = ["in_flight", "fold", "compact", "block"]
    if config.exact:
        options["unit"] = config.unit_bits
        idle += ["max_weight"] if config.reach else ["max_weight", "unit"]
    else:
        options["gamma"] = config.gamma_halves
        idle += ["gamma", "sigma"] if DECODERS[config.arch].only_removes else []
    return {name: value for name, value in options.items() if name not in idle}
