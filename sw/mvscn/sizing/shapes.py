"""The exact cores that can be built for keys of one kind, given what the user has fixed."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import combinations, product
from typing import Any

from mvscn.blocks import BLOCK_SIZES
from mvscn.config import RANGES, density_of
from mvscn.errors import InputError, ShapeError
from mvscn.formats.codecs import Characters, Codec, Numbers
from mvscn.formats.settings import Settings, select, settings_of, spelling_of
from mvscn.sizing.area import Check

Warn = Callable[[str], None]

GOOD_DENSITY = 0.3
NODES = tuple(2**bits for bits in range(1, RANGES["nodes"][1].bit_length()))
FOLDS = tuple(2**bits for bits in range(RANGES["fold"][1].bit_length()))
_YIELDING = ("block", "fold", "nodes", "clusters")  # what a refusal may advise changing, the least change first


def exact_settings(settings: Settings, keys: int, corrupt: int, value_bits: int) -> dict[str, Any]:
    """Return `settings` with a capacity, value bits and W for this load, where they name none."""
    most, most_wrong = RANGES["capacity"][1], RANGES["wrong"][1]
    if "capacity" not in settings and keys > most:
        raise InputError(f"an exact core holds at most {most:,} keys, not {keys:,}; store fewer, with --messages")
    if "wrong" not in settings and corrupt > most_wrong:
        raise InputError(f"an exact core corrects at most {most_wrong} units; lower --corrupt, or give --wrong")
    return {"capacity": max(keys, 1), "value_bits": value_bits, "wrong": corrupt, **settings}


def reach_of(settings: Settings) -> int:
    """Return W + M - 1, as `Config.reach` does."""
    return int(settings["wrong"] + settings.get("margin", 1) - 1)


def counts_clusters(like: Codec, settings: Settings) -> bool:
    """Whether wrong units matter and are clusters, so that the shape decides the answers."""
    unit = settings.get("unit", "cluster")
    return reach_of(settings) > 0 and (unit == "cluster" or (unit == "character" and isinstance(like, Numbers)))


def cores(like: Codec, settings: Settings, check: Check, folds: bool = False, made_up: bool = False) -> list[Codec]:
    """Return every exact core that can be built for keys written as `like` has them: by shape, largest block first.

    With `folds`, each comes at every fold. Keys that are numbers keep their nodes, unless the keys are `made_up`.
    Where the shape decides the answers or the keys, all have the one shape that `_sparse_shape` picks.
    """
    found = list(_buildable(like, settings, check, folds, made_up))
    if not found:
        raise _refusal(like, settings, check, made_up)
    if counts_clusters(like, settings) or isinstance(like, Numbers):
        nodes = _sparse_shape(found)
        return [codec for codec in found if codec.config.nodes == nodes]
    return found


def warn_of_clusters(codec: Codec, settings: Settings, warn: Warn) -> None:
    """Say so if W counts clusters, and these are not the characters that the user sees."""
    bits = codec.config.symbol_bits
    if not counts_clusters(codec, settings) or bits == codec.unit_bits:
        return
    option = "--wrong" if settings["wrong"] else "--margin"
    if bits % codec.unit_bits:
        warn(
            f"{option} counts clusters, and {codec.config.nodes} nodes cut {codec.unit_name} in two, so one that is "
            "wrong can spoil two clusters; leave out --nodes and give --unit character to count them"
        )
    else:
        unit = "bit" if codec.unit_bits == 1 else "character"
        warn(
            f"{option} counts clusters of {bits // codec.unit_bits} {codec.unit_name} each; "
            f"to count {codec.unit_name}, give --unit {unit}"
        )


def _sparse_shape(found: list[Codec]) -> int:
    """Return the fewest nodes that the keys would link sparsely, or else the most."""
    capacity = found[0].config.block_shape.capacity
    choices = sorted({codec.config.nodes for codec in found})
    return next((nodes for nodes in choices if density_of(capacity, nodes) <= GOOD_DENSITY), choices[-1])


def _choices(like: Codec, settings: Settings, folds: bool, made_up: bool) -> Iterator[Settings]:
    nodes: tuple[int, ...] = NODES
    if isinstance(like, Numbers) and not made_up:
        nodes = (max(1 << like.config.symbol_bits, 2),)
    elif isinstance(like, Characters) and reach_of(settings) and settings.get("unit", "cluster") != "bit":
        nodes = tuple(count for count in NODES if (count.bit_length() - 1) % like.unit_bits == 0)
    blocks = tuple(block for block in reversed(BLOCK_SIZES) if block < 2 * settings["capacity"])
    choices = {"nodes": nodes, "block": blocks, "fold": FOLDS if folds else (1,)}
    for values in product(*((settings[name],) if name in settings else each for name, each in choices.items())):
        yield {**settings, **spelling_of(like), **dict(zip(choices, values, strict=True))}


def _buildable(like: Codec, settings: Settings, check: Check, folds: bool, made_up: bool) -> Iterator[Codec]:
    for choice in _choices(like, settings, folds, made_up):
        with suppress(InputError):
            codec = select(choice)
            check(codec.config)
            yield codec


def _refusal(like: Codec, settings: Settings, check: Check, made_up: bool) -> InputError:
    """Return why nothing can be built, with the smallest change to the user's options after which something can."""
    reasons = []
    for choice in _choices(like, settings, False, made_up):
        try:
            check(select(choice).config)
        except ShapeError as error:
            reasons.append(error.args[0])  # its own remedy knows nothing of the other options
        except InputError as error:
            reasons.append(str(error))
    reason = reasons[(len(reasons) - 1) // 2]
    given = [name for name in _YIELDING if name in settings]
    dropped = [names for count in range(len(given) + 1) for names in combinations(given, count)]
    for wrong, names in product(range(settings["wrong"], -1, -1), dropped):
        eased = {name: value for name, value in settings.items() if name not in names} | {"wrong": wrong}
        if found := list(_buildable(like, eased, check, False, made_up)):
            nearest = settings_of(min(found, key=lambda codec: _distance(codec, settings)))
            changed = (*names, "wrong") if wrong < settings["wrong"] else names
            return InputError(f"{reason}; give {' '.join(f'--{name} {nearest[name]}' for name in changed)}")
    return InputError(f"no exact core can be built for keys of {like.width} {like.unit_name}: {reason}")


def _distance(codec: Codec, settings: Settings) -> int:
    """How far a core is from what the user asked for."""
    return sum(abs(getattr(codec.config, name) - settings[name]) for name in _YIELDING if name in settings)
