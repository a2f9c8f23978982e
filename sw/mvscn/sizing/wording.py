"""Words that the advice and the warnings share."""

from mvscn.formats.codecs import Codec, Numbers


def counted(count: int, plural: str) -> str:
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"


def wrong_unit_name(codec: Codec) -> str:
    """Return what W counts, in the plural."""
    config = codec.config
    if config.unit_bits == 1:
        return "bits"
    if config.unit_bits == codec.unit_bits:
        return "clusters" if isinstance(codec, Numbers) else codec.unit_name
    return "clusters" if config.unit == "cluster" else "units"
