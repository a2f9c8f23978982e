"""The compact core's modules that turn weights into active nodes, each by itself."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clocked import as_bits, clocked
from compact_blocks import compact, drive
from mvscn.model import decoders
from mvscn_hw.compact import signals as s
from mvscn_hw.compact.chooser import chooser
from mvscn_hw.compact.merit import logarithm
from mvscn_hw.compact.state import previous_nodes
from mvscn_hw.compact.summary import cluster_totals, summary
from mvscn_hw.compact.winners import highest_scores
from mvscn_hw.parts.wiring import bit, vector


def drive_planes(planes, numbers):
    for k, plane in enumerate(planes):
        plane.next = as_bits(int(number) >> k & 1 for number in numbers)


def random_weights(config, rng):
    """Weights that are 0 within a cluster. They need not be symmetric, so a mixed-up direction shows."""
    shape = (config.clusters, config.nodes) * 2
    weights = rng.integers(1, config.max_weight + 1, shape) * (rng.random(shape) < rng.choice([0.3, 0.6, 1]))
    weights[range(config.clusters), :, range(config.clusters)] = 0
    return weights.astype(np.uint8)


class State:
    """The active nodes that a series of verdicts comes to."""

    def __init__(self, geometry, active):
        self.slices = active.reshape(geometry.clusters, geometry.fold, geometry.lanes).copy()
        self.active = self.slices.reshape(active.shape)

    def take(self, verdict):
        if verdict.valid:
            self.slices[int(verdict.target)] &= not verdict.fresh
            lanes = range(len(verdict.winners))
            self.slices[int(verdict.target), int(verdict.slice)] = [verdict.winners[lane] for lane in lanes]


@given(st.lists(st.integers(0, 31), min_size=4, max_size=4), st.integers(0, 31), st.integers(0, 15))
def test_the_highest_scores_among_the_candidates_win_if_they_reach_the_threshold(numbers, threshold, allowed):
    candidates, scores, survivors, best = vector(5), [vector(4) for _ in range(5)], vector(5), vector(5)

    def script():
        drive_planes(scores, numbers)
        candidates.next = 16 | allowed
        yield
        ranks = [number if allowed >> lane & 1 else -1 for lane, number in enumerate(numbers)] + [threshold]
        assert best == max(ranks) and survivors == as_bits(rank == max(ranks) for rank in ranks)

    clocked(lambda aclk, _: highest_scores(aclk, candidates, scores, survivors, best, threshold, (3, 2)), script)


@pytest.mark.parametrize(
    "options",
    [
        {"arch": "I", "max_weight": 5, "gamma": 2.5},
        {"arch": "I", "fold": 2, "sigma": 9},
        {"arch": "II", "gamma": 0, "fold": 4},
        {"arch": "III", "fold": 2},
        {"arch": "IV", "gamma": 0.5, "sigma": 2},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_a_scorer_makes_one_iteration_of_its_model(options):
    geometry, rng = compact(clusters=3, nodes=8, **options), np.random.default_rng(2)
    config, lanes = geometry.config, geometry.lanes
    beat, previous, deep, silent, verdict = s.Beat(geometry), vector(lanes), bit(), vector(3), s.Verdict(geometry)
    words = [s.planes(geometry, config.weight_bits) for _ in range(3)]

    def script():
        beat.last_row.next = True
        yield
        for _ in range(10):
            weights, active = random_weights(config, rng), rng.random((3, 8)) < rng.choice([0.15, 0.3, 0.9])
            quiet = rng.random((3, 1)) < 0.2 * geometry.decoder.only_removes
            lists = [np.flatnonzero(nodes) for nodes in active & ~quiet]
            rows, state = max(*map(len, lists), 1), State(geometry, active)
            deep.next, silent.next = rows > 2, as_bits(quiet.ravel())
            for target, part, row in product(range(3), range(config.fold), range(rows)):
                nodes = slice(part * lanes, (part + 1) * lanes)
                drive(beat, valid=True, target=target, slice=part, last_row=row == rows - 1)
                previous.next = as_bits(active[target, nodes])
                for cluster, (word, voters) in enumerate(zip(words, lists, strict=True)):
                    drive_planes(word, weights[cluster, voters[row], target, nodes] if row < len(voters) else [])
                yield
                state.take(verdict)
            beat.valid.next = False
            for _ in range(geometry.scorer.latency + len(geometry.upper_stages)):
                yield
                state.take(verdict)
            votes = geometry.decoder.votes(weights, active & ~quiet)
            assert state.active.tolist() == geometry.decoder.update(config, active, votes, quiet).tolist()

    inputs = (beat, words, previous, deep, silent)
    clocked(lambda aclk, aresetn: geometry.scorer_circuit(aclk, aresetn, *inputs, verdict, geometry), script)


def random_verdicts(geometry, verdict, before, rng):
    """Drive one iteration's verdicts, of which many repeat the state `before`. Return the new state."""
    state = State(geometry, before)
    old = state.slices.copy()
    for target, part in product(range(geometry.clusters), range(geometry.fold)):
        winners = old[target, part] if rng.random() < 0.8 else rng.random(geometry.lanes) < 0.3
        fresh = part == 0 or bool(rng.random() < 0.15)
        drive(verdict, valid=True, target=target, slice=part, fresh=fresh)
        drive(verdict, winners=as_bits(winners), previous=as_bits(old[target, part]))
        drive(verdict, last_slice=part == geometry.fold - 1, last_target=target == geometry.clusters - 1)
        yield
        state.take(verdict)
    verdict.valid.next = False
    return state.active


@pytest.mark.parametrize(("arch", "fold"), [("II", 1), ("II", 4), ("III", 2)])
def test_the_previous_nodes_are_first_the_probes_and_then_the_verdicts(arch, fold):
    geometry, rng = compact(clusters=3, nodes=8, arch=arch, fold=fold), np.random.default_rng(3)
    retrieves, first, beat, symbol = bit(True), bit(True), s.Beat(geometry), s.Symbol(geometry)
    verdict, previous = s.Verdict(geometry), vector(geometry.lanes)

    def expect(target, nodes):
        for part, expected in enumerate(nodes.reshape(fold, -1)):
            drive(beat, target=target, slice=part)
            for _ in range(geometry.fetch.latency):
                yield
            assert previous == as_bits(expected)

    def script():
        for value, erased in product((2, 5), range(8)):
            drive(symbol, value=value, erased=erased)
            start, _ = geometry.decoder.start(geometry.config, np.array([value]), np.array([erased]))
            yield from expect(0, start[0])
        retrieves.next = False  # the erased bits are now a page of weights
        yield from expect(0, np.arange(8) == 5)
        first.next = False
        for _ in range(5):
            active = yield from random_verdicts(geometry, verdict, rng.random((3, 8)) < 0.5, rng)
            for target in range(3):
                yield from expect(target, active[target])

    clocked(lambda aclk, _: previous_nodes(aclk, retrieves, first, beat, symbol, verdict, previous, geometry), script)


@pytest.mark.parametrize("fold", [1, 4])
def test_the_summary_notices_a_change_and_forms_the_responses_fields(fold):
    geometry, rng = compact(clusters=2, nodes=8, fold=fold), np.random.default_rng(4)
    verdict, totals, phase = s.Verdict(geometry), s.Totals(geometry), s.Phase()
    conclusion, recall = s.Conclusion(), s.Recall(geometry)

    def script():
        seen = set()
        for _ in range(60):
            phase.began.next = True
            yield
            phase.began.next = False
            before = rng.random((2, 8)) < 0.2
            active = yield from random_verdicts(geometry, verdict, before, rng)
            for _ in range(geometry.summary.cycles("tally") - 1):
                yield
            sizes, changed = active.sum(axis=1), bool((active != before).any())
            assert (conclusion.valid, conclusion.changed, conclusion.tied) == (True, changed, sizes.max() > 1)
            assert totals.size == sizes[1]
            yield
            nodes = [np.flatnonzero(each) for each in active]
            agreed = [int(np.bitwise_and.reduce(each, initial=7)) for each in nodes]
            unsure = [int(np.bitwise_or.reduce(each)) ^ both for each, both in zip(nodes, agreed, strict=True)]
            assert (recall.agreed, recall.unsure) == (geometry.layout.message(agreed), geometry.layout.message(unsure))
            assert (recall.empty, recall.tied) == (sizes.min() == 0, sizes.max() > 1)
            seen.add((changed, bool(recall.empty), bool(recall.tied)))
        assert len(seen) >= 6

    def build(aclk, aresetn):
        adding = cluster_totals(aclk, aresetn, verdict, totals, geometry)
        return adding, summary(aclk, phase, vector(2), totals, conclusion, recall, geometry)

    clocked(build, script)


@pytest.mark.parametrize("bits", [1, 2, 6, 9])
def test_the_logarithm_equals_the_models_for_every_number(bits):
    number, lg = vector(bits), vector(max((bits - 1).bit_length(), 1) + 2)

    def script():
        for value in range(2**bits):
            number.next = value
            yield
            assert lg == decoders.lg(value)

    clocked(lambda *_: logarithm(number, lg), script)


@settings(max_examples=12)
@given(fold=st.sampled_from([1, 2]), max_weight=st.sampled_from([1, 3, 200]), seed=st.integers(0, 999))
def test_the_chooser_keeps_the_models_node_in_each_tied_cluster(fold, max_weight, seed):
    """The test stands in for the sequencer, the banks and the totals."""
    geometry, rng = (
        compact(clusters=4, nodes=4, arch="IV", fold=fold, max_weight=max_weight),
        np.random.default_rng(seed),
    )
    config, lanes = geometry.config, geometry.lanes
    phase, totals, choice, ends = s.Phase(), s.Totals(geometry), s.Choice(geometry), bit()
    voters, fetched, previous = [s.Voter(geometry) for _ in range(4)], s.Beat(geometry), vector(lanes)
    words, verdict = [s.planes(geometry, config.weight_bits) for _ in range(4)], s.Verdict(geometry)
    weights, active = random_weights(config, rng), rng.random((4, 4)) < 0.4
    active[range(4), rng.integers(4, size=4)] = True
    state = State(geometry, active)

    def report(cluster):
        size = int(state.active[cluster].sum())
        drive(totals, valid=True, target=cluster, size=size, several=size > 1)
        yield
        totals.valid.next = False

    def weigh(cluster):
        beats = list(product(np.flatnonzero(state.active[cluster]).tolist(), range(4), range(fold)))
        for cycle in range(len(beats) + geometry.fetch.latency):
            ends.next = cycle < len(beats) and beats[cycle][1:] == (3, fold - 1)
            if cycle < len(beats):
                assert choice.weighing
                voters[cluster].node.next = beats[cycle][0]
            if cycle >= geometry.fetch.latency:
                node, target, part = beats[cycle - geometry.fetch.latency]
                drive(fetched, target=target, slice=part, last_slice=part == fold - 1)
                drive_planes(words[cluster], weights[cluster, node, target, part * lanes : (part + 1) * lanes])
                previous.next = as_bits(state.slices[target, part])
            yield
        drive_planes(words[cluster], [])

    def script():
        for cluster in range(4):
            yield from report(cluster)
        phase.choosing.next = True
        for cluster in np.flatnonzero(active.sum(axis=1) > 1).tolist():
            assert not choice.done
            yield
            assert choice.starts and choice.cluster == cluster
            yield
            yield from weigh(cluster)
            for _ in range(geometry.merit.latency + fold):
                yield
                state.take(verdict)
            yield from report(cluster)
        assert choice.done and state.active.tolist() == decoders.choose(weights, active).tolist()

    inputs = (phase, s.Recall(geometry), totals, ends, voters, fetched, words, previous, s.Verdict(geometry))
    clocked(lambda aclk, aresetn: chooser(aclk, aresetn, *inputs, verdict, choice, geometry), script)
