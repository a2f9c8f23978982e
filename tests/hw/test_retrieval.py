"""The blocks of the retrieval loop, one at a time."""

import random
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clocked import as_bits, clocked
from mvscn import Config
from mvscn.model.network import Network
from mvscn_hw.paper.front.interfaces import Command
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.decoders import decoder_of
from mvscn_hw.paper.retrieval.interfaces import Beat, Lookup, Offer
from mvscn_hw.paper.retrieval.local_decoder import local_decoder
from mvscn_hw.paper.retrieval.scanner import scanner
from mvscn_hw.paper.retrieval.winners import winner_take_all
from mvscn_hw.parts.wiring import bit, like, vector
from support import configs


@pytest.mark.parametrize(("arch", "erased_vote"), [*product(["II", "III"], [False, True])])
def test_the_local_decoder_activates_what_agrees_with_every_probe(arch, erased_vote):
    geometry = Geometry(Config(clusters=2, nodes=8, arch=arch, erased_vote=erased_vote))
    command, retrieve, probe = Command(geometry), bit(), Offer(geometry)

    def script():
        command.retrieves.next = retrieve.next = probe.ready.next = True
        for value, erased in product(range(8), repeat=2):
            command.message.next, command.extra.next = value << 3 | 5, erased << 3
            yield
            quiet = erased == 7 and not erased_vote
            agreeing = 0 if quiet and arch == "II" else as_bits(node | erased == value | erased for node in range(8))
            assert (probe.state, probe.silent, probe.many) == (agreeing | 1 << 8 + 5, quiet, erased > 0 and not quiet)

    clocked(lambda aclk, aresetn: local_decoder(aclk, aresetn, command, retrieve, probe, geometry), script)


def test_the_scanner_reads_each_active_node_once_and_no_other():
    geometry = Geometry(Config(clusters=2, nodes=8))
    job, beat, lookup = Offer(geometry), Beat(geometry), Lookup(geometry)

    def script():
        assert job.ready
        job.valid.next, job.state.next, job.many.next = True, 0b00001000_10100010, 0b01
        yield
        job.valid.next, trace = False, []
        for _ in range(3):
            addresses, was_free = [int(node) for node in lookup.nodes], bool(job.ready)
            yield
            trace.append(
                (
                    [node for i, node in enumerate(addresses) if beat.reading[i]],
                    was_free,
                    bool(beat.first),
                    bool(beat.final),
                )
            )
        assert trace == [([1, 3], False, True, False), ([5], False, False, False), ([7], True, False, True)]

    clocked(lambda aclk, aresetn: scanner(aclk, aresetn, job, lookup, beat, geometry), script)


@pytest.mark.parametrize(
    ("state", "many", "single", "cause"), [(0b0111, 1, True, "contradicts"), (0b0101, 1, False, "expects more nodes")]
)
def test_the_scanner_stops_at_a_job_that_breaks_its_invariants(state, many, single, cause):
    geometry = Geometry(Config(clusters=2, nodes=2))
    job = Offer(geometry)

    def script():
        job.valid.next, job.state.next, job.many.next, job.single.next = True, state, many, single
        yield from range(2)

    with pytest.raises(AssertionError, match=cause):
        clocked(lambda aclk, aresetn: scanner(aclk, aresetn, job, Lookup(geometry), Beat(geometry), geometry), script)


@pytest.mark.parametrize(("stages", "threshold"), [((2,), 1), ((3, 2), 1), ((3, 2, 2), 90)])
def test_all_with_the_best_score_win_if_it_reaches_the_threshold(stages, threshold):
    bits = sum(stages)
    scores, winners = vector(4 * bits), vector(4)

    def script():
        rng, expected = random.Random(0), []
        for _ in range(300):
            lanes = rng.choices([0, threshold, threshold - 1, rng.getrandbits(bits), rng.getrandbits(bits)], k=4)
            scores.next = as_bits(score >> plane & 1 for plane in range(bits) for score in lanes)
            expected.append(as_bits(score == max(*lanes, threshold) for score in lanes))
            yield
            assert len(expected) < len(stages) or winners == expected[-len(stages)]

    clocked(lambda aclk, _: winner_take_all(aclk, scores, winners, threshold, stages), script)


@pytest.mark.parametrize("arch", ["I", "II", "III"])
@settings(max_examples=6)
@given(config=configs(), seed=st.integers(0, 999))
def test_a_global_decoder_makes_the_models_iteration(arch, config, seed):
    config = replace(config, arch=arch, erased_vote=True)
    geometry, model, rng = Geometry(config), Network(config), random.Random(seed)
    clusters, beat = range(config.clusters), Beat(geometry)
    rows, following = Lookup(geometry).rows, like(beat.state)
    for _ in range(config.nodes**2):
        model.store([rng.randrange(config.nodes) for _ in clusters])
    links = model.weights.reshape(config.clusters, config.nodes, config.clusters, config.fold, -1).clip(
        0, 2**config.link_bits - 1
    )

    def script():
        for _ in range(6):
            symbols, erased = ([rng.randrange(config.nodes) for _ in clusters] for _ in range(2))
            active = (np.arange(config.nodes) | np.c_[erased]) == np.c_[symbols] | np.c_[erased]
            members = [np.flatnonzero(each) for each in active]
            beat.state.next = as_bits(active.flat)
            for step, turn in product(range(max(map(len, members))), range(config.fold)):
                beat.first.next, beat.turn.next, beat.reading.next = (
                    step == 0,
                    turn,
                    as_bits(step < len(each) for each in members),
                )
                for i, j in permutations(clusters, 2):
                    row = links[i, members[i][step % len(members[i])], j, turn].tolist()
                    rows[j][i].next = as_bits(link >> plane & 1 for plane in range(config.link_bits) for link in row)
                yield
            yield from range(decoder_of(config).stages(geometry).latency - 1)
            assert following == as_bits(model.retrieve(symbols, erased, 1).active.flat)

    decoder = decoder_of(config).circuit
    clocked(lambda aclk, _: decoder(aclk, beat, rows, following, geometry), script)
