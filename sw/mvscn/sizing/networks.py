"""Finding, by simulation, the smallest network of I to IV that recalls a user's keys well enough."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from mvscn.config import IV
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.settings import select, settings_of, spelling_of
from mvscn.model.decoders import DECODERS
from mvscn.sizing.area import Check
from mvscn.sizing.key_trials import GLANCE, SHORT_RUN, Trials, Verdict
from mvscn.sizing.needs import Need

MOST_NODES = 4608  # in all clusters together, unless the keys need more
MANY_KEYS = 8000  # from here on, a network must first cope with a quarter of them
CHOICES: dict[str, tuple[Any, ...]] = {
    "nodes": (2, 4, 8, 16, 32, 64, 128, 256, 512, 1024),
    "checks": (0, 1, 2, 3, 4, 6, 8),
    "max_weight": (1, 3, 7, 15, 31, 63, 127, 255),
    "arch": ("III", "II", IV),  # of equal networks, III needs the least logic, and only IV guesses
}
COMPACT_LANES = 16  # the nodes that a compact core scores in a cycle, unless the user gives a fold


def candidates(need: Need, check: Check) -> list[Codec]:
    """Return the networks to try, least memory first."""
    choices = {name: (need.fixed[name],) if name in need.fixed else values for name, values in CHOICES.items()}
    if isinstance(need.codec, Numbers):  # its symbols are the user's own, so they cannot be cut anew
        choices["nodes"] = (need.codec.config.nodes,)
    if need.fixed.get("compact") is False and "arch" not in need.fixed:
        choices["arch"] = tuple(arch for arch in choices["arch"] if arch != IV)
    found, complaints = [], []
    for values in product(*choices.values()):
        try:
            codec = select({**need.fixed, **dict(zip(choices, values, strict=True)), **spelling_of(need.codec)})
            if codec.config.compact:
                codec = as_compact(codec, need)
            check(codec.config)
            found.append(codec)
        except InputError as error:
            complaints.append(error)
    if not found:
        raise complaints[0]
    most = max(MOST_NODES, min(codec.config.total_nodes for codec in found))
    found = [codec for codec in found if codec.config.total_nodes <= most]
    return sorted(found, key=lambda codec: _rank(codec, need))


def _rank(codec: Codec, need: Need) -> int:
    """Return a network's memory. IV is always compact, but that alone must not put it before II and III."""
    config = codec.config
    if config.arch != IV:
        return config.memory_bits
    return max(config.memory_bits, replace(config, arch="II", compact=need.fixed.get("compact", False)).memory_bits)


def as_compact(codec: Codec, need: Need) -> Codec:
    """Return the compact core that gives the same answers."""
    fold = need.fixed.get("fold", max(codec.config.nodes // COMPACT_LANES, 1))
    return select({**settings_of(codec), "compact": True, "fold": fold})


def meets(need: Need, verdict: Verdict) -> bool:
    """Whether the top of the 95% interval does. An exact MER gets the room that a check on new probes will need."""
    estimate = verdict.estimate
    room = 2 * (estimate.mer * (1 - estimate.mer) / need.trials) ** 0.5 if verdict.exhaustive else 0
    return estimate.high + room <= need.target


def search(need: Need, codecs: Sequence[Codec], resolve: bool, begins: Callable[[Codec], None]) -> Iterator[Verdict]:
    """Yield a verdict for each network that is worth a trial, until one `meets` the target.

    Short runs weed out the hopeless. A network must then meet the target twice: the second run has a new seed, so
    that a lucky first one among many is not reported.
    """
    trials, lighter = Trials(need), Trials(_lighter(need)) if need.held >= MANY_KEYS else None
    promising: dict[tuple[int, int, str], bool] = {}
    if resolve and "arch" not in need.fixed:  # the host's search settles the ties that IV would guess at
        codecs = [codec for codec in codecs if codec.config.arch != IV]
    if resolve and not need.deletes:  # a stored key always fits, so the search answers and the decoder does not matter
        codecs = [codec for codec in codecs if codec.config.arch == codecs[0].config.arch]
    weights = {codec.config.max_weight for codec in codecs}

    def weed(codec: Codec) -> Verdict:
        if not need.settled and (verdict := trials.run(codec, resolve, GLANCE, 0)).hopeless(need.target):
            return verdict
        return trials.run(codec, resolve, SHORT_RUN, 0)

    for codec in codecs:
        config, family = codec.config, (codec.config.nodes, codec.config.checks, codec.config.arch)
        decoder = DECODERS[config.arch]
        counts_matter = resolve or need.deletes or decoder.reads_weights or decoder.chooses
        if not promising.get(family, True) or not (counts_matter or config.max_weight == min(weights)):
            continue
        begins(codec)
        if family not in promising:  # if counters that never saturate fail, smaller ones are not worth trying
            roomiest = select({**settings_of(codec), "max_weight": max(weights)}) if counts_matter else codec
            promising[family] = False
            if lighter and lighter.run(roomiest, resolve, 4 * GLANCE, 0).hopeless(need.target):
                continue
            if (verdict := weed(roomiest)).hopeless(need.target):
                yield verdict
                continue
            promising[family] = True
        verdict = weed(codec)
        for round_number in (1, 2):
            if not verdict.exhaustive and (
                meets(need, verdict) if round_number == 2 else not verdict.hopeless(need.target)
            ):
                verdict = trials.run(codec, resolve, need.trials, round_number)
        yield verdict
        if meets(need, verdict):
            return


def _lighter(need: Need) -> Need:
    """The same need, with a quarter of the keys."""
    keys = random.Random(need.recipe.seed).sample(need.keys, len(need.keys) // 4)
    messages = len(keys) if need.settled else (need.recipe.messages or 0) // 4 - 1
    return replace(
        need, keys=keys, recipe=replace(need.recipe, messages=messages, add=0 if need.settled else need.recipe.add)
    )
