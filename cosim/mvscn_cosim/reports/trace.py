"""The steps of one retrieval, for `run --trace`. `trace_picture.py` draws it."""

from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from mvscn.config import Config
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec, text_of
from mvscn.formats.image import Contents
from mvscn.host.engine import Engine
from mvscn.model.decoders import DECODERS, Decoding, Nodes, Weights
from mvscn.model.emulator import Emulator
from mvscn.wire.checks import with_checks
from mvscn.workloads.operations import WITH_PROBE, Operation, Result
from mvscn.workloads.reader import Workload

MOST_STEPS = 9


class Step(NamedTuple):
    title: str
    active: Nodes
    dropped: Nodes  # by this step
    silent: Nodes  # active, but they do not vote in the next iteration


class Trace(NamedTuple):
    codec: Codec
    headline: str
    rule: str  # how this architecture decodes, in words
    erased: list[bool]  # for each cluster, whether the probe lacks all of it
    weights: Weights
    steps: list[Step]


def check_traceable(workload: Workload) -> None:
    if workload.codec.config.exact:
        raise InputError("the exact core has no active nodes to --trace; that needs arch I, II, III or IV")
    if not workload.operations.kinds["retrieve"]:
        raise InputError(f"{workload.name} has no retrieve statement, so there is nothing to --trace")


def last_retrieval(workload: Workload, contents: Contents | None) -> Trace:
    """Replay the workload's changes on the model, up to its last retrieval, and follow that one.

    Asking the simulated core would add commands to the run, and so change its cycles and its waveform.
    """
    codec, config = workload.codec, workload.codec.config
    place, retrieval = max((place, each) for place, each in enumerate(workload.operations) if each.kind == "retrieve")
    model = Emulator(config)
    engine = Engine(codec, model)
    if contents is not None:
        engine.write_contents(contents)
    changes = (each for each in islice(workload.operations, place) if each.kind not in (*WITH_PROBE, "list"))
    for _ in engine.run(changes):
        pass
    (result,) = engine.run([retrieval])
    symbols, erased = map(model.layout.symbols, with_checks(config, retrieval.key, retrieval.erased))
    start, _ = DECODERS[config.arch].start(config, np.array(symbols), np.array(erased))
    steps = _steps(start, model.network.retrieve(symbols, erased), config.iterations)
    weights = model.network.weights.reshape(start.shape * 2)
    lacking = [mask == (1 << config.symbol_bits) - 1 for mask in erased]
    return Trace(codec, _headline(codec, retrieval, result), _rule(config), lacking, weights, steps)


def _steps(start: Nodes, decoding: Decoding, limit: int) -> list[Step]:
    none = np.zeros_like(start)
    steps = [Step("Start: the nodes that fit the probe", start, none, start & ~decoding.voters[0])]
    states = [start, *decoding.voters[1:], decoding.before_choice]
    for number, (before, after) in enumerate(pairwise(states), 1):
        title = f"Iteration {number}: {_changes(before, after)}"
        if number == decoding.iterations:
            title += ", so it stops" if np.array_equal(before, after) else f"; the limit is {limit}"
        steps.append(Step(title, after, before & ~after, none))
    if (rejected := decoding.before_choice & ~decoding.active).any():
        steps.append(Step("The choice: one node of each tie stays", decoding.active, rejected, none))
    return steps if len(steps) <= MOST_STEPS else [*steps[: MOST_STEPS - 3], *steps[-3:]]


def _changes(before: Nodes, after: Nodes) -> str:
    counts = {"join": int((after & ~before).sum()), "leave": int((before & ~after).sum())}
    phrases = [f"1 node {verb}s" if count == 1 else f"{count} nodes {verb}" for verb, count in counts.items() if count]
    return ", ".join(phrases) or "nothing changes"


def _headline(codec: Codec, retrieval: Operation, result: Result) -> str:
    text = f"retrieve {codec.format(retrieval.key, retrieval.erased)}   →   {result.status}"
    if result.message is not None:
        text += f" {text_of(result.message)}{' (guessed)' if result.guessed else ''}"
    if retrieval.other is not None and result.message != codec.native(retrieval.other):
        text += f"   [expected {codec.format(retrieval.other)}]"
    return text


def _rule(config: Config) -> str:
    arch, decoder = config.arch, DECODERS[config.arch]
    if decoder.only_removes:
        return f"Architecture {arch}: a node stays active only if every other cluster has an active node linked to it."
    voter = "cluster with an active node" if decoder.one_vote_a_cluster else "active node"
    votes = "as many votes as the link's weight" if decoder.reads_weights else "one vote"
    text = f"Architecture {arch}: a node gets {votes} from each {voter} that is linked to it"
    text += f", and {config.gamma:g} more if it is active itself." if config.gamma else "."
    text += " In each cluster, the nodes with the most votes are active next."
    choice = " At the end, a tie goes to the node whose links are heaviest for how often it is used."
    return text + choice if decoder.chooses else text
