"""The compact core's modules that take a command and make its passes, each by itself."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clocked import as_bits, clocked
from compact_blocks import compact, drive
from mvscn.model.network import Network
from mvscn.wire import protocol
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import CODES, Opcode
from mvscn_hw import stream_ports
from mvscn_hw.compact import signals as s
from mvscn_hw.compact.controller import controller
from mvscn_hw.compact.intake import intake
from mvscn_hw.compact.probe import probe_nodes
from mvscn_hw.compact.responder import responder
from mvscn_hw.compact.sequencer import sequencer
from mvscn_hw.compact.state import active_nodes
from mvscn_hw.compact.voters import voter_lists
from mvscn_hw.compact.weights import weight_memory
from mvscn_hw.parts.wiring import bit, vector

ACTIONS = {
    Opcode.STORE: "stores",
    Opcode.DELETE: "deletes",
    Opcode.DISCARD: "discards",
    Opcode.CONTAINS: "contains",
    Opcode.READ_WEIGHTS: "reads_page",
    Opcode.WRITE_WEIGHTS: "writes_page",
    Opcode.IDENTIFY: "identifies",
}


def raised(record):
    return {name for name, signal in record.fields().items() if signal}


def test_the_intake_holds_a_command_and_sets_the_one_flag_of_its_opcode():
    geometry = compact()
    s_axis, _ = stream_ports(geometry.config)
    idle, command, action = bit(), s.Command(geometry), s.Action()
    last_page = {Opcode.READ_WEIGHTS: 1, Opcode.WRITE_WEIGHTS: 1, Opcode.IDENTIFY: 4}

    def script():
        assert command.clears and command.extra == 2**32 - 1  # a reset is held as a clear
        for opcode, argument, reserved in product([*range(22), 129], (1, 2, 4, 5), (0, 64)):
            idle.next = True
            s_axis.tdata.next = geometry.layout.pack_command(protocol.Command(opcode, 77, 99, argument, 5, reserved))
            yield
            idle.next, s_axis.tdata.next = False, Opcode.CLEAR
            yield
            legal = not reserved and argument <= last_page.get(opcode, 255)
            assert raised(action) == ({ACTIONS[opcode]} if legal and opcode in ACTIONS else set())
            assert (command.retrieves, command.clears) == (legal and opcode == 5, legal and opcode == 6)
            assert (command.opcode, command.argument, command.tag) == (opcode, argument, 5)
            assert command.clears or (command.message, command.extra) == (77, 99)

    clocked(lambda aclk, aresetn: intake(aclk, aresetn, s_axis, idle, command, action, geometry), script)


class Controller:
    def __init__(self, **options):
        self.geometry = geometry = compact(**options)
        self.offered, self.taken = bit(), bit()
        self.command, self.action, self.phase = s.Command(geometry), s.Action(), s.Phase()
        self.outcome, self.conclusion, self.choice = s.Outcome(geometry), s.Conclusion(), s.Choice(geometry)

    def build(self, aclk, aresetn):
        inputs = (self.offered, self.taken, self.command, self.action, self.outcome, self.conclusion, self.choice)
        return controller(aclk, aresetn, *inputs, self.phase, self.geometry)

    def pulse(self, signal):
        for level in (False, False, True):
            signal.next = level
            yield
        signal.next = False

    def accept(self):
        """Let the reset's clear end, which gets no response, and offer a command."""
        yield from self.pulse(self.outcome.visited)
        assert self.phase.idle
        yield from self.pulse(self.offered)
        assert self.phase.starts


@pytest.mark.parametrize("limited", [False, True])
def test_the_controller_lets_a_discards_second_pass_write_only_if_every_link_is_there(limited):
    unit = Controller()

    def script():
        yield from unit.accept()
        unit.action.discards.next, unit.outcome.limited.next = True, limited
        yield from unit.pulse(unit.outcome.visited)
        assert unit.phase.starts and not unit.phase.writes
        yield from unit.pulse(unit.outcome.visited)
        assert unit.phase.answering and unit.phase.writes == (not limited)
        yield from unit.pulse(unit.taken)
        assert unit.phase.idle

    clocked(unit.build, script)


@pytest.mark.parametrize(("argument", "changes", "run"), [(0, 9, 3), (5, 9, 5), (1, 9, 1), (0, 1, 2), (0, 0, 1)])
@pytest.mark.parametrize("arch", ["II", "IV"])
def test_the_controller_iterates_until_nothing_changes_or_the_limit_is_reached(arch, argument, changes, run):
    unit = Controller(arch=arch, iterations=3)

    def script():
        yield from unit.accept()
        drive(unit.command, retrieves=True, argument=argument)
        yield
        for iteration in range(run):
            assert unit.phase.decoding and unit.phase.began and unit.phase.first == (iteration == 0)
            unit.conclusion.changed.next = iteration < changes
            yield from unit.pulse(unit.conclusion.valid)
        if arch == "IV":
            assert unit.phase.choosing
            yield from unit.pulse(unit.choice.done)
        assert unit.phase.answering and unit.phase.iterations == run

    clocked(unit.build, script)


@settings(max_examples=15)
@given(fold=st.sampled_from([1, 4]), first=st.sampled_from([1, 2, 8]), sizes=st.tuples(*[st.integers(0, 8)] * 3))
def test_the_sequencer_gives_each_slice_of_each_target_as_many_rows_as_the_largest_cluster_has(fold, first, sizes):
    geometry = compact(clusters=3, nodes=8, fold=fold)
    command, phase, probe = s.Command(geometry), s.Phase(), s.Probe(geometry)
    totals, conclusion, beat, ends, deep = s.Totals(geometry), s.Conclusion(), s.Beat(geometry), bit(), bit()

    def one_pass(rows):
        drive(phase, starts=False, repeats=False, began=True)
        totals.valid.next = False
        for target, part, row in product(range(3), range(fold), range(rows)):
            lasts = (target == 2, part == fold - 1, row == rows - 1)
            assert (beat.valid, beat.target, beat.slice) == (True, target, part)
            assert (beat.last_target, beat.last_slice, beat.last_row, ends) == (*lasts, all(lasts))
            yield
            phase.began.next = False
        assert not beat.valid and beat.last_row and deep == (rows > 2)

    def script():
        command.retrieves.next, phase.starts.next, probe.rows.next = True, True, first
        yield
        yield from one_pass(first)
        for target, size in enumerate(sizes):
            drive(totals, valid=True, size=size)
            phase.repeats.next, conclusion.tied.next = target == 2, max(sizes) > 1
            yield
        yield from one_pass(max(*sizes, 1))

    inputs = (command, phase, s.Choice(geometry), probe, totals, conclusion)
    clocked(lambda aclk, aresetn: sequencer(aclk, aresetn, *inputs, beat, ends, deep, geometry), script)


def walked(voters, last_row, rows):
    """Restart a walk, and return the nodes that each cluster then gives."""
    last_row.next = True
    yield
    last_row.next = False
    nodes = [[] for _ in voters]
    for _ in range(rows):
        for each, voter in zip(nodes, voters, strict=True):
            each += [int(voter.node)] if voter.valid else []
        yield
    return nodes


@settings(max_examples=25)
@given(erased_vote=st.booleans(), message=st.integers(0, 511), erased=st.integers(0, 511) | st.just(0o717))
def test_a_probe_gives_each_node_that_fits_it_once(erased_vote, message, erased):
    geometry = compact(clusters=3, nodes=8, erased_vote=erased_vote)
    command, beat, probe = s.Command(geometry), s.Beat(geometry), s.Probe(geometry)
    symbols = list(zip(geometry.layout.symbols(message), geometry.layout.symbols(erased), strict=True))
    silent = [mask == 7 and not erased_vote for _, mask in symbols]
    fitting = [
        [node for node in range(8) if node | mask == value | mask and not quiet]
        for (value, mask), quiet in zip(symbols, silent, strict=True)
    ]

    def script():
        drive(command, message=message, extra=erased, retrieves=True)
        beat.target.next = 1
        nodes = yield from walked(probe.voters, beat.last_row, 9)
        assert [sorted(each) for each in nodes] == fitting
        assert probe.rows == max(*map(len, fitting), 1) and probe.silent == as_bits(silent)
        assert (probe.symbol.value, probe.symbol.erased) == symbols[1]

    clocked(lambda aclk, _: probe_nodes(aclk, command, beat, probe, geometry), script)


@settings(max_examples=20)
@given(fold=st.sampled_from([1, 2, 4]), seed=st.integers(0, 999))
def test_the_verdicts_become_the_state_and_the_next_voters(fold, seed):
    geometry, rng = compact(clusters=3, nodes=8, fold=fold), np.random.default_rng(seed)
    beat, verdict, idle = s.Beat(geometry), s.Verdict(geometry), bit()
    probed, voters = ([s.Voter(geometry) for _ in range(3)] for _ in range(2))
    judged, active = [bit() for _ in range(3)], vector(24)

    def script():
        for _iteration in range(3):
            state = np.zeros((3, fold, geometry.lanes), bool)
            beat.valid.next = False
            for target, part in product(range(3), range(fold)):
                fresh = part == 0 or bool(rng.random() < 0.3)
                state[target] &= not fresh
                state[target, part] = rng.random(geometry.lanes) < rng.choice([0, 0.4, 1])
                drive(verdict, valid=True, target=target, slice=part, fresh=fresh, winners=as_bits(state[target, part]))
                drive(verdict, last_slice=part == fold - 1, last_target=target == 2)
                yield
            verdict.valid.next = False
            yield
            beat.valid.next = True
            assert active == as_bits(state.ravel())
            nodes = yield from walked(voters, beat.last_row, 9)
            assert nodes == [np.flatnonzero(each).tolist() for each in state]
        idle.next = True
        yield
        assert active == 0

    def build(aclk, aresetn):
        inputs = (bit(), beat, bit(), s.Choice(geometry), probed, verdict, judged, active)
        state = active_nodes(aclk, idle, verdict, judged, active, geometry)
        return state, voter_lists(aclk, aresetn, *inputs, voters, geometry)

    clocked(build, script)


@pytest.mark.parametrize(
    "options",
    [{"max_weight": 2}, {"max_weight": 3, "sticky": True, "fold": 2}, {"clusters": 4, "max_weight": 200}],
    ids=["plain", "sticky", "two-pages"],
)
def test_the_weight_memory_changes_both_copies_of_each_link_as_the_model_does(options):
    geometry = compact(**{"clusters": 3, "nodes": 4} | options)
    config, layout, rng = geometry.config, geometry.layout, np.random.default_rng(1)
    clusters, network = range(config.clusters), Network(config)
    command, action, phase, outcome = s.Command(geometry), s.Action(), s.Phase(), s.Outcome(geometry)
    beat, fetched, lane = s.Beat(geometry), s.Beat(geometry), vector(geometry.lanes)
    voters = [s.Voter(geometry) for _ in clusters]
    words = [s.planes(geometry, config.weight_bits) for _ in clusters]

    def visit(flag, message, page=0, extra=0):
        """Make one pass, and check the weight that each bank reads toward each target."""
        before = network.weights.reshape(config.clusters, config.nodes, config.clusters, config.nodes).copy()
        drive(action, **{name: name == flag for name in ACTIONS.values()})
        drive(command, argument=page, extra=extra)
        drive(phase, idle=True, writes=flag != "reads_page")
        for voter, node in zip(voters, message, strict=True):
            drive(voter, valid=True, node=node)
        yield
        phase.idle.next = False
        for cycle in range(config.clusters + geometry.fetch.latency + 1):
            for signals, target in ((beat, cycle), (fetched, cycle - geometry.fetch.latency)):
                signals.valid.next = target in clusters
                if target in clusters:
                    drive(signals, target=target, slice=message[target] // geometry.lanes)
                    drive(signals, last_target=target == clusters[-1], last_row=True, last_slice=True)
            if target in clusters:
                place = message[target] % geometry.lanes
                lane.next = 1 << place
                read = [as_bits(plane[place] for plane in word) for word in words]
                assert read == [before[i, message[i], target, message[target]] for i in clusters]
            yield
            assert outcome.visited == (target == clusters[-1])

    def script():
        for _ in range(40):
            message = (rng.integers(2, size=config.clusters) * 3).tolist()
            flag, page = rng.choice(["stores", "stores", "deletes", "writes_page"]), int(rng.integers(layout.pages))
            extra = int(rng.integers(2**geometry.page_bits))
            yield from visit(flag, message, page, extra)
            if flag == "writes_page":
                weights, written = network.links(message), layout.unpack_page(extra, page)
                weights[layout.page_links(page)] = np.minimum(written, config.max_weight)
                network.set_links(message, weights)
                assert outcome.limited == (max(written) > config.max_weight)
            else:
                status = network.store(message) if flag == "stores" else network.delete(message)
                assert outcome.limited == (status != "ok")
            assert outcome.page == 0
            yield from visit("reads_page", message, page)
            assert outcome.page == layout.pack_page(network.links(message)[layout.page_links(page)].tolist())

    inputs = (command, action, phase, s.Choice(geometry), beat, voters, fetched, lane)
    clocked(lambda aclk, aresetn: weight_memory(aclk, aresetn, *inputs, words, outcome, geometry), script)


@pytest.mark.parametrize(("arch", "when_tied"), [("II", "ambiguous"), ("IV", "found")])
def test_the_responder_gives_each_commands_status_and_words(arch, when_tied):
    geometry = compact(arch=arch)
    _, m_axis = stream_ports(geometry.config)
    command, action, phase = s.Command(geometry), s.Action(), s.Phase()
    outcome, recall = s.Outcome(geometry), s.Recall(geometry)
    statuses = {
        "stores": ("ok", "overflow"),
        "deletes": ("ok", "underflow"),
        "discards": ("ok", "not_found"),
        "contains": ("found", "not_found"),
        "reads_page": ("ok", "ok"),
        "writes_page": ("ok", "overflow"),
        "identifies": ("ok", "ok"),
        None: ("invalid", "invalid"),
    }

    def response():
        return geometry.layout.unpack_response(int(m_axis.tdata))

    def script():
        drive(command, opcode=9, tag=8, argument=3)
        for (flag, expected), limited in product(statuses.items(), (False, True)):
            drive(action, **{name: name == flag for name in ACTIONS.values()})
            outcome.limited.next = limited
            yield
            data = identity_pages(geometry.config)[3] if flag == "identifies" else 0
            assert response() == protocol.Response(CODES[expected[limited]], 9, 8, data)
        command.retrieves.next, phase.iterations.next = True, 2
        for empty, tied, status in ((0, 0, "found"), (0, 1, when_tied), (1, 1, "not_found")):
            drive(recall, empty=empty, tied=tied, agreed=5, unsure=6)
            yield
            assert response() == protocol.Response(CODES[status], 9, 8, 5, 6, 2)

    clocked(lambda *_: responder(phase, command, action, outcome, recall, vector(128), m_axis, geometry), script)
