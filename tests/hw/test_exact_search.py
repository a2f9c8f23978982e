"""The modules of the exact core that take a command to its candidate rows, one by one."""

from random import Random

import pytest

from clocked import as_bits, clocked
from exact_blocks import geometry, get, members, put, symbols
from mvscn.wire import protocol
from mvscn.wire.protocol import Opcode
from mvscn_hw import stream_ports
from mvscn_hw.exact.group_picker import Group, group_picker
from mvscn_hw.exact.intake import PLACES, intake
from mvscn_hw.exact.links import link_banks
from mvscn_hw.exact.planner import planner
from mvscn_hw.exact.row_picker import row_picker
from mvscn_hw.exact.sequencer import sequencer
from mvscn_hw.exact.signals import Command, Job, LinkRead, LinkWrite, Plan, RowRead, Step, Sweep, Turn
from mvscn_hw.exact.vote import vote
from mvscn_hw.parts.wiring import bit, vector

TURNS = geometry(clusters=4, nodes=32, capacity=230, block=4, wrong=1, fold=16)  # 2 turns of 29 lanes; 2 rows a block


def test_the_intake_decodes_each_command_and_takes_only_what_the_queue_can_hold():
    (s_axis, _), command = stream_ports(TURNS.config), Command(TURNS)
    cases = [  # opcode, argument, reserved byte: legal, searches, changes, direct, limit, mask
        ((Opcode.STORE, 9, 0), (1, 1, 1, 0, 0, 0)),
        ((Opcode.CONTAINS, 0, 0), (1, 1, 0, 0, 0, 0)),
        ((Opcode.RETRIEVE, 0, 0), (1, 1, 0, 0, 1, 5)),
        ((Opcode.RETRIEVE, 1, 0), (1, 1, 0, 0, 0, 5)),
        ((Opcode.RETRIEVE, 3, 0), (0, 0, 0, 0, 0, 5)),
        ((Opcode.CLEAR, 0, 0), (1, 0, 1, 0, 0, 0)),
        ((Opcode.CLEAR, 0, 1), (0, 0, 0, 0, 0, 0)),
        ((Opcode.READ_SLOT, 0, 0), (1, 0, 0, 1, 0, 0)),
        ((Opcode.READ_WEIGHTS, 0, 0), (0, 0, 0, 0, 0, 0)),
        ((Opcode.REPLACE, 0, 0), (0, 0, 0, 0, 0, 0)),  # this core has no values
    ]
    decoded = []

    def script():
        yield
        for (opcode, argument, reserved), _ in cases * 3:
            word = TURNS.layout.pack_command(protocol.Command(opcode, 77, 5, argument, reserved=reserved))
            put(s_axis, tvalid=True, tdata=word)
            yield
            if command.valid:
                assert command.key == 77
                decoded.append(get(command, "legal", "searches", "changes", "direct", "limit", "mask"))

    clocked(lambda aclk, aresetn: intake(aclk, aresetn, s_axis, bit(True), bit(), command, vector(20), TURNS), script)
    assert decoded == [expected for _, expected in cases * 3][:PLACES]


def test_the_planner_lets_a_partly_erased_cluster_vote_only_while_that_pays():
    large = geometry(nodes=128, capacity=4096)
    shape, command, planned, plan = large.shape, Command(large), Command(large), Plan(large)
    rng, silenced = Random(0), set()

    def script():
        for _ in range(60):
            chance = rng.choice([0.05, 0.2, 0.35, 0.5])
            command.mask.next = erased = as_bits(rng.random() < chance for _ in range(56))
            yield from range(large.pipeline.cycles("classify", "decide"))
            counts = [symbol.bit_count() for symbol in symbols(erased, large.config)]
            gained = [sum(shape.gain(fewer) for fewer in counts if fewer < count) for count in counts]
            voting = [gain <= shape.gain_limits.get(count, -1) for count, gain in zip(counts, gained, strict=True)]
            assert get(plan, "whole", "partial") == (as_bits(count == 0 for count in counts), as_bits(voting))
            assert planned.mask == erased and plan.only_whole == (not any(voting))
            silenced.update((count, votes) for count, votes in zip(counts, voting, strict=True))

    clocked(lambda aclk, aresetn: planner(aclk, aresetn, command, command.mask, planned, plan, large), script)
    assert {(1, True), (1, False), (2, True), (2, False), (5, False)} <= silenced


def test_the_sequencer_reads_the_whole_clusters_and_every_node_of_the_others_in_each_turn():
    command, plan, job, read, step, turn = (
        Command(TURNS),
        Plan(TURNS),
        Command(TURNS),
        LinkRead(TURNS),
        Step(),
        Turn(TURNS),
    )
    key, erased, reads, ends = 0b00111_10000_01000_00011, 0b00000_11111_00101_00100, [], []
    classes = [0b0001, 0b0010, *[0] * TURNS.classes][: TURNS.classes]

    def script():
        put(command, valid=True, key=key, mask=erased, searches=True)
        put(plan, whole=0b1000, partial=0b0011, classes=classes)
        for _ in range(20):
            yield
            command.valid.next = False
            if read.valid:
                nodes = symbols(read.key, TURNS.config)
                reads.extend((int(read.turn), bank, nodes[bank]) for bank in members(read.banks))
            if turn.valid:
                ends.append((len(reads), *get(turn, "base", "final")))

    def build(aclk, aresetn):
        refunds = [bit(), bit()]
        return sequencer(aclk, aresetn, command, plan, bit(True), refunds, bit(), job, read, step, turn, TURNS)

    clocked(build, script)
    nodes = [(3, 7), (0, 3), (0, 7), (1, 8), (1, 9), (1, 12), (1, 13)]
    assert sorted(reads) == sorted((number, *node) for number in range(2) for node in nodes)
    assert ends == [(7, 0, False), (14, 29, True)]


def test_a_bank_gives_the_row_that_was_written_and_a_silent_one_all_ones():
    small = geometry(clusters=2, nodes=4, capacity=6, block=1, fold=512)
    read, write, rows = LinkRead(small), LinkWrite(small), [vector(2), vector(2)]

    def script():
        put(write, banks=0b10, address=2 * 4 + 1, row=0b01)
        yield
        write.banks.next = 0
        yield
        for banks, turn, expected in [(0b11, 2, [0, 0b01]), (0b10, 2, [0b11, 0b01]), (0b10, 1, [0b11, 0])]:
            put(read, valid=True, banks=banks, turn=turn, key=0b01_01)
            yield from range(small.pipeline.cycles("link_address", "link_mask"))
            assert rows == expected

    idle, sweep = LinkRead(small), Sweep(small)
    clocked(lambda aclk, resetn: link_banks(aclk, resetn, read, idle, write, sweep, rows, small, None), script)


@pytest.mark.parametrize("wrong", [0, 1, 3])
def test_the_vote_passes_the_blocks_that_miss_at_most_w_clusters(wrong):
    core = geometry(clusters=5, nodes=32, capacity=20, block=1, wrong=wrong)
    rows, step, turn, candidates, voted = [vector(20) for _ in range(5)], Step(), Turn(core), vector(20), Turn(core)
    rng, everyone, reads, expected, seen = Random(wrong), 2**20 - 1, [], [], []
    for _ in range(25):  # three whole clusters, and then two with two nodes each
        whole, nodes, exact = [rng.getrandbits(20) | rng.getrandbits(20) for _ in range(3)], [], rng.random() < 0.3
        reads.append(
            ([*whole, everyone, everyone], {"first": True, "continues": False, "ends": True, "exact": exact}, False)
        )
        for number in range(4):
            nodes.append(rng.getrandbits(20))
            heard = [nodes[-1] if bank == 3 + number // 2 else everyone for bank in range(5)]
            reads.append(
                (heard, {"first": False, "continues": number % 2, "ends": number % 2, "exact": exact}, number == 3)
            )
        votes = [*whole, nodes[0] | nodes[1], nodes[2] | nodes[3]]
        misses = [sum(not row >> lane & 1 for row in votes) for lane in range(20)]
        expected.append(as_bits(count <= (0 if exact else wrong) for count in misses))

    def script():
        late = core.pipeline.cycles("link_address", "link_mask")
        for cycle in range(len(reads) + core.pipeline.latency):
            _, place, last = reads[cycle] if cycle < len(reads) else ([], {}, False)
            put(step, **place)
            turn.valid.next = last
            if 0 <= cycle - late < len(reads):
                for row, heard in zip(rows, reads[cycle - late][0], strict=True):
                    row.next = heard
            yield
            if voted.valid:
                seen.append(int(candidates))

    clocked(lambda aclk, aresetn: vote(aclk, aresetn, rows, step, turn, vector(20), candidates, voted, core), script)
    assert seen == expected and any(expected)


def test_the_group_picker_drops_empty_turns_and_groups_but_ends_every_job():
    candidates, voted, group, refunds, absent = vector(29), Turn(TURNS), Group(TURNS), [bit(), bit()], bit()
    turns = [0, 0, 1 << 20 | 0b101, 0, 0, 1 << 3]
    groups, refunded, absences = [], [], []

    def script():
        for cycle in range(30):
            put(voted, valid=cycle < 6, base=cycle % 2 * 29, final=cycle % 2, searches=True, changes=True)
            candidates.next = turns[cycle % 6]
            yield
            refunded.extend(filter(None, map(int, refunds)))
            absences.append(int(absent))
            if group.valid:
                groups.append(get(group, "empty", "ends_job", "lanes", "base", "number")[: 2 if group.empty else 5])

    clocked(lambda aclk, aresetn: group_picker(aclk, aresetn, candidates, voted, refunds, absent, group, TURNS), script)
    assert groups == [(1, 1), (0, 0, 0b101, 0, 0), (0, 0, 1 << 4, 0, 1), (1, 1), (0, 1, 1 << 3, 29, 0)]
    assert len(refunded) == len(turns) and sum(absences) == 1


def test_the_row_picker_gives_each_row_of_each_candidate_in_consecutive_cycles():
    group, job, beat, beats, cycles = Group(TURNS), Job(TURNS), RowRead(TURNS), [], []
    groups = [(0b1001, 0, 0, False), (0b10, 29, 1, True), (0b100, 0, 1, True)]

    def script():
        for cycle in range(20):
            lanes, base, number, ends_job = groups[cycle % 3]
            put(job, valid=cycle < 2, tag=cycle + 1)
            put(group, valid=cycle < 3, lanes=lanes, base=base, number=number, ends_job=ends_job)
            yield
            if beat.valid:
                beats.append(get(beat, "tag", "row", "first", "ends_job"))
                cycles.append(cycle)

    clocked(lambda aclk, aresetn: row_picker(aclk, aresetn, group, job, bit(), bit(), beat, TURNS), script)
    first_job = [(1, row, row == 0, row == 93) for row in (0, 1, 6, 7, 92, 93)]
    assert beats == [*first_job, (2, 36, True, False), (2, 37, False, True)] and cycles[-1] - cycles[0] == 7
