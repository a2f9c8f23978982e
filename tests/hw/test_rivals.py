from collections import Counter
from contextlib import closing
from functools import cache
from random import Random

import pytest

from benchmarks.rivals.verilog import RivalSimulator, as_a_rival_answers, rival_verilog
from mvscn import Config
from mvscn.model.emulator import Emulator
from mvscn.sizing.rivals import Cam, Scan, cam_plan, scan_plan
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode
from mvscn_cosim import tools
from mvscn_cosim.backends.simulator import Pacing
from support import need

NARROW, WIDE = Config(arch="exact", clusters=5, nodes=8, capacity=32), Config(arch="exact", nodes=32, capacity=29)
PLANS = [Scan(WIDE, 29, 3), Scan(NARROW, 32, 7), Cam(WIDE, 29, 1, 2, 1), Cam(NARROW, 32, 3, 1)]
verilog_of = cache(rival_verilog)
every_plan = pytest.mark.parametrize("plan", PLANS, ids=lambda plan: f"{type(plan).__name__}-{plan.rows}")


def simulator(plan, **pacing):
    need(tools.verilator, tools.compiler)
    return closing(RivalSimulator(plan, Pacing(**pacing), verilog_of(plan)))


def commands(config, seed, count):
    """Bursts of stores, deletes and retrievals of keys that share symbols, and are too many to fit."""
    rng, layout, places = Random(seed), Layout(config), range(config.clusters)
    usual = [rng.sample(range(config.nodes), 4) for _ in places]
    pool = [layout.message(rng.choice(usual[i]) for i in places) for _ in range(2 * config.capacity)]
    words = []
    while len(words) < count:
        (opcode,) = rng.choices([Opcode.STORE, Opcode.DELETE, Opcode.RETRIEVE], [3, 2, 3])
        for _ in range(rng.randint(1, 12)):
            hidden = rng.sample(places, rng.randrange(config.clusters))
            erased = layout.message((config.nodes - 1) * (i in hidden) for i in places)
            words.append(layout.pack_command(Command(opcode, rng.choice(pool), erased, tag=rng.getrandbits(8))))
    return words


@every_plan
@pytest.mark.parametrize("stall", [0, 0.5, 0.95])
def test_a_rival_answers_as_the_plain_list_also_after_a_reset(plan, stall):
    layout, statuses = Layout(plan.config), Counter()
    with simulator(plan, stall=stall) as rival:
        for seed in range(3):
            words = commands(plan.config, seed, 800)
            expected = [as_a_rival_answers(layout, reply.tdata) for reply in Emulator(plan.config).exchange(words)]
            assert [reply.tdata for reply in rival.exchange(words)] == expected
            statuses.update(STATUSES[word & 255] for word in expected)
            list(rival.exchange(words, cycles=100 + seed))
            rival.reset()
    assert set(statuses) == {"ok", "found", "ambiguous", "not_found", "full"}


@every_plan
def test_a_rival_takes_the_cycles_of_its_plan(plan):
    layout = Layout(plan.config)
    paces = {Opcode.STORE: plan.store_cycles, Opcode.RETRIEVE: plan.cycles, Opcode.DELETE: plan.store_cycles}
    with simulator(plan) as rival:
        for opcode, cycles in paces.items():
            replies = list(rival.exchange([layout.pack_command(Command(opcode, key)) for key in range(200)]))
            assert replies[160].accepted - replies[40].accepted == 120 * cycles
            (lone,) = rival.exchange([layout.pack_command(Command(opcode, 3))])
            assert lone.offered - lone.accepted == plan.latency


def test_a_plan_is_the_fastest_that_fits_its_block_rams():
    config = Config(nodes=128)
    scan, cam = scan_plan(config, 4096, 16), cam_plan(config, 4096, 140)
    assert (scan.lanes, scan.rows, scan.blocks) == (8, 512, 8 + 5 + 3)
    assert (cam.rows, cam.tail_bits, cam.blocks) == (12, 2, 12 * 10 + 14 + 4)
    assert cam_plan(config, 4096, 137).rows == 13
    assert cam_plan(config, 4096, 98).slice_bits == [4] * 8 + [3] * 8
    assert cam_plan(config, 4096, 16) is None
