"""The modules of the exact core that take candidate rows to a response, one by one."""

from functools import reduce
from operator import and_, or_
from random import Random

import pytest

from clocked import as_bits, clocked
from exact_blocks import geometry, get, put
from mvscn.depths import QUEUE_DEPTH
from mvscn.model.exact import KeyList
from mvscn.wire.protocol import STATUSES, Opcode
from mvscn_hw import stream_ports
from mvscn_hw.exact.compare import comparison
from mvscn_hw.exact.key_table import key_table
from mvscn_hw.exact.margin import margin_check
from mvscn_hw.exact.merge import merge
from mvscn_hw.exact.responder import responder
from mvscn_hw.exact.signals import Change, Command, KeyRow, Matches, Result, RowRead, Sweep
from mvscn_hw.exact.value_table import value_queue, value_table
from mvscn_hw.parts.wiring import bit, vector

SMALL = geometry(clusters=3, nodes=4, capacity=16, block=4, wrong=1, value_bits=4)


def test_the_key_table_gives_a_row_or_one_slot_with_the_keys_that_are_present():
    beat, change, row = RowRead(SMALL), Change(SMALL), KeyRow(SMALL)

    def script():
        for slot, key, stores in [(9, 0o25, True), (10, 0o77, True), (11, 0o13, True), (10, 0o77, False)]:
            put(change, write=True, slot=slot, entry={"key": key}, stores=stores)
            yield
            change.write.next = False
            yield
        for asked, present in [({"row": 2}, [0, 1, 0, 1]), ({"row": 1}, [0] * 4), ({"direct": True}, [0, 0, 0, 1])]:
            put(beat, valid=True, slot=11, key=0o36, mask=0o03, **asked)
            yield from range(SMALL.pipeline.cycles("row_address", "key_hold"))
            assert row.present == present
            if present[1]:
                assert (row.keys[1], row.known[1], row.probe, row.number) == (0o25, 0o24, 0o34, 2)
        assert row.keys[3] == 0o13 and row.known[3] == row.probe

    clocked(lambda aclk, reset: key_table(aclk, reset, reset, beat, change, Sweep(SMALL), row, SMALL, None), script)


@pytest.mark.parametrize(("wrong", "unit"), [(0, "cluster"), (1, "cluster"), (2, 2), (5, "bit")])
def test_the_comparison_chooses_the_nearest_keys_so_far(wrong, unit):
    core = geometry(clusters=6, nodes=16, capacity=8, block=4, wrong=wrong, unit=unit)
    row, matches, rng, model = KeyRow(core), Matches(core), Random(wrong), KeyList(core.config)
    rows, expected = [], []
    for _ in range(20):
        probe, erased, limit, best = rng.getrandbits(24), rng.getrandbits(24) & rng.getrandbits(24), wrong, None
        limit -= wrong and rng.random() < 0.3
        for number in range(3):
            keys = [probe ^ as_bits(rng.random() < 0.04 * (wrong + 1) for _ in range(24)) for _ in range(4)]
            present = [rng.random() < 0.8 for _ in keys]
            counts = [
                model.wrong_units(key, probe, erased) if here else 99 for key, here in zip(keys, present, strict=True)
            ]
            before, best = best, min(count for count in [*counts, best, limit + 1] if count is not None)
            known = [key & ~erased for key in keys]
            rows.append(
                {
                    "keys": keys,
                    "known": known,
                    "present": present,
                    "probe": probe & ~erased,
                    "limit": limit,
                    "first": number == 0,
                }
            )
            chosen = as_bits(count == best <= limit for count in counts)
            expected.append((chosen, best if chosen else None, number == 0 or (wrong > 0 and best != before)))
    seen = []

    def script():
        for each in rows + rows[: core.pipeline.cycles("compare", "choose") - 1]:
            put(row, **each)
            yield
            seen.append((int(matches.chosen), int(matches.wrong) if matches.chosen else None, bool(matches.restart)))

    clocked(lambda aclk, _: comparison(aclk, row, matches, core), script)
    assert seen[-len(rows) :] == expected and sum(chosen > 0 for chosen, _, _ in expected) > 10


def run_merge(rows):
    """Merge one job's rows, each a block of its own, and return the result."""
    beat, matches, result, results = RowRead(SMALL), Matches(SMALL), Result(SMALL), []
    late = SMALL.pipeline.cycles("row_address", "choose")

    def script():
        for cycle in range(SMALL.pipeline.latency):
            put(beat, valid=cycle < len(rows), first=cycle == 0, ends_block=True, ends_job=cycle == len(rows) - 1)
            put(matches, **(rows[cycle - late] if 0 <= cycle - late < len(rows) else {"chosen": 0, "restart": False}))
            yield
            if result.valid:
                results.append(get(result, "found", "several", "all_ones", "any_ones", "slot", "unshared"))

    clocked(lambda aclk, aresetn: merge(aclk, aresetn, beat, matches, result, SMALL), script)
    (only,) = results
    return only


@pytest.mark.parametrize("seed", range(8))
def test_the_merge_joins_the_matches_since_the_last_restart(seed):
    rng, rows, kept = Random(seed), [], []
    for number in range(4):
        keys, chosen = [rng.getrandbits(6) for _ in range(4)], [rng.random() < 0.2 for _ in range(4)]
        rows.append({"keys": keys, "chosen": as_bits(chosen), "number": number, "restart": number in (0, seed % 4)})
        kept = [] if rows[-1]["restart"] else kept
        kept += [key for key, taken in zip(keys, chosen, strict=True) if taken]
    assert run_merge(rows)[:4] == (len(kept) > 0, len(kept) > 1, reduce(and_, kept, 63), reduce(or_, kept, 0))


def test_the_merge_finds_the_links_that_only_the_match_needs_in_its_own_block():
    sharing = {"chosen": 0, "differing": [0b011, 0b101, 0b111, 0b110]}
    own = {"chosen": 0b0100, "differing": [0b111, 0b101, 0b000, 0b111], "number": 3, "restart": False}
    assert run_merge([sharing | {"restart": True}, own, sharing])[4:] == (3 * 4 + 2, 0b101)


def test_the_value_table_gives_the_value_of_a_lone_match_only():
    result, change, value = Result(SMALL), Change(SMALL), vector(4)

    def script():
        yield
        put(change, write=True, stores=True, slot=5)
        yield
        change.write.next = False
        yield
        for found, several, expected in [(True, False, 11), (True, True, 0), (False, False, 0)]:
            put(result, valid=True, slot=5, found=found, several=several)
            yield from range(SMALL.pipeline.cycles("value_read", "value_mask"))
            assert value == expected

    clocked(lambda aclk, resetn: value_table(aclk, resetn, result, change, vector(4, 11), value, SMALL, None), script)


def test_the_responder_keeps_each_status_in_order_while_the_port_stalls():
    result, room, refund, (_, m_axis), statuses = Result(SMALL), bit(), bit(), stream_ports(SMALL.config), []
    cases = [  # opcode, legal, found, several, room
        (Opcode.STORE, 1, 0, 0, 1, "ok"),
        (Opcode.STORE, 1, 0, 0, 0, "full"),
        (Opcode.STORE, 1, 1, 0, 0, "found"),
        (Opcode.DELETE, 1, 1, 0, 0, "ok"),
        (Opcode.DISCARD, 1, 0, 0, 0, "not_found"),
        (Opcode.RETRIEVE, 1, 1, 1, 0, "ambiguous"),
        (Opcode.RETRIEVE, 0, 1, 0, 0, "invalid"),
        (Opcode.CONTAINS, 1, 1, 0, 0, "found"),
    ]

    def script():
        for cycle in range(40):
            opcode, legal, found, several, room.next, _ = cases[cycle % len(cases)]
            put(result, valid=cycle < len(cases), opcode=opcode, legal=legal, found=found, several=several)
            m_axis.tready.next = ready = cycle % 3 == 0
            if ready and m_axis.tvalid:
                statuses.append(STATUSES[m_axis.tdata & 255])
            yield

    clocked(lambda aclk, reset: responder(aclk, reset, result, vector(4), room, bit(), refund, m_axis, SMALL), script)
    assert statuses == [case[-1] for case in cases]


@pytest.mark.parametrize(("wrong", "margin", "keys"), [(0, 2, 1), (1, 3, 4), (3, 4, 2)])
def test_the_margin_check_notices_a_second_key_in_any_row_of_the_job(wrong, margin, keys):
    core = geometry(nodes=4, capacity=8, block=keys, wrong=wrong, margin=margin)
    within, first, close, rng = [vector(keys) for _ in range(core.planes)], bit(), bit(), Random(margin)
    jobs = [[rng.randrange(core.planes + 2 * keys) for _ in range(3 * keys)] for _ in range(60)]
    seen = []

    def script():
        for distances in [*jobs, jobs[0]]:
            for number in range(3):
                first.next = number == 0
                for most, plane in enumerate(within):
                    plane.next = as_bits(distance <= most for distance in distances[number * keys :][:keys])
                yield
                seen.append(bool(close))

    clocked(lambda aclk, _: margin_check(aclk, within, first, close, core), script)
    nearest = [sorted(distances)[:2] for distances in jobs]
    judged = {
        (best + margin > second, said)
        for (best, second), said in zip(nearest, seen[4::3], strict=True)
        if best <= wrong
    }
    assert judged == {(True, True), (False, False)}


def test_a_replace_gives_the_old_value_and_the_next_result_has_the_new_one():
    result, new_value, value, values = Result(SMALL), vector(4), vector(4), []
    results = [(Opcode.REPLACE, 1, 6), (Opcode.REPLACE, 1, 9), (Opcode.REPLACE, 0, 3), (Opcode.CONTAINS, 1, 2)] * 2

    def script():
        for opcode, found, new_value.next in results:
            put(result, valid=True, opcode=opcode, found=found, slot=5)
            yield
            values.append(int(value))
            result.valid.next = False
            yield

    clocked(lambda aclk, reset: value_table(aclk, reset, result, Change(SMALL), new_value, value, SMALL, None), script)
    assert values[1:] == [0, 6, 0, 9, 9, 6, 0]


def test_the_value_queue_keeps_the_order_and_stops_the_sequencer_in_time():
    job, result, may_dispatch, may_link, new_value = Command(SMALL), Result(SMALL), bit(), bit(), vector(4)
    allowed, popped = [True, True], []

    def script():
        sent = 0
        for _ in range(QUEUE_DEPTH + 4):  # the sequencer obeys two cycles late
            put(job, valid=allowed[-2], legal=True, opcode=(Opcode.STORE, Opcode.REPLACE)[sent % 2], value=sent % 16)
            sent += allowed[-2]
            allowed.append(bool(may_dispatch))
            yield
            assert may_link == (sent <= 1)
        assert QUEUE_DEPTH - 2 <= sent < QUEUE_DEPTH
        for opcode, legal in [(Opcode.CONTAINS, 1), (Opcode.STORE, 0), *[(Opcode.REPLACE, 1), (Opcode.STORE, 1)] * 7]:
            put(result, valid=True, opcode=opcode, legal=legal)
            popped.append(int(new_value))
            yield
        assert may_dispatch and may_link

    def build(aclk, aresetn):
        return value_queue(aclk, aresetn, job, result, bit(True), bit(True), may_dispatch, may_link, new_value)

    clocked(build, script)
    assert popped == [0, 0, *range(14)]
