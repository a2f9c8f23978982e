"""A changed number in a stage table of I, II or III changes the registers, or is refused."""

import pytest

from mvscn import Config
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn_hw.paper import timing
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.decoders import decoder_of
from mvscn_hw.parts.pipeline import Pipeline
from stage_tables import changed_stage, lone_latencies

SCORES = Config(clusters=2, nodes=4, gamma=0.5, iterations=1, in_flight=2)
AND_OR = Config(clusters=2, nodes=2, arch="III", iterations=1, in_flight=1)
SHARED = [table for table in vars(timing).values() if isinstance(table, Pipeline)]
STAGES = [(AND_OR, stage) for table in SHARED for stage in table.stages]
STAGES += [(each, stage) for each in (SCORES, AND_OR) for stage in decoder_of(each).stages(Geometry(each)).stages]


def latencies(config):
    commands = [Command(Opcode.STORE, 1), Command(Opcode.STORE, 2), Command(Opcode.RETRIEVE, 1, 1)]
    return lone_latencies(config, map(Layout(config).pack_command, commands))


@pytest.mark.parametrize(("config", "stage"), STAGES, ids=[stage for _, stage in STAGES])
@pytest.mark.parametrize("change", [1, -1])
def test_a_changed_stage_changes_the_latency_or_is_refused(config, stage, change):
    with changed_stage(stage, change):
        measured = latencies(config)
        retrieval = timing.retrieve_latency(Geometry(config), [2 if config is SCORES else 1])
    if stage == "add_votes":
        assert measured == [timing.PLAIN_LATENCY, timing.PLAIN_LATENCY, retrieval]
        assert retrieval == timing.retrieve_latency(Geometry(config), [2]) + change
    else:
        assert measured is None


def test_the_unchanged_tables_are_accepted():
    assert latencies(AND_OR)[-1] == timing.retrieve_latency(Geometry(AND_OR), [1])
