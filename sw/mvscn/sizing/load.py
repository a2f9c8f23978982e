"""The keys that an exact core is to hold, and the probes that it is to answer."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from mvscn.entry import Entry
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import Settings
from mvscn.load_order import load_order, tree_order
from mvscn.sizing.counting import CycleCounter, Probe
from mvscn.sizing.shapes import exact_settings, reach_of
from mvscn.workloads.generator import Recipe, probe_in, random_entries, random_messages, random_probe

PROBES = 4000  # that a count is made on

Item = TypeVar("Item")


class Sample(NamedTuple):
    keys: list[int]  # that the core holds at its fullest, in the order in which the user has them
    slots: list[int]  # the same, as the core holds them
    probes: list[Probe]
    counter: CycleCounter
    entries: Sequence[Entry] = ()  # on a core with masks, the entries that `keys` belong to


def entry_counter(slots: Sequence[Entry], probes: Sequence[Probe]) -> CycleCounter:
    return CycleCounter([entry.key for entry in slots], probes, [entry.mask for entry in slots])


@dataclass(frozen=True)
class Load:
    """What the user has told of a core's work.

    like        a codec that reads the keys; its shape does not matter
    given       the settings that the user has fixed
    keys        in the order of the user's file, each once; None for random ones
    probes      the user's own, each a value and the mask of its erased bits; None to make them up
    value_bits  that the keys' values need
    recipe      how many keys are held; its `erase` and `corrupt` describe the probes, if either is set
    churn       updates for each key, after the first stores
    entries     for a core with masks: the same keys, with their masks and priorities
    """

    like: Codec
    given: Settings
    keys: Sequence[int] | None
    probes: Sequence[tuple[int, int]] | None = None
    value_bits: int = 0
    recipe: Recipe = field(default_factory=lambda: Recipe(queries=0))
    churn: float = 0.0
    entries: Sequence[Entry] | None = None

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

    @cached_property
    def settings(self) -> Settings:
        settings = exact_settings(self.given, self.held, self.recipe.corrupt, self.value_bits)
        highest = max((entry.priority for entry in self.entries or ()), default=0)
        if highest.bit_length() > (self.like.width * self.like.unit_bits).bit_length():  # else the default holds it
            settings.setdefault("priority_bits", highest.bit_length())
        return settings

    @property
    def described(self) -> bool:
        return self.recipe.erase is not None or self.recipe.corrupt > 0

    @property
    def damage(self) -> tuple[int | None, int]:
        """The erased and the wrong units of a made-up probe. None erases half."""
        return (self.recipe.erase, self.recipe.corrupt) if self.described else (0, self.settings["wrong"])

    def sample(self, codec: Codec, for_choice: bool = False) -> Sample:
        """Draw keys and probes to count on. They are the same for each of the `cores` that could hold the load.

        With a margin M, the probes `for_choice` of a shape have W + M - 1 wrong units, unless the user says otherwise.
        """
        rng = random.Random(self.recipe.seed)
        count = min(self.held, self.settings["capacity"])
        if codec.config.masks:
            given = self.entries or [Entry(key) for key in self.keys or ()]
            entries = _some(given, count, rng) if given else random_entries(codec, count, rng)
            probes = self._own_probes() or self._probes_in(codec, entries)
            return self._sample_of(entries, tree_order(entries), probes)
        keys = random_messages(codec, count, rng) if self.keys is None else _some(self.keys, count, rng)
        slots = self._after_updates(sorted(keys))
        probes = self._own_probes() or self._probes_near(codec, keys, for_choice)
        return Sample(keys, slots, probes, CycleCounter(slots, probes))

    def as_loaded(self, sample: Sample, codec: Codec) -> Sample:
        """Return the sample as one core holds it. With masks, the best order depends on the core's shape."""
        if not sample.entries:
            return sample
        return self._sample_of(sample.entries, load_order(sample.entries, codec.config), sample.probes)

    def _sample_of(self, entries: Sequence[Entry], ordered: list[Entry], probes: list[Probe]) -> Sample:
        slots = self._after_updates(ordered)
        keys = [entry.key for entry in entries]
        return Sample(keys, [entry.key for entry in slots], probes, entry_counter(slots, probes), entries)

    def _after_updates(self, slots: list[Item]) -> list[Item]:
        """Shuffle a share of the slots in place, as later stores do when they fill the gaps that deletes left."""
        added = min(self.counts[2] / max(len(slots), 1), 1)
        moved = 1 - (1 - added) * math.exp(-self.churn)
        rng = random.Random(self.recipe.seed)
        places = rng.sample(range(len(slots)), round(moved * len(slots)))
        for place, key in zip(sorted(places), [slots[place] for place in places], strict=True):
            slots[place] = key
        return slots

    def _probe_rng(self) -> random.Random:
        return random.Random(self.recipe.seed + 1)  # the seed itself has drawn the keys

    def _own_probes(self) -> list[Probe]:
        """Return some of the user's probes, in their order. A few are repeated, so that they fill the queues."""
        if not self.probes:
            return []
        own = [Probe(*probe) for probe in _some(self.probes, min(PROBES, len(self.probes)), self._probe_rng())]
        return own * (PROBES // len(own))

    def _probes_near(self, codec: Codec, keys: Sequence[int], for_choice: bool) -> list[Probe]:
        erase, corrupt = self.damage
        if self.described:
            self.recipe.check_damage(codec)
        elif for_choice:
            corrupt = reach_of(self.settings)
        if len(codec.alphabet) < 2:
            corrupt = 0  # there is no other character to put in its place
        rng = self._probe_rng()
        made = (random_probe(codec, key, erase, corrupt, rng) for key in rng.choices(keys or [0], k=PROBES))
        return [Probe(probe.key, probe.erased, probe.other) for probe in made]

    def _probes_in(self, codec: Codec, entries: Sequence[Entry]) -> list[Probe]:
        if self.described:
            self.recipe.check_damage(codec)
        rng = self._probe_rng()
        made = (probe_in(codec, entry, self.damage[0], rng) for entry in rng.choices(entries or [Entry(0)], k=PROBES))
        return [Probe(probe.key, probe.erased) for probe in made]


def _some(items: Sequence[Item], count: int, rng: random.Random) -> list[Item]:
    """Return `count` random items, in the order that they have."""
    if count == len(items):
        return list(items)
    return [items[index] for index in sorted(rng.sample(range(len(items)), count))]
