import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from mvscn import Config, InputError
from mvscn.errors import ToolError
from mvscn_cosim import tools
from mvscn_hw import to_verilog
from mvscn_hw.verilog.conversion import BUSES, child_python, convert_design, verilog_files
from mvscn_hw.verilog.text import hex_file, modules_of
from support import need

ODD_SHAPES = [
    Config(clusters=2, nodes=2, max_weight=1, arch=1, gamma=0, in_flight=1),
    Config(clusters=2, nodes=2, max_weight=255, arch=3, in_flight=16),
    Config(clusters=5, nodes=8, max_weight=5, arch=1, gamma=2.5, sigma=65535, sticky=True, erased_vote=True, fold=4),
    Config(clusters=3, nodes=256, max_weight=2, gamma=255, iterations=255, fold=8, in_flight=3),
    Config(clusters=9, nodes=4, max_weight=255, arch=3, checks=2),
    Config(clusters=2, nodes=1024, max_weight=1, arch=3),
    Config(clusters=2, nodes=2, max_weight=1, arch="exact", capacity=1, in_flight=1),
    Config(clusters=5, nodes=128, max_weight=5, arch="exact", value_bits=32, wrong=3),
]


def lint(folder, verilog, name, *waived):
    need(tools.verilator)
    assert set(re.findall(r"lint_off (\w+)", verilog)) == {"DECLFILENAME", *waived}
    (folder / f"{name}.v").write_text(verilog, encoding="ascii")
    return tools.verilator().run("--lint-only", "-Wall", "--default-language", "1364-2001", f"{name}.v", cwd=folder)


@pytest.mark.parametrize("config", [Config(arch=arch) for arch in (1, 2, 3)] + ODD_SHAPES, ids=range(11))
def test_lint_finds_nothing(tmp_path, config):
    verilog = to_verilog(config, "unit")
    assert "%Warning" not in lint(tmp_path, verilog, "unit")
    assert config.exact or not re.search(r"(?m)^module \w+_\d+ ", verilog)  # equal circuits are one module


@pytest.mark.parametrize(
    ("options", "bus"),
    [
        ({"clusters": 3, "nodes": 4, "erased_vote": True, "sticky": True}, "axi-lite"),
        ({"clusters": 2, "nodes": 2, "arch": "I", "compact": True, "max_weight": 5, "gamma": 2.5}, "ports"),
        ({"clusters": 3, "nodes": 4, "arch": "III", "compact": True, "erased_vote": True}, "stream"),
        ({"clusters": 5, "nodes": 16, "arch": "IV", "fold": 4}, "axi-lite"),
        ({"clusters": 3, "nodes": 4, "arch": "exact", "masks": True, "value_bits": 1, "block": 1}, "ports"),
        ({"clusters": 5, "nodes": 2, "arch": "exact", "capacity": 17, "margin": 2, "fold": 512}, "axi-lite"),
    ],
    ids=["II", "compact-I", "compact-III", "IV", "masks", "margin"],
)
def test_lint_finds_nothing_in_any_kind_of_core_or_bus(tmp_path, options, bus):
    assert "%Warning" not in lint(tmp_path, to_verilog(Config(**options), "unit", bus), "unit")


@pytest.mark.parametrize("name", ["write", "clk", "OPCODE_STORE"])
def test_a_name_that_an_inner_signal_has_too_changes_only_the_modules_names(tmp_path, name):
    config = Config(clusters=2, nodes=2)
    verilog = to_verilog(config, name)
    assert "%Warning" not in lint(tmp_path, verilog, name, "VARHIDDEN")
    expected = [module.text.replace("mvscn_core", name) for module in modules_of(to_verilog(config))]
    assert [module.text for module in modules_of(verilog)] == expected


def test_external_rams_are_the_same_modules_in_a_file_of_their_own():
    config = Config(clusters=2, nodes=16)
    core, rams = map(modules_of, verilog_files(config, "unit", "stream", "external").values())
    assert sorted(core + rams) == modules_of(to_verilog(config, "unit"))
    assert all(module.summary and module.name.startswith("unit") for module in core + rams)
    assert [ram.name for ram in rams] == ["unit_ram_16x16", "unit_ram_256x2"]
    for ram in rams:
        ports = ["clk", "write", "write_address", "write_data", "read", "read_address", "read_data"]
        assert re.findall(r"(?m)^    (\w+),?$", ram.text.partition(");")[0]) == ports
    assert ['ram_style = "block"' in ram.text for ram in rams] == [False, True]


def test_each_tool_gets_only_attributes_that_it_accepts():
    def styles(attributes):
        verilog = verilog_files(Config(clusters=2, nodes=16), "unit", "stream", "internal", attributes=attributes)
        return set(re.findall(r'(\w*ram_?style) = "(.*?)"', verilog["unit.v"]))

    assert styles("common") == {("ramstyle", "no_rw_check"), ("ram_style", "block")}  # Quartus reads syn_ramstyle too
    assert ("syn_ramstyle", "block_ram,no_rw_check") in styles("lattice")


def test_the_file_forbids_implicit_nets_and_allows_them_again_at_its_end():
    verilog = convert_design("toy_designs:bundled", Config())
    assert verilog.index("`default_nettype none\n") < verilog.index("module ")
    assert verilog.endswith("`default_nettype wire\n") and not re.search(r"(?m)^input (?!wire )", verilog)


@pytest.mark.parametrize(
    ("depth", "width", "blocks", "attributes"), [(256, 2, 1, "common"), (1000, 57, 4, "common"), (256, 2, 1, "lattice")]
)
def test_a_deep_ram_becomes_bare_block_ram(tmp_path, depth, width, blocks, attributes):
    need(tools.yosys)
    (tmp_path / "ram.v").write_text(
        convert_design("toy_designs:one_ram", Config(), str(depth), str(width), attributes=attributes)
    )
    script = "read_verilog ram.v; synth_ecp5 -top mvscn_core; tee -o cells.json stat -json"
    tools.yosys().run("-q", "-p", script, cwd=tmp_path)
    cells = json.loads((tmp_path / "cells.json").read_text())["design"]["num_cells_by_type"]
    assert {kind: count for kind, count in cells.items() if kind != "$scopeinfo"} == {"DP16KD": blocks}


def test_rams_are_internal_or_external():
    with pytest.raises(InputError, match="rams must be internal or external, not 'both'"):
        to_verilog(Config(), rams="both")


def test_a_module_has_ports_for_what_it_uses_and_is_shared_by_its_equals(tmp_path):
    verilog = convert_design("toy_designs:bundled", Config())
    top, *others = modules_of(verilog)
    assert top.parts == {"mvscn_core_masker": 2, "mvscn_core_masker_2": 1, "mvscn_core_picker": 1}
    assert re.findall(r"(?m)^(in|out)put (?:\S+ )*(\w+);", others[0].text) == [
        ("in", "link_inner_data"),
        ("out", "link_inner_answer"),
        ("in", "table_"),
    ]
    assert others[0].summary == "Keep the bits of gamma that `table` has."
    assert "%Warning" not in lint(tmp_path, verilog, "mvscn_core")

    need(tools.iverilog)
    shown = "for (k = 0; k < 3; k = k + 1) #1 $display(y)"
    (tmp_path / "top.v").write_text(
        f"module top; integer k; wire [3:0] y; mvscn_core u(12'hcaf, k[1:0], y); initial {shown}; endmodule"
    )
    tools.iverilog().run("-o", "sim", "mvscn_core.v", "top.v", cwd=tmp_path)
    assert tools.vvp().run("sim", cwd=tmp_path).split() == [str(0xF & 7), str(0xA & 7), str(0xC & 7 ^ 1)]


def test_myhdl_alone_converts_the_core_as_one_flat_module(tmp_path):
    need(tools.iverilog)
    script = """
from myhdl import Signal
from mvscn import Config
from mvscn_hw import core, stream_ports
from mvscn_hw.verilog.patches import speed_up_elaboration
speed_up_elaboration()
config = Config(clusters=2, nodes=2, arch=3, in_flight=1)
core(Signal(False), Signal(False), *stream_ports(config), config).convert(name="flat", testbench=False)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)
    assert re.findall(r"(?m)^module (\w+)", (tmp_path / "flat.v").read_text()) == ["flat"]
    tools.iverilog().run("flat.v", cwd=tmp_path)


def test_faults_of_wiring_are_refused_with_their_files_and_lines():
    with pytest.raises(ToolError) as raised:
        convert_design("toy_designs:miswired", Config())
    faults = {
        fault: Path(file).read_text().splitlines()[int(line) - 1].strip().partition("(")[0]
        for file, line, fault in re.findall(r"(?:WiringError: |; )(.+?):(\d+): ([^;]+)", str(raised.value))
    }
    assert faults == {
        "bad_source drives its input out_ready": "def bad_source",
        "bad_source does not drive its output out_data": "def bad_source",
        "bad_sink drives its input given_data": "def bad_sink",
        "nothing drives floating": "floating = bit",
        "nothing reads dangling": "dangling = bit",
        "nothing reads link_ready": "link = Handshake",
        "nothing reads link_data": "link = Handshake",
        "union is a keyword of Verilog or SystemVerilog": "union = bool",
        "nothing reads idle": "def bad_pair",
    }


def simulate(folder, bench, *files):
    need(tools.iverilog)
    (folder / "top.v").write_text(f"module top; reg clk = 0; always #5 clk = !clk; {bench} endmodule")
    tools.iverilog().run("-o", "sim", *files, "top.v", cwd=folder)
    return re.findall(r"= (\w+)", tools.vvp().run("sim", cwd=folder))


def test_codes_keep_their_names_assertions_are_left_out_and_registers_can_power_up(tmp_path):
    verilog = convert_design("toy_designs:powered", Config())
    assert "%Warning" not in lint(tmp_path, verilog, "mvscn_core")
    assert "OPCODE_DELETE: begin" in verilog and "status = STATUS_FULL" in verilog
    assert "$display" not in verilog and "watch" not in verilog
    bench = """wire [2:0] status; mvscn_core u(clk, status);
        initial begin #1 repeat (3) begin $display("= %0d", status); #10; end $finish; end"""
    assert simulate(tmp_path, bench, "mvscn_core.v") == ["7", "1", "0"]


def test_a_rams_contents_are_there_at_power_up_and_survive_synthesis(tmp_path):
    need(tools.yosys)
    verilog = convert_design("toy_designs:preloaded", Config(), "5")
    assert [module.name for module in modules_of(verilog)] == ["mvscn_core", "mvscn_core_ram_5x12"]
    (tmp_path / "mvscn_core_first.hex").write_text(hex_file([1, 2, 3, 4, 0xABC], 5, 12))
    (tmp_path / "mvscn_core_second.hex").write_text(hex_file([0xFFF], 5, 12))
    assert "%Warning" not in lint(tmp_path, verilog, "mvscn_core")
    bench = """reg [2:0] address = 0; wire [11:0] a, b; mvscn_core u(clk, 1'b0, address, 12'd0, a, b);
        initial begin repeat (2) begin #10 $display("= %h = %h", a, b); address = 4; end $finish; end"""
    assert simulate(tmp_path, bench, "mvscn_core.v") == ["001", "fff", "abc", "000"]

    script = "read_verilog mvscn_core.v; synth -flatten -top mvscn_core; write_verilog netlist.v"
    tools.yosys().run("-q", "-p", script, cwd=tmp_path)
    for contents in tmp_path.glob("*.hex"):
        contents.unlink()
    assert simulate(tmp_path, bench, "netlist.v") == ["001", "fff", "abc", "000"]


def test_a_macro_makes_a_full_core_read_its_mem_files_in_place_of_its_hex_files(tmp_path):
    (tmp_path / "core.v").write_text(convert_design("toy_designs:preloaded", Config(), "5"))
    (tmp_path / "macro.v").write_text("`define MVSCN_READ_MEM\n")
    bench = """wire [11:0] a, b; mvscn_core u(clk, 1'b0, 3'd0, 12'd0, a, b);
        initial begin #10 $display("= %h = %h", a, b); $finish; end"""
    for number, file in enumerate(["first.hex", "second.hex", "first.mem", "second.mem"]):
        (tmp_path / f"mvscn_core_{file}").write_text(hex_file([number], 5, 12))
    assert simulate(tmp_path, bench, "core.v") == ["000", "001"]
    assert simulate(tmp_path, bench, "macro.v", "core.v") == ["002", "003"]


SMALL_EXACT = Config(arch="exact", clusters=2, nodes=4, capacity=4, value_bits=3)


@pytest.mark.parametrize("bus", BUSES)
def test_a_full_core_names_the_files_of_its_memories_and_says_that_a_reset_keeps_it(bus):
    files = verilog_files(SMALL_EXACT, "unit", bus, "internal", contents=defaultdict(lambda: [1]))
    verilog = files.pop("unit.v")
    named = re.findall(r'"(\w+)\.hex", "\1\.mem"', verilog)
    assert set(files) == {f"{stem}.hex" for stem in named} >= {"unit_values.hex"}
    assert "empties a core unless it starts full" in verilog.partition("\nmodule ")[0]


def test_a_core_with_external_rams_has_no_initial_values():
    assert "\ninitial " in to_verilog(SMALL_EXACT)
    assert "\ninitial " not in "".join(verilog_files(SMALL_EXACT, "unit", "stream", "external").values())


def test_a_memory_of_any_depth_converts_without_a_signal_for_each_word():
    assert f"words [0:{2**40}-1]" in convert_design("toy_designs:one_ram", Config(), str(2**40), "8")


def test_a_child_process_imports_nothing_from_the_current_directory(tmp_path):
    (tmp_path / "stray.py").write_text("print('imported')")
    command, environment = child_python("stray", Config())
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert "No module named stray" in run.stderr


def test_two_drivers_of_one_signal_are_refused():
    with pytest.raises(ToolError, match="link_inner_answer has several drivers"):
        convert_design("toy_designs:contended", Config())


@pytest.mark.parametrize("arch", ["II", "exact"])
def test_the_text_does_not_depend_on_how_python_keeps_a_frames_locals(arch):
    config = Config(clusters=3, nodes=4, arch=arch)
    assert convert_design("toy_designs:other_locals", config) == convert_design(
        "mvscn_hw.verilog.designs:stream", config
    )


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
    ],
)
def test_a_shape_that_cannot_be_built_is_refused_with_its_size(options, cause):
    with pytest.raises(InputError, match=cause):
        to_verilog(Config(**options))
