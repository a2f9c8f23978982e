"""What a user needs of a memory, and how well any memory could do."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import ceil, comb
from typing import NamedTuple

from mvscn.errors import InputError
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import Settings
from mvscn.workloads.generator import Recipe, own_damage

LEAST_TARGET = 1e-4

Places = tuple[int, ...]


def check_target(mer: float) -> None:
    if not LEAST_TARGET <= mer < 1:
        raise InputError(f"the target MER must be at least {LEAST_TARGET} and below 1, not {mer}")


@dataclass(frozen=True, kw_only=True)
class Need:
    """The load that a network must bear at a MER of at most `target`.

    `recipe.messages` of the `keys` are stored, and `codec` reads them. The search leaves the `fixed` settings alone.
    """

    codec: Codec
    keys: Sequence[int]
    recipe: Recipe
    churn: float
    target: float
    fixed: Settings

    @property
    def trials(self) -> int:
        return max(ceil(50 / self.target), 2000)

    @property
    def held(self) -> int:
        """The most keys at one time."""
        return self.recipe.most_held(self.codec.config.nodes, len(self.keys))

    @property
    def live(self) -> int:
        """The keys left to retrieve."""
        stored, deleted, added = self.recipe.counts(self.codec.config.nodes, len(self.keys))
        return stored - deleted + added

    @property
    def deletes(self) -> bool:
        return bool(self.recipe.delete or self.churn)

    @property
    def settled(self) -> bool:
        """Whether every key is stored and none deleted, so that the weights are the same in every trial."""
        return self.live == len(self.keys) and not self.deletes

    @cached_property
    def places(self) -> dict[int, Places]:
        """The places of each key's characters, without those of its padding."""
        shared: dict[Places, Places] = {}
        return {key: shared.setdefault(own := tuple(self.codec.places(key)), own) for key in self.keys}

    def erased(self, length: int) -> int:
        """Return how many units a probe lacks of a key that has `length` of its own."""
        return own_damage(self.codec.width, length, self.recipe.erase, self.recipe.corrupt)[0]

    def by_places(self, keys: Iterable[int]) -> dict[Places, list[int]]:
        groups = defaultdict(list)
        for key in keys:
            groups[self.places[key]].append(key)
        return groups

    def erasures(self, own: Places, most: int, rng: random.Random) -> list[int]:
        """Return the mask of every probe of a key with these places, or of `most` random ones if there are more."""
        count, bits, last = self.erased(len(own)), self.codec.unit_bits, self.codec.width - 1
        every = comb(len(own), count) <= most
        choices = combinations(own, count) if every else (rng.sample(own, count) for _ in range(most))
        return [sum((1 << bits) - 1 << bits * (last - place) for place in choice) for choice in choices]


class Confusion(NamedTuple):
    floor: float  # the MER of a decoder that knows the stored keys and picks one of those that fit
    shared: float  # the share of probes that several stored keys fit
    example: str


def with_stand_ins(codec: Codec, keys: Sequence[int], count: int, seed: int) -> list[int]:
    """Return the keys and as many more as make `count`, each the start of one key and the end of another."""
    rng, known, made = random.Random(seed), set(keys), list(keys)
    for attempt in range(50 * count):
        if len(made) >= count:
            return made
        head = rng.choice(keys)
        length = len(codec.places(head))
        least = max((length + 1) // 3, 1)  # of each key, or the blend would be easily mistaken for the other
        tail = (1 << codec.unit_bits * (codec.width - rng.randint(least, max(length - least, least)))) - 1
        key = head & ~tail | rng.choice(keys) & tail
        if key not in known or attempt >= 40 * count:  # few keys have few blends
            known.add(key)
            made.append(key)
    return made


def confusion(need: Need) -> Confusion:
    """Measure how often a probe fits several live keys, which no memory can tell apart."""
    codec, rng = need.codec, random.Random(need.recipe.seed)
    effort = min(max(2_000_000 // len(need.keys), 20), 400)
    draws, masks_a_draw = (1, effort) if need.live == len(need.keys) else (effort, 1)
    lost = shared = 0.0
    example = ""
    for _ in range(draws):
        for own, keys in need.by_places(rng.sample(need.keys, need.live)).items():
            copies, masks = Counter(keys), need.erasures(own, masks_a_draw, rng)
            for erased in masks:
                fitting = defaultdict(list)
                for key in copies:
                    fitting[key & ~erased].append(key)
                for probe, rivals in fitting.items():
                    if len(rivals) > 1:
                        counts = [copies[key] for key in rivals]
                        shared += sum(counts) / len(masks)
                        lost += (sum(counts) - max(counts)) / len(masks)
                        example = example or _example(codec, probe, erased, rivals)
    return Confusion(lost / (draws * need.live), shared / (draws * need.live), example)


def _example(codec: Codec, probe: int, erased: int, keys: list[int]) -> str:
    return f"{codec.format(probe, erased)} fits both {' and '.join(map(codec.format, sorted(keys)[:2]))}"
