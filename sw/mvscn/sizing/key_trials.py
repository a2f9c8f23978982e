"""Measuring one network of I to IV on a user's keys."""

import random
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from math import comb, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvscn.config import Config
from mvscn.experiments.intervals import Estimate, Tally
from mvscn.experiments.judge import Judge
from mvscn.experiments.networks import Networks
from mvscn.experiments.sources import Source, Symbols
from mvscn.experiments.trials import LEAST_NETWORKS, Experiment, run_experiment
from mvscn.formats.codecs import Codec
from mvscn.model.decoders import Decoding
from mvscn.model.network import Network
from mvscn.sizing.needs import Need

GLANCE = 8  # retrievals that can already show a network to be hopeless
SHORT_RUN = 400  # retrievals
TIMED_PROBES = 100  # on which the cycles of a retrieval are counted
_KEYS_A_RUN = 100_000  # the most that a run stores in all; large networks differ little, so a few are enough


class Verdict(NamedTuple):
    codec: Codec
    estimate: Estimate
    trials: int
    exhaustive: bool = False  # every probe of every key was tried, so the MER is no estimate

    def hopeless(self, target: float) -> bool:
        """Whether the run is so far above the target that a longer one would only confirm it (Chernoff's bound)."""
        mer = self.estimate.mer
        if self.exhaustive or mer <= target:
            return mer > target
        divergence = mer * log(mer / target) + ((1 - mer) * log((1 - mer) / (1 - target)) if mer < 1 else 0)
        return self.estimate.errors >= 4 and self.trials * divergence > 3.5


class Trials:
    """Measures networks on the keys of one need. It caches the keys and weights of the last few shapes."""

    def __init__(self, need: Need) -> None:
        self.need = need
        self._groups = need.by_places(need.keys)
        self._possible = sum(len(keys) * comb(len(own), need.erased(len(own))) for own, keys in self._groups.items())
        self._shapes: dict[tuple[int, int], Codec] = {}
        self._source, self._filled = lru_cache(4)(self._new_source), lru_cache(2)(self._fill)

    def run(self, codec: Codec, resolve: bool, trials: int, round_number: int) -> Verdict:
        """Measure one network. Each round has its own seed. If the need is `settled`, a hopeless run ends early."""
        need, config = self.need, codec.config
        self._shapes.setdefault(shape := (config.nodes, config.checks), codec)
        per_network = min(max(trials // LEAST_NETWORKS, 100), 5 * need.live)  # more would only repeat a few keys
        networks = min(LEAST_NETWORKS if round_number else 2, max(_KEYS_A_RUN // need.held, 4 if round_number else 1))
        if networks < LEAST_NETWORKS and round_number:
            per_network = trials
        recipe = replace(need.recipe, seed=(3 * need.recipe.seed + round_number) % 2**63, queries=per_network)
        experiment = Experiment(config=config, recipe=recipe, trials=trials, churn=need.churn, resolve=resolve)
        if not need.settled:
            return Verdict(codec, run_experiment(experiment, self._source(shape), networks), trials)
        rng, source, (messages, counts) = np.random.default_rng(recipe.seed), self._source(shape), self._filled(shape)
        judge = Judge(experiment, np.minimum(counts, config.max_weight), rng, rng)
        if trials >= self._possible:
            return Verdict(codec, self._every_probe(source, judge), self._possible, exhaustive=True)
        tally = Tally()
        for count in _batches(trials):
            wanted = messages[rng.integers(len(messages), size=count)]
            errors = judge.errors(wanted, *source.damage(rng, wanted, recipe.erase, 0))
            for index in range(count):  # these are independent, as if each had a network of its own
                tally.add(index < errors, 1)
            if (verdict := Verdict(codec, tally.estimate(need.live), tally.trials)).hopeless(need.target):
                break
        return verdict

    def _every_probe(self, source: Source, judge: Judge) -> Estimate:
        errors, mer = 0, 0.0
        for own, keys in self._groups.items():
            masks = source.symbols(self.need.erasures(own, self._possible, random.Random()))[
                :, : source.config.clusters
            ]
            wanted, erased = np.repeat(source.symbols(keys), len(masks), axis=0), np.tile(masks, (len(keys), 1))
            parts = (np.s_[first : first + SHORT_RUN] for first in range(0, len(wanted), SHORT_RUN))
            found = sum(judge.errors(wanted[part], *source.probes(wanted[part], erased[part])) for part in parts)
            errors, mer = errors + found, mer + found / len(masks) / len(self.need.keys)
        return Estimate(mer, mer, mer, 0.0, errors, 1)

    def _new_source(self, shape: tuple[int, int]) -> Source:
        return Source(self._shapes[shape].config, self._shapes[shape], self.need.keys)

    def _fill(self, shape: tuple[int, int]) -> tuple[Symbols, NDArray[np.uint8]]:
        """Return all the keys, and their weights at wMAX = 255. Clipping those gives the weights at any other wMAX."""
        config, source = self._shapes[shape].config, self._source(shape)
        messages = source.draw(np.random.default_rng(0), 1, len(self.need.keys))
        networks = Networks(Config(clusters=config.clusters, nodes=shape[0], checks=shape[1], max_weight=255), 1)
        networks.store(messages)
        return messages[0], networks.matrix(0)


def some_decodings(need: Need, codec: Codec) -> list[Decoding]:
    """Decode some probes on a network that holds the live keys, so that a core's cycles can be worked out."""
    rng = np.random.default_rng(need.recipe.seed)
    source = Source(codec.config, codec, need.keys)
    messages = source.symbols(random.Random(need.recipe.seed).sample(need.keys, need.live))
    network = Network(codec.config)
    for message in messages.tolist():
        network.store(message)
    wanted = messages[rng.integers(len(messages), size=TIMED_PROBES)]
    symbols, erased = source.damage(rng, wanted, need.recipe.erase, 0)
    return [network.retrieve(*probe) for probe in zip(symbols.tolist(), erased.tolist(), strict=True)]


def _batches(total: int) -> Iterator[int]:
    """Yield counts that add up to `total`, small ones first."""
    done = 0
    while done < total:
        yield (count := min(max(done, 4), SHORT_RUN, total - done))
        done += count
