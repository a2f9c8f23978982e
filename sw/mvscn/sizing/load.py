"""The keys that an exact core is to hold, and the probes that it is to answer."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mvscn.formats.codecs import Codec
from mvscn.formats.settings import Settings
from mvscn.sizing.counting import CycleCounter, Probe
from mvscn.sizing.shapes import exact_settings
from mvscn.workloads.generator import Recipe, random_messages, random_probe

PROBES = 4000  # that a count is made on


class Sample(NamedTuple):
    keys: list[int]  # that the core holds at its fullest, in the order in which the user has them
    slots: list[int]  # the same, as the core holds them
    probes: list[Probe]
    counter: CycleCounter


@dataclass(frozen=True)
class Load:
    """What the user has told of a core's work.

    like        a codec that reads the keys; its shape is of no account
    given       the settings that the user has fixed
    keys        in the order of the user's file, each once; None for random ones
    probes      the user's own, each a value and the mask of its erased bits; None to make them up
    value_bits  that the keys' values need
    recipe      how many keys are held; its `erase` and `corrupt` describe the probes, if either is set
    churn       updates for each key, after the first stores
    """

    like: Codec
    given: Settings
    keys: Sequence[int] | None
    probes: Sequence[tuple[int, int]] | None = None
    value_bits: int = 0
    recipe: Recipe = field(default_factory=lambda: Recipe(queries=0))
    churn: float = 0.0

    @property
    def counts(self) -> tuple[int, int, int]:
        """The keys that are stored, deleted and added."""
        nodes = self.given.get("nodes", self.like.config.nodes)
        return self.recipe.counts(nodes, None if self.keys is None else len(self.keys))

    @property
    def held(self) -> int:
        """The most keys at one time."""
        stored, deleted, added = self.counts
        return stored + max(added - deleted, 0)

    @property
    def settings(self) -> Settings:
        return exact_settings(self.given, self.held, self.recipe.corrupt, self.value_bits)

    @property
    def described(self) -> bool:
        return self.recipe.erase is not None or self.recipe.corrupt > 0

    @property
    def damage(self) -> tuple[int | None, int]:
        """The erased and the wrong units of a made-up probe. None erases half."""
        return (self.recipe.erase, self.recipe.corrupt) if self.described else (0, self.settings["wrong"])

    def sample(self, codec: Codec) -> Sample:
        """Draw keys and probes to count on. They are the same for each of the `cores` that could hold the load."""
        keys = self._held_keys(codec)
        slots = self._in_slots(keys)
        probes = self._some_probes(codec, keys)
        return Sample(keys, slots, probes, CycleCounter(slots, probes))

    def _held_keys(self, codec: Codec) -> list[int]:
        count = min(self.held, self.settings["capacity"])
        rng = random.Random(self.recipe.seed)
        if self.keys is None:
            return random_messages(codec, count, rng)
        if count == len(self.keys):
            return list(self.keys)
        return [self.keys[index] for index in sorted(rng.sample(range(len(self.keys)), count))]

    def _in_slots(self, keys: Sequence[int]) -> list[int]:
        """Return the keys as the core holds them: lowest first, but for those that later stores put in a gap."""
        slots = sorted(keys)
        added = min(self.counts[2] / max(len(slots), 1), 1)
        moved = 1 - (1 - added) * math.exp(-self.churn)
        rng = random.Random(self.recipe.seed)
        places = rng.sample(range(len(slots)), round(moved * len(slots)))
        for place, key in zip(sorted(places), [slots[place] for place in places], strict=True):
            slots[place] = key
        return slots

    def _some_probes(self, codec: Codec, keys: Sequence[int]) -> list[Probe]:
        """Return some of the user's probes, in their order, or else probes that are made up from `keys`."""
        rng = random.Random(self.recipe.seed + 1)  # the seed itself has drawn the keys
        if self.probes:
            chosen = rng.sample(range(len(self.probes)), min(PROBES, len(self.probes)))
            own = [Probe(*self.probes[index]) for index in sorted(chosen)]
            return own * (PROBES // len(own))  # a few are repeated, so that they fill the queues
        if self.described:
            self.recipe.check_damage(codec)
        erase, corrupt = self.damage
        if len(codec.alphabet) < 2:
            corrupt = 0  # there is no other character to put in its place
        made = (random_probe(codec, key, erase, corrupt, rng) for key in rng.choices(keys or [0], k=PROBES))
        return [Probe(probe.key, probe.erased, probe.other) for probe in made]
