"""Options as they arrive from a command line, a `network` line or a saved file, and the network that they select."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from mvscn.config import IV, RANGES, UNITS, Config, architecture, whole
from mvscn.errors import InputError, ShapeError, quoted
from mvscn.formats.codecs import MAX_WIDTH, Characters, Codec, Text, codec_class
from mvscn.formats.codecs.spelled import DEFAULT_ALPHABET
from mvscn.formats.refusals import flag

Settings = Mapping[str, Any]  # only what was given: fields of Config, `codec`, `width` and `alphabet`

DEFAULTS = asdict(Config())
NAMES = (*DEFAULTS, "codec", "width", "alphabet")
_SWITCH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def parse_setting(name: str, text: str) -> Any:
    """Return the checked value that `text` spells for the option `name`."""
    shown = name.replace("_", "-")
    if name not in NAMES:
        raise InputError(f"unknown option {quoted(shown)}; expected one of {', '.join(NAMES).replace('_', '-')}")
    if name == "arch":
        return architecture(text)
    if name == "codec":
        return codec_class(text).name
    if name == "alphabet":
        return Text.checked(text)
    if name == "unit" and not text.isdecimal():  # a number is the unit's bits, as `Config` holds it
        if text.lower() not in UNITS:
            raise InputError(f"unit must be cluster, character or bit, not {quoted(text)}")
        return text.lower()
    if name == "gamma":
        try:
            gamma = float(text)
        except ValueError:
            raise InputError(f"gamma must be a number from 0 to 255, not {quoted(text)}") from None
        return Config(gamma=gamma).gamma
    if isinstance(DEFAULTS.get(name), bool):
        if text.lower() not in _SWITCH:
            raise InputError(f"{shown} must be true or false, not {quoted(text)}")
        return _SWITCH[text.lower()]
    number = int(text) if re.fullmatch(r"[+-]?[0-9]{1,20}", text) else text
    return whole(name, number, *RANGES.get(name, (1, MAX_WIDTH)))


def spell_setting(value: object) -> str:
    """Return the text that `parse_setting` reads as `value`."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def override(base: Settings, winning: Settings) -> dict[str, Any]:
    """Merge two sets of settings. `winning` wins, and drops what followed from a setting that it changes.

    So the clusters are worked out anew when only the nodes, the width or the alphabet change.
    """
    merged = {**base, **winning}
    if base.get("arch") == IV and "compact" not in winning:
        merged.pop("compact", None)
    if not merged.get("masks", True) and "priority_bits" not in winning:
        merged.pop("priority_bits", None)
    recut = any(name in winning and winning[name] != base.get(name) for name in ("nodes", "width", "alphabet"))
    if recut and "width" in merged and "clusters" not in winning:
        merged.pop("clusters", None)
    return merged


def select(settings: Settings) -> Codec:
    """Return the codec, and with it the `config`, that `settings` describe."""
    options = dict(settings)
    kind = codec_class(options.pop("codec", "numbers"))
    width = options.pop("width", None)
    alphabet = options.pop("alphabet", None)
    if options.get("unit") == "character":
        options["unit"] = kind.character_bits(alphabet) if issubclass(kind, Characters) else "cluster"
    if issubclass(kind, Characters):
        bits = kind.character_bits(alphabet)
        if width is None and "clusters" not in options:
            width = kind.usual_width
        key_bits = 0 if width is None or "clusters" in options else whole("width", width, 1, MAX_WIDTH) * bits
        if key_bits and bits <= 2 and not kind.padded:  # clusters of two or four nodes would be full after a few keys
            bits *= -(-max(4 * RANGES["clusters"][1], key_bits) // (RANGES["clusters"][1] * bits))
        nodes = whole("nodes", options.setdefault("nodes", 1 << bits), *RANGES["nodes"])
        if key_bits:
            options["clusters"] = max(-(-key_bits // (nodes - 1).bit_length()), 2)
            if options["clusters"] > RANGES["clusters"][1]:
                raise ShapeError(
                    f"{width} {kind.unit_name} need {options['clusters']} clusters of {nodes} nodes, "
                    f"and {RANGES['clusters'][1]} is the limit",
                    "raise --nodes" if nodes < 1024 else "shorten the keys",  # no hardware has more nodes
                )
    elif width is not None:
        options.setdefault("clusters", width)
    return kind(Config(**options), width, alphabet)


def spelling_of(codec: Codec) -> dict[str, Any]:
    """Return the settings that say how a message is written, whatever the network."""
    alphabet = {"alphabet": codec.characters} if isinstance(codec, Text) else {}
    return {"codec": codec.name, "width": codec.width, **alphabet}


def settings_of(codec: Codec) -> dict[str, Any]:
    """Return every setting of a codec and its network: the inverse of `select`."""
    settings = codec.config.options()
    if settings.get("unit") == 1:
        settings["unit"] = "bit"
    elif settings.get("unit") == codec.unit_bits and isinstance(codec, Characters):
        settings["unit"] = "character"
    return settings | (spelling_of(codec) if isinstance(codec, Characters) else {"codec": codec.name})


def notable(settings: Settings) -> dict[str, Any]:
    """Return the shape, and the other settings that differ from their defaults."""
    shape = ("clusters", "nodes", "max_weight", "arch")
    defaults = {**DEFAULTS, "alphabet": DEFAULT_ALPHABET, "compact": settings.get("arch") == IV}
    return {name: value for name, value in settings.items() if name in shape or value != defaults.get(name)}


def as_flags(settings: Settings) -> str:
    """Return the `notable` settings as options of a command line."""
    return " ".join(flag(name, value is True or spell_setting(value)) for name, value in notable(settings).items())
