"""Finding, by simulation, the smallest network that recalls a user's keys well enough."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import ceil
from typing import Any, NamedTuple

from mvscn.config import Config
from mvscn.errors import InputError
from mvscn.experiments.intervals import Estimate
from mvscn.experiments.sources import Source
from mvscn.experiments.trials import Experiment, run_experiment
from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.settings import Settings, select, settings_of
from mvscn.workloads.generator import Recipe, random_probe

LEAST_TARGET = 1e-4
SHORT_RUN = 400  # retrievals
MOST_NODES = 4608  # in all clusters together, unless the keys need more
CHOICES: dict[str, tuple[Any, ...]] = {
    "nodes": (2, 4, 8, 16, 32, 64, 128, 256, 512, 1024),
    "checks": (0, 1, 2, 3, 4, 6, 8),
    "max_weight": (1, 3, 7, 15, 31, 63, 127, 255),
    "arch": ("III", "II"),  # they need the same memory, and III less logic
}


@dataclass(frozen=True, kw_only=True)
class Need:
    """`recipe.messages` of the `keys`, which `codec` reads, are stored; `fixed` settings are not searched."""

    codec: Codec
    keys: Sequence[int]
    recipe: Recipe
    churn: float
    target: float
    fixed: Settings

    def __post_init__(self) -> None:
        if not LEAST_TARGET <= self.target < 1:
            raise InputError(f"the target MER must be at least {LEAST_TARGET} and below 1, not {self.target}")

    @property
    def trials(self) -> int:
        return max(ceil(50 / self.target), 2000)


class Confusion(NamedTuple):
    floor: float  # the MER of a decoder that knows the stored keys and picks one of those that fit
    shared: float  # the share of probes that several stored keys fit
    example: str


class Verdict(NamedTuple):
    codec: Codec
    estimate: Estimate
    trials: int
    meets: bool


def with_stand_ins(codec: Codec, keys: Sequence[int], count: int, seed: int) -> list[int]:
    """Return the keys and as many more as make `count`, each the start of one key and the end of another."""
    rng, known, made = random.Random(seed), set(keys), list(keys)
    for attempt in range(50 * count):
        if len(made) >= count:
            return made
        tail = (1 << codec.unit_bits * rng.randrange(codec.width)) - 1
        key = rng.choice(keys) & ~tail | rng.choice(keys) & tail
        if key not in known or attempt >= 40 * count:  # few keys have few blends
            known.add(key)
            made.append(key)
    return made


def confusion(need: Need) -> Confusion:
    """Measure how often a probe fits several live keys, which no network can tell apart."""
    codec, rng = need.codec, random.Random(need.recipe.seed)
    stored, deleted, added = need.recipe.counts(codec.config.nodes, len(need.keys))
    erase, _ = need.recipe.damage(codec.width)
    rounds = min(max(2_000_000 // len(need.keys), 20), 400)
    lost = shared = 0
    example = ""
    for _ in range(rounds):
        live, erased = rng.sample(need.keys, stored - deleted + added), random_probe(codec, 0, erase, 0, rng).erased
        fitting = defaultdict(list)
        for key in live:
            fitting[key & ~erased].append(key)
        for probe, keys in fitting.items():
            if len(keys) > 1 and len(distinct := sorted(set(keys))) > 1:
                lost, shared = lost + len(keys) - max(map(keys.count, distinct)), shared + len(keys)
                example = f"{codec.format(probe, erased)} fits both {' and '.join(map(codec.format, distinct[:2]))}"
    probes = rounds * (stored - deleted + added)
    return Confusion(lost / probes, shared / probes, example)


def candidates(need: Need, check: Callable[[Config], object]) -> list[Codec]:
    """Return the networks to try, least memory first. `check` raises `InputError` for one that cannot be built."""
    choices = {name: (need.fixed[name],) if name in need.fixed else values for name, values in CHOICES.items()}
    if isinstance(need.codec, Numbers):  # its symbols are the user's own, so they cannot be cut anew
        choices["nodes"] = (need.codec.config.nodes,)
    found, complaints = [], []
    shape = {"codec": need.codec.name, "width": need.codec.width}
    for values in product(*choices.values()):
        try:
            codec = select({**need.fixed, **dict(zip(choices, values, strict=True)), **shape})
            check(codec.config)
            found.append(codec)
        except InputError as error:
            complaints.append(error)
    if not found:
        raise complaints[0]
    most = max(MOST_NODES, min(codec.config.total_nodes for codec in found))
    found = [codec for codec in found if codec.config.total_nodes <= most]
    return sorted(found, key=lambda codec: codec.config.memory_bits)


def search(need: Need, codecs: Sequence[Codec], resolve: bool) -> Iterator[Verdict | None]:
    """Yield a verdict for each network in turn, or None for one that is passed over, until one meets the target.

    A short run weeds out the hopeless. A network meets the target if the top of its 95% interval does, twice: the
    second run has a new seed, so that a lucky first one among many is not reported.
    """
    sources: dict[tuple[int, int], Source] = {}
    promising: dict[tuple[int, int, str], bool] = {}
    recipe = need.recipe
    counts_matter = bool(resolve or recipe.delete or need.churn or need.fixed.get("arch") == "I")
    weights = {codec.config.max_weight for codec in codecs}

    def trial(codec: Codec, trials: int, round_number: int) -> Estimate:
        config = codec.config
        if (shape := (config.nodes, config.checks)) not in sources:
            sources[shape] = Source(config, codec, need.keys)
        seeded = replace(recipe, seed=(3 * recipe.seed + round_number) % 2**63, queries=max(trials // 40, 100))
        experiment = Experiment(config=config, recipe=seeded, trials=trials, churn=need.churn, resolve=resolve)
        return run_experiment(experiment, sources[shape], least_networks=2 if round_number == 0 else 40)

    for codec in codecs:
        config, family = codec.config, (codec.config.nodes, codec.config.checks, codec.config.arch)
        if family not in promising:  # if counters that never saturate fail, smaller ones are not worth trying
            roomiest = select({**settings_of(codec), "max_weight": max(weights)})
            estimate = trial(roomiest, SHORT_RUN, 0)
            promising[family] = not _hopeless(estimate, need.target)
            if not promising[family]:
                yield Verdict(roomiest, estimate, SHORT_RUN, meets=False)
                continue
        if not promising[family] or not (counts_matter or config.max_weight == min(weights)):
            yield None
            continue
        for round_number, trials in enumerate((SHORT_RUN, need.trials, need.trials)):
            estimate = trial(codec, trials, round_number)
            meets = estimate.high <= need.target if round_number else not _hopeless(estimate, need.target)
            if not meets:
                break
        yield Verdict(codec, estimate, trials, meets)
        if meets:
            return


def _hopeless(estimate: Estimate, target: float) -> bool:
    """Whether a short run is so far above the target that a long one would only confirm it."""
    return estimate.errors >= 4 and estimate.mer > target + 2.5 * (target * (1 - target) / SHORT_RUN) ** 0.5
