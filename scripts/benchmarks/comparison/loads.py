"""The keys and probes of the comparison, and what the plain list answers to them."""

import re
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.comparison.designs import Size
from mvscn.errors import ToolError
from mvscn.formats.codecs import Numbers
from mvscn.model.exact import KeyList, Matches
from mvscn.wire.protocol import join
from mvscn.workloads.generator import random_message, random_probe
from mvscn.workloads.operations import Operation

KINDS = ("random", "words")
ERASED = (0, 1, 2, 4, 6)
PROBES = 2000  # for each number of erased symbols
DICTIONARY = Path("/usr/share/dict/american-english")


class Load(NamedTuple):
    keys: list[int]
    probes: dict[int, list[tuple[Operation, Matches]]]  # by the symbols erased


def _words(size: Size) -> list[int]:
    """Return a key for each word of eight small letters: a letter a symbol, a = 1 to z = 26, modulo l."""
    if not DICTIONARY.exists():
        raise ToolError(f"the comparison needs {DICTIONARY}; install Debian's wamerican")
    words = re.findall(r"^[a-z]{8}$", DICTIONARY.read_text(encoding="utf-8"), re.MULTILINE)
    symbols = ([(ord(letter) - ord("a") + 1) % size.nodes for letter in word] for word in words)
    return sorted({join(each, size.config.symbol_bits) for each in symbols})


@cache
def load(size: Size, kind: str) -> Load:
    rng, codec, plain = Random(f"{size.keys} {kind}"), Numbers(size.config), KeyList(size.config)
    pool = _words(size) if kind == "words" else sorted({random_message(codec, rng) for _ in range(2 * size.keys)})
    keys = rng.sample(pool, size.keys)
    for key in keys:
        plain.store(key)
    probes = {}
    for erased in ERASED:
        asked = [random_probe(codec, rng.choice(keys), erased, 0, rng) for _ in range(PROBES)]
        probes[erased] = [(each, plain.retrieve(each.key, each.erased, 0)) for each in asked]
    return Load(keys, probes)
