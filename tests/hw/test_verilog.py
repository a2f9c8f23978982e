import re
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mvscn import Config, InputError
from mvscn_cosim import tools
from mvscn_hw import to_verilog
from support import configs, need

ODD_SHAPES = [
    Config(clusters=2, nodes=2, max_weight=1, arch=1, gamma=0, in_flight=1),
    Config(clusters=2, nodes=2, max_weight=255, arch=3, in_flight=16),
    Config(clusters=5, nodes=8, max_weight=5, arch=1, gamma=2.5, sigma=65535, sticky=True, erased_vote=True, fold=4),
    Config(clusters=3, nodes=256, max_weight=2, gamma=255, iterations=255, fold=8, in_flight=3),
    Config(clusters=9, nodes=4, max_weight=255, arch=3, checks=2),
    Config(clusters=2, nodes=1024, max_weight=1, arch=3),
]


def lint(folder, config, bus="stream", name="unit"):
    need(tools.verilator)
    verilog = to_verilog(config, name, bus)
    assert "lint_off" not in verilog
    (folder / f"{name}.v").write_text(verilog)
    return tools.verilator().run("--lint-only", "-Wall", "--default-language", "1364-2001", f"{name}.v", cwd=folder)


@pytest.mark.parametrize("config", [Config(arch=arch) for arch in (1, 2, 3)] + ODD_SHAPES, ids=range(9))
def test_lint_finds_nothing(tmp_path, config):
    assert "%Warning" not in lint(tmp_path, config)


@settings(max_examples=8)
@given(config=configs(nodes=(2, 4, 8, 32, 64)), bus=st.sampled_from(["axi-lite", "stream"]))
def test_lint_finds_nothing_in_random_shapes_on_either_bus(tmp_path_factory, config, bus):
    assert "%Warning" not in lint(tmp_path_factory.mktemp("lint"), config, bus)


@pytest.mark.parametrize("name", ["done", "word", "low"])
def test_a_name_that_an_inner_signal_has_too_is_fine(tmp_path, name):
    assert "%Warning" not in lint(tmp_path, Config(clusters=2, nodes=2), name=name)


def test_the_weights_are_declared_as_memories_of_28672_bits():
    memories = re.findall(r"^reg \[(\d+):0\] memory_weights_\w+ \[0:(\d+)-1\];", to_verilog(Config()), re.MULTILINE)
    assert sum((int(top) + 1) * int(depth) for top, depth in memories) == 28_672


def test_two_cores_with_different_names_compile_together(tmp_path):
    need(tools.iverilog)
    (tmp_path / "one.v").write_text(to_verilog(Config(clusters=2, nodes=2), "one"))
    (tmp_path / "Two_2.v").write_text(to_verilog(Config(clusters=3, nodes=4, arch=3), "Two_2", "axi-lite"))
    (tmp_path / "top.v").write_text("module top; one a(); Two_2 b(); endmodule")
    assert (
        subprocess.run(
            ["iverilog", "-g2001", "-s", "top", "top.v", "one.v", "Two_2.v"], cwd=tmp_path, check=False
        ).returncode
        == 0
    )


@pytest.mark.parametrize(
    "name", ["", "8bit", "a-b", "a b", "a;b", "../x", "x\n", "é", "x" * 101, "module", "logic", "aclk", "TOP"]
)
def test_a_name_that_tools_would_trip_on_is_refused(name):
    with pytest.raises(InputError, match="the name"):
        to_verilog(Config(clusters=2, nodes=2), name)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"nodes": 23}, "power of two"),
        ({"nodes": 4096}, "1,792 Mibit"),
        ({"nodes": 1024, "fold": 512}, "words; the limit"),
    ],
)
def test_a_shape_that_cannot_be_built_is_refused_with_its_size(options, cause):
    with pytest.raises(InputError, match=cause):
        to_verilog(Config(**options))
