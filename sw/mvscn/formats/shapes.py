"""Choosing the exact core that holds some keys: its shape, and what else the user left open."""

from collections.abc import Callable

from mvscn.config import RANGES, Config, density_of
from mvscn.errors import InputError
from mvscn.formats.codecs import Characters, Codec, Numbers
from mvscn.formats.settings import Settings, select, spelling_of

Check = Callable[[Config], object]  # raises `InputError` for a core that cannot be built
Warn = Callable[[str], None]

GOOD_DENSITY = 0.3


def exact_settings(settings: Settings, keys: int, corrupt: int, value_bits: int) -> dict[str, object]:
    """Return `settings` with a capacity, value bits and W for this load, where they name none."""
    most, most_wrong = RANGES["capacity"][1], RANGES["wrong"][1]
    if "capacity" not in settings and keys > most:
        raise InputError(f"an exact core holds at most {most:,} keys, not {keys:,}; store fewer, with --messages")
    if "wrong" not in settings and corrupt > most_wrong:
        raise InputError(f"an exact core corrects at most {most_wrong} clusters; lower --corrupt, or give --wrong")
    return {"capacity": max(keys, 1), "value_bits": value_bits, "wrong": corrupt, **settings}


def cuts_characters(codec: Codec) -> bool:
    """Whether a character can lie in two clusters, so that one wrong character makes two wrong clusters."""
    return codec.config.symbol_bits % codec.unit_bits != 0


def exact_shapes(like: Codec, settings: Settings, check: Check, random: bool = False) -> list[Codec]:
    """Return the exact cores that can be built for keys written as `like` has them, fewest nodes first.

    With W > 0, no character is cut in two, unless `settings` give the nodes. Numbers that are not `random` keep
    their nodes, since more would not spread them.
    """
    if "nodes" in settings or (isinstance(like, Numbers) and not random):
        return [select({"nodes": like.config.nodes, **settings, **spelling_of(like)})]
    found, complaints = [], []
    for bits in range(1, RANGES["nodes"][1].bit_length()):
        if settings["wrong"] and isinstance(like, Characters) and bits % like.unit_bits:
            continue
        try:
            codec = select({**settings, **spelling_of(like), "nodes": 1 << bits})
            check(codec.config)
            found.append(codec)
        except InputError as error:
            complaints.append(error)
    if not found:
        raise InputError(f"no exact core can be built for keys of {like.width} {like.unit_name}: {complaints[-1]}")
    return found


def exact_shape(like: Codec, settings: Settings, check: Check, warn: Warn, random: bool = False) -> Codec:
    """Return the first of `exact_shapes` whose links are sparse at its capacity, or else the last."""
    shapes = exact_shapes(like, settings, check, random)
    densities = [density_of(settings["capacity"], codec.config.nodes) for codec in shapes]
    codec = next((codec for codec, d in zip(shapes, densities, strict=True) if d <= GOOD_DENSITY), shapes[-1])
    if densities[-1] > GOOD_DENSITY and "nodes" not in settings:
        warn(
            f"{settings['capacity']:,} keys give {codec.config.nodes} nodes a density of {densities[-1]:.2f}, above "
            f"{GOOD_DENSITY}, and no larger shape suits them; answers stay exact, but searches are slow"
        )
    if codec.config.wrong and cuts_characters(codec):
        warn(f"{codec.config.nodes} nodes cut {codec.unit_name} in two, so one that is wrong can spoil two clusters")
    return codec
