"""Checks that a stage table cannot disagree with its circuit."""

import gc
from contextlib import contextmanager
from unittest.mock import patch

from clocked import clocked
from mvscn.model.emulator import Emulator
from mvscn_hw import core, stream_ports
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.parts.records import WiringError


@contextmanager
def changed_stage(name, change):
    """Add `change` cycles to the stage `name`, in every table that exists or is made meanwhile."""
    construct = Pipeline.__init__

    def changed(stages):
        return {stage: cycles + change * (stage == name) for stage, cycles in stages.items()}

    existing = {each: each.stages for each in gc.get_objects() if type(each) is Pipeline}
    try:
        for pipeline, stages in existing.items():
            pipeline.stages = changed(stages)
        with patch.object(Pipeline, "__init__", lambda self, **stages: construct(self, **changed(stages))):
            yield
    finally:
        for pipeline, stages in existing.items():
            pipeline.stages = stages


def lone_latencies(config, words, patience=2000):
    """Run each command alone on the MyHDL core, hold its response to the model's, and return the latencies.

    Return None if the core is refused at elaboration.
    """
    s_axis, m_axis = stream_ports(config)
    model = Emulator(config)
    latencies = []

    def wait_for(signal):
        for cycles in range(patience):
            if signal:
                return cycles
            yield
        raise AssertionError("the core hung")

    def script():
        m_axis.tready.next = True
        for word in words:
            yield from wait_for(s_axis.tready)
            s_axis.tvalid.next, s_axis.tdata.next = True, word
            yield
            s_axis.tvalid.next = False
            latencies.append(1 + (yield from wait_for(m_axis.tvalid)))
            expected = model.answer(word)
            assert (m_axis.tdata, getattr(m_axis, "tuser", None)) == (expected[0], expected[1])
            yield

    try:
        clocked(lambda aclk, aresetn: core(aclk, aresetn, s_axis, m_axis, config), script)
    except WiringError:
        return None
    return latencies
