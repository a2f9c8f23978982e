"""Finding the smallest exact core that retrieves a user's keys within some number of cycles."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from statistics import stdev
from typing import NamedTuple

from mvscn.config import share_of
from mvscn.formats.codecs import Codec
from mvscn.host.engine import Engine
from mvscn.sizing.needs import Need
from mvscn.sizing.shapes import cores
from mvscn.workloads.generator import generate, random_probe
from mvscn.workloads.operations import Operation
from mvscn_cosim.backends import simulate
from mvscn_cosim.research.cycle_estimate import estimated_cycles
from mvscn_hw.exact.geometry import ExactGeometry

PROBES, MOST_PROBES, FEWEST_PROBES = 4000, 20_000, 200  # made up; of the user's; simulated on however slow a core
MOST_CYCLES = 1_000_000  # of retrievals in one simulation
SLACK = 1.15  # a core is simulated if its estimate is within this factor of the cycles allowed
_BATCHES = 10  # whose means give the error of the whole mean


class Measurement(NamedTuple):
    codec: Codec
    cycles: float  # the mean of a streamed retrieval
    margin: float  # twice its standard error; 0 if all of the user's probes were run
    simulated: bool  # or else `cycles` is the estimate
    answers: Counter[str]  # the statuses, and `wrong` for a key other than the one that the probe was made from

    def within(self, cycles: float) -> bool:
        return self.cycles + self.margin <= cycles


def memory_bits(codec: Codec) -> int:
    return sum(each.bits for each in ExactGeometry(codec.config).memories)


def exact_candidates(need: Need, settings: dict[str, object]) -> list[Codec]:
    """Return the cores to try, least memory first. Counters are of use only where keys are deleted."""
    weights = (1, 3, 7) if need.deletes and "max_weight" not in settings else (1,)
    shapes = (cores(need.codec, {"max_weight": each, "block": 1, **settings}, ExactGeometry) for each in weights)
    return sorted((codec for codecs in shapes for codec in codecs), key=memory_bits)


class Bench:
    """One load and one stream of probes, for cores of any shape. `backend` is 'model' where there is no simulator."""

    def __init__(self, need: Need, probes: Sequence[tuple[int, int]] | None, backend: str) -> None:
        rng, recipe, self._backend = random.Random(need.recipe.seed), need.recipe, backend
        self._load = list(generate(need.codec, replace(recipe, queries=0), need.keys))
        held = {each.key for each in self._load} - {each.key for each in self._load if each.kind == "delete"}
        live, spare = [key for key in need.keys if key in held], [key for key in need.keys if key not in held]
        for _ in range(share_of(recipe.messages or 0, need.churn) if spare else 0):
            old, new = rng.randrange(len(live)), rng.randrange(len(spare))
            self._load.append(Operation("update", live[old], other=spare[new]))
            live[old], spare[new] = spare[new], live[old]
        self._all = None if probes is None or len(probes) > MOST_PROBES else len(probes)
        if probes is None:
            keys = rng.choices(live, k=PROBES)
            self.probes = [random_probe(need.codec, key, recipe.erase, recipe.corrupt, rng) for key in keys]
        else:  # a few are repeated, so that filling the pipeline does not count
            chosen = list(probes) * -(-PROBES // len(probes)) if self._all else rng.sample(probes, MOST_PROBES)
            self.probes = [Operation("retrieve", *probe) for probe in chosen]

    def estimate(self, codec: Codec, limit: float) -> float:
        return estimated_cycles(ExactGeometry(codec.config), self._load, self._some(PROBES), limit)

    def measure(self, codec: Codec, estimate: float, build: bool = True) -> Measurement:
        probes = self._some(max(int(MOST_CYCLES / estimate), FEWEST_PROBES))
        with closing(simulate(codec.config, self._backend if build else "model")) as transport:
            engine = Engine(codec, transport)
            for _ in engine.run(self._load):
                pass
            results = list(engine.run(probes))
        whole = self._all is not None and len(probes) == len(self.probes)
        answers = Counter(
            "wrong"
            if probe.other is not None and result.message not in (None, codec.native(probe.other))
            else result.status
            for probe, result in zip(probes[: self._all if whole else None], results, strict=False)
        )
        if results[0].start is None:
            return Measurement(codec, estimate, 0.0, False, answers)
        step = len(results) // _BATCHES
        means = [((later.end or 0) - (earlier.end or 0)) / step for earlier, later in pairwise(results[::step])]
        cycles = ((results[-1].end or 0) - (results[0].end or 0)) / (len(results) - 1)
        return Measurement(codec, cycles, 0.0 if whole else 2 * stdev(means) / len(means) ** 0.5, True, answers)

    def _some(self, count: int) -> list[Operation]:
        return self.probes if count >= len(self.probes) else random.Random(0).sample(self.probes, count)


def smallest_within(
    bench: Bench, codecs: Sequence[Codec], cycles: float, doing: Callable[[str, Codec], None]
) -> Measurement:
    """Return the first of the cores that is within `cycles`, or else the fastest."""
    estimates, measured = {}, []
    for codec in codecs:
        doing("estimating", codec)
        estimates[codec] = bench.estimate(codec, cycles)
        if estimates[codec] <= SLACK * cycles:
            doing("simulating", codec)
            measured.append(bench.measure(codec, estimates[codec]))
            if measured[-1].within(cycles):
                return measured[-1]
    if not measured:  # none comes near, so none is worth building
        fastest = min(codecs, key=estimates.__getitem__)
        return bench.measure(fastest, estimates[fastest], build=False)
    return min(measured, key=lambda measurement: measurement.cycles)
