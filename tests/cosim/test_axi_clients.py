"""Launches clients/axi_clients.py on Icarus."""

import json
from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from mvscn import Config
from mvscn_cosim import tools
from mvscn_cosim.backends.builds import cached_verilog
from support import need

EXACT = Config(arch="exact", clusters=4, nodes=8, capacity=10, value_bits=12, wrong=1, in_flight=2)
CASES = {"stream": ["stream_batches"], "axi-lite": ["lite_traffic", "lite_registers", "lite_behind_an_adapter"]}


@pytest.mark.parametrize(
    ("bus", "config"),
    [
        ("stream", Config(clusters=5, nodes=8)),
        ("stream", Config(clusters=9, nodes=16, arch=3)),
        ("stream", EXACT),
        ("axi-lite", Config(clusters=5, nodes=8)),
        ("axi-lite", EXACT),
    ],
    ids=lambda value: getattr(value, "arch", value),
)
def test_an_independent_axi_client_gets_the_models_answers(tmp_path, monkeypatch, bus, config):
    need(tools.iverilog)
    monkeypatch.syspath_prepend(Path(__file__).with_name("clients"))
    (tmp_path / "core.v").write_text(cached_verilog(config, bus))
    runner = get_runner("icarus")
    runner.build(sources=[tmp_path / "core.v"], hdl_toplevel="mvscn_core", build_dir=tmp_path)
    environment = {"CONFIG": json.dumps(config.options()), "COCOTB_LOG_LEVEL": "WARNING"}
    results = runner.test(
        hdl_toplevel="mvscn_core", test_module="axi_clients", testcase=CASES[bus], extra_env=environment, seed=0
    )
    assert get_results(results) == (len(CASES[bus]), 0)
