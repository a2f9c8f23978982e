"""The output folder of `convert`, as an engineer uses it."""

import re
import shlex
from collections import Counter
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest
from pyslang import DiagnosticEngine
from pyslang.ast import Compilation
from pyslang.syntax import SyntaxTree

from benches import convert, fusesoc, run_icarus, shared_conversions
from boards import write_files
from mvscn import Config
from mvscn.entry import Entry
from mvscn.formats.codecs import Numbers
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import STATUSES, Opcode
from mvscn_cosim import tools
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.icarus import IcarusSimulator
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.deliver import deliverables
from mvscn_cosim.deliver.families import facts_of
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_cosim.deliver.ram_costs import block_ram_counts
from mvscn_cosim.deliver.scenarios import full_scenario
from mvscn_cosim.traffic import traffic
from mvscn_hw.limits import Memories
from mvscn_hw.verilog.text import modules_of
from support import DATA, mvscn, need

BUSES = ["stream", "axi-lite", "ports"]
CORES = {
    "I": Config(clusters=2, nodes=2, max_weight=1, arch=1),
    "II": Config(clusters=3, nodes=4),
    "III": Config(clusters=3, nodes=4, arch=3),
    "I-folded": Config(clusters=2, nodes=8, arch=1, fold=2, checks=1),
    "II-folded": Config(clusters=2, nodes=64, fold=4, max_weight=5),
    "III-folded": Config(clusters=3, nodes=16, arch=3, fold=2),
    "I-compact": Config(clusters=3, nodes=4, arch=1, fold=2, compact=True),
    "IV": Config(clusters=3, nodes=4, arch=4),
    "exact": Config(arch="exact", clusters=4, nodes=8, value_bits=5, wrong=1, block=4),
    "exact-bare": Config(arch="exact", clusters=3, nodes=4, max_weight=1, capacity=60, block=8, fold=64),
    "margin": Config(arch="exact", clusters=4, nodes=4, capacity=8, value_bits=2, wrong=1, margin=2, block=2),
    "masks": Config(arch="exact", clusters=3, nodes=4, capacity=8, value_bits=3, masks=True, block=2),
}
# The registers are the same for all cores but for their widths, and Icarus is slow to run a bench through them.
BENCHES = [*((core, "stream") for core in CORES), *((core, "axi-lite") for core in ("I-folded", "IV"))]
BENCHES += [("II", "ports"), ("masks", "ports")]


@pytest.fixture(autouse=True)
def icarus():
    need(tools.iverilog)


@cache
def folder_of(core, bus):
    with shared_conversions():
        return deliverables(CORES[core], "unit", bus, "external")


def run_testbench(folder, files):
    write_files(folder, {name: text for name, text in files.items() if name.endswith(".v")})
    return run_icarus(folder)


def with_strict_rams(files):
    ports = "1" if "needs only one port" in files["unit.md"] else "2"
    model = Path(__file__).with_name("strict_ram.v").read_text().replace("PORTS", ports)
    rams = re.findall(r"^module (unit_ram_(\d+)x(\d+)) ", files["unit_rams.v"], re.MULTILINE)
    texts = (model.replace("NAME", name).replace("DEPTH", depth).replace("WIDTH", width) for name, depth, width in rams)
    return files | {"unit_rams.v": "`timescale 1ns/10ps\n" + "".join(texts)}


def planted(files, right, wrong):
    faulty, count = re.subn(right, wrong, files["unit.v"])
    assert count
    return files | {"unit.v": faulty}


def slang_errors(*texts):
    compilation = Compilation()
    for text in texts:
        compilation.addSyntaxTree(SyntaxTree.fromText(text))
    errors = [each for each in compilation.getAllDiagnostics() if each.isError()]
    return DiagnosticEngine.reportAll(compilation.sourceManager, errors)


def test_the_headers_command_makes_the_same_bytes_again(tmp_path):
    options = "--codec hex --width 1 --nodes 4 --gamma 0.25 --sticky --fold 2 --checks 1 --bus axi-lite --name tags"
    options += " --rams external"
    mvscn("convert", *options.split(), "-o", tmp_path / "first", env={"PYTHONHASHSEED": "1"})
    command = shlex.split(
        re.search(r"^// +mvscn (convert .*)", (tmp_path / "first" / "tags.v").read_text(), re.MULTILINE)[1]
    )
    (tmp_path / "second").mkdir()
    mvscn(*command, cwd=tmp_path / "second", env={"PYTHONHASHSEED": "2"})
    first, second = (
        {file.name: file.read_bytes() for file in (tmp_path / name).iterdir()} for name in ("first", "second")
    )
    assert first == second and sorted(first) == [
        "tags.c",
        "tags.core",
        "tags.h",
        "tags.md",
        "tags.v",
        "tags_example.c",
        "tags_rams.v",
        "tags_tb.v",
    ]


@pytest.mark.parametrize(("core", "bus"), [*BENCHES, ("exact", "axi-lite")])
def test_the_data_sheet_has_the_ports_modules_and_memories_of_the_verilog(core, bus):
    files = folder_of(core, bus)
    modules = {module.name: module for module in modules_of(files["unit.v"] + files["unit_rams.v"])}
    declared = re.findall(r"^(in|out)put (?:wire )?(?:\[(\d+):0\] )?(\w+);", modules["unit"].text, re.MULTILINE)
    documented = re.findall(r"^\| `(\w+)` \| (in|out) \| (\d+) \|", files["unit.md"], re.MULTILINE)
    assert sorted(documented) == sorted((name, way, str(int(top or 0) + 1)) for way, top, name in declared)
    assert set(re.findall(r"(?:- |`, )`(unit\w*)(?=`)", files["unit.md"])) == set(modules)

    def memories(name):
        inner = [each for part in modules[name].parts.elements() for each in memories(part)]
        return [(name, *modules[name].memory)] if modules[name].memory else inner

    listed = Counter()
    for name, *sizes in re.findall(
        r"^\| `(\w+)` \| [\w ]+ \| (\d+) \| (\d+) \| (\d+) \| [\d,]+ \|", files["unit.md"], re.MULTILINE
    ):
        listed[name, int(sizes[0]), int(sizes[1])] += int(sizes[2])
    assert listed == Counter(memories("unit"))
    has_arrays = any(
        re.search(r"^reg .*\] \w+ \[", each.text, re.MULTILINE) for each in modules.values() if not each.memory
    )
    assert ("small array(s)" in files["unit.md"]) == has_arrays


@pytest.mark.parametrize(("core", "bus"), BENCHES)
def test_the_test_bench_passes_with_rams_that_give_x_wherever_they_may(tmp_path, core, bus):
    done = run_testbench(tmp_path, with_strict_rams(folder_of(core, bus)))
    assert done.returncode == 0 and done.stdout.startswith("PASS"), done.stdout


@pytest.mark.parametrize("core", ["II-folded", "exact-bare"])
def test_random_commands_under_stalls_draw_no_x_from_those_rams(core):
    config, files = CORES[core], with_strict_rams(folder_of(core, "stream"))
    verilog = (files["unit.v"] + files["unit_rams.v"]).replace("module unit (", "module mvscn_core (")
    with closing(Checker(config, IcarusSimulator(config, Pacing(stall=0.1), verilog=verilog))) as checked:
        assert len(list(checked.exchange(traffic(config, 0, 400)))) == 400


def test_those_rams_expose_a_core_that_reads_a_word_as_it_is_written(tmp_path):
    files = planted(folder_of("II", "stream"), r"\.read\(\w+\)", ".read(1'b1)")
    assert "read as it is written" in run_testbench(tmp_path, with_strict_rams(files)).stdout


def test_those_rams_hold_the_data_sheet_to_its_number_of_ports(tmp_path):
    claim = folder_of("exact", "stream")["unit.md"]
    files = with_strict_rams(folder_of("II", "stream") | {"unit.md": claim})
    assert "one port cannot read and write" in run_testbench(tmp_path, files).stdout


@pytest.mark.parametrize(
    ("core", "statuses"),
    [
        ("II", set(STATUSES) - {"full", "close"}),
        ("IV", set(STATUSES) - {"full", "close", "ambiguous"}),
        ("exact", set(STATUSES) - {"overflow", "underflow", "close"}),
        ("masks", set(STATUSES) - {"overflow", "underflow", "close"}),
        ("margin", set(STATUSES) - {"overflow", "underflow"}),
    ],
)
def test_the_data_sheet_and_the_test_bench_have_every_opcode_and_status(core, statuses):
    model, family = Emulator(CORES[core]), facts_of(CORES[core])
    commands = full_scenario(model.config, family.own_tests)
    replies = model.exchange([model.layout.pack_command(command) for command in commands])
    responses = [model.layout.unpack_response(reply.tdata) for reply in replies]
    drawn = {(response.opcode, STATUSES[response.status]) for response in responses}
    described = {(opcode, status) for opcode, command in family.commands.items() for status in command.statuses}
    assert {(opcode, status) for opcode, status in drawn if status != "invalid"} <= described
    # At wMAX = 3 no page can hold too large a weight, and the model cannot say which slot has a key.
    assert described - drawn <= {(Opcode.WRITE_WEIGHTS, "overflow"), (Opcode.READ_SLOT, "found")}
    assert {status for _, status in drawn} == set(family.statuses.values()) == statuses
    assert {opcode for opcode, _ in drawn} > set(family.commands) == model.layout.family.opcodes


@pytest.mark.parametrize("bus", BUSES[:2])  # the bench of the plain ports shares the stream's checks
@pytest.mark.parametrize(
    ("core", "right", "wrong", "cause"),
    [
        ("II", "weight - 1", "weight - 0", "expected"),
        ("II", r"(marks\[\w*slot\]) = \w+", r"\1 = 0", "hang"),
        ("II", r"tuser <= \w*active", "tuser <= 0", "expected"),
        ("exact", "STATUS_FOUND = 1", "STATUS_FOUND = 0", "expected"),
    ],
    ids=["weight", "hang", "tuser", "status"],
)
def test_the_test_bench_fails_on_a_mismatch_or_a_hang(tmp_path, bus, core, right, wrong, cause):
    done = run_testbench(tmp_path, planted(folder_of(core, bus), right, wrong))
    assert done.returncode != 0 and "FAIL" in done.stdout and cause in done.stdout and "PASS" not in done.stdout


def test_the_bench_of_the_plain_ports_fails_on_a_miswired_port(tmp_path):
    files = planted(folder_of("masks", "ports"), r"(assign rsp_priority = [^;]*);", r"\1 ^ 1;")
    assert "FAIL" in run_testbench(tmp_path, files).stdout


@pytest.mark.parametrize(
    ("core", "bus"), [("II", "stream"), ("III", "axi-lite"), *(("exact", bus) for bus in BUSES[:2])]
)
def test_a_test_bench_of_an_earlier_release_still_passes(tmp_path, core, bus):
    bench = (DATA / "benches" / f"{core}_{bus}_tb.v").read_text()
    files = with_strict_rams(folder_of(core, bus)) | {"unit_tb.v": bench}
    assert run_testbench(tmp_path, files).stdout.startswith("PASS")


@pytest.mark.parametrize(("core", "bus"), [*BENCHES, ("exact", "axi-lite")])
def test_slang_takes_the_core_and_its_test_bench(core, bus):
    assert slang_errors(*(text for name, text in folder_of(core, bus).items() if name.endswith(".v"))) == ""


def test_slang_takes_the_bench_of_a_core_that_starts_full():
    codec = Numbers(CORES["exact-bare"])
    files = deliverables(codec.config, "unit", "stream", table=KeyTable(codec, [Entry(5), Entry(9)]))
    assert "check_file" in files["unit_tb.v"] and slang_errors(files["unit.v"], files["unit_tb.v"]) == ""


def test_slang_refuses_a_bench_that_uses_what_it_has_not_yet_declared():
    files, bench = folder_of("II", "stream"), (DATA / "benches" / "II_stream_tb.v").read_text()
    assert "used before its declaration" in slang_errors(files["unit.v"], files["unit_rams.v"], bench)


@pytest.mark.parametrize("options", ["--rams internal", "--bus axi-lite --arch IV --rams external"])
def test_fusesoc_lints_and_simulates_the_folder_alone(tmp_path, options):
    convert(f"--clusters 3 --nodes 4 {options} --name on -o out", cwd=tmp_path)
    assert "PASS" in fusesoc(tmp_path / "out", "on", tmp_path)


@pytest.mark.parametrize(
    ("depth", "width", "blocks"),
    [(256, 16, (1, 1, 1)), (512, 37, (2, 5, 2)), (1536, 36, (3, 15, 3)), (128, 256, (8, 16, 8)), (16, 40, (0, 3, 0))],
)
def test_block_rams_are_counted_whole(depth, width, blocks):
    assert block_ram_counts([Memories("keys", 2, depth, width)]) == tuple(2 * count for count in blocks)
