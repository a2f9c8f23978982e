"""The exact core's stage table cannot disagree with its circuit."""

import pytest

from mvscn import Config
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn_hw.exact.geometry import ExactGeometry
from stage_tables import changed_stage, lone_latencies

LEAST = {"arch": "exact", "clusters": 2, "nodes": 2, "capacity": 2}
PLAIN = Config(**LEAST, value_bits=1, margin=2, block=1)
MASKED = Config(**LEAST, masks=True, block=2)
STAGES = dict.fromkeys(ExactGeometry(PLAIN).pipeline.stages, PLAIN) | {"fit": MASKED, "rank": MASKED}
BUILT = {"weigh", "link_capture", "miss_hold", "group_select", "key_capture", "value_capture"}  # the rest are refused
COMMANDS = [Command(Opcode.STORE, 2, value=1), Command(Opcode.RETRIEVE, 2), Command(Opcode.IDENTIFY)]


@pytest.mark.parametrize(("stage", "config"), STAGES.items(), ids=STAGES)
def test_a_longer_stage_is_built_or_refused(stage, config):
    latency = ExactGeometry(config).pipeline.latency
    with changed_stage(stage, +1):
        latencies = lone_latencies(config, list(map(Layout(config).pack_command, COMMANDS)))
    assert latencies[-1] == latency + 1 if stage in BUILT else latencies is None
