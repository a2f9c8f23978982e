"""A core that starts with the user's keys, from `convert` to each tool."""

import re
import shlex
import shutil
import subprocess

import pytest

from benches import convert, fusesoc, run_fusesoc, run_icarus
from boards import STRICT
from mvscn.wire.protocol import STATUSES
from mvscn_cosim import tools
from mvscn_cosim.backends.verilated_bus import bus_library
from support import DATA, EXAMPLES, ROOT, mvscn, need

WELLS = {"TTGACA": 9, "ACGTAC": 300, "GGATCC": 0, "CATGCA": 17, "AAACCC": 5}
OPTIONS = shlex.split("--column 'bar code' --value-column well --codec dna --arch exact --wrong 1 --unit character")
SHAPE = shlex.split("--nodes 16 --block 2 --capacity 6")


def convert_wells(folder, options=""):
    (folder / "my wells.csv").write_text("well,bar code\n" + "".join(f"{well},{key}\n" for key, well in WELLS.items()))
    convert(f"'my wells.csv' {shlex.join(OPTIONS + SHAPE)} {options} -o core", cwd=folder)
    return folder / "core"


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    need(tools.iverilog)
    return convert_wells(tmp_path_factory.mktemp("wells"))


def number(bases):
    return int(bases.translate(str.maketrans("ACGT", "0123")), 4)


def texts(folder):
    return {file.name: file.read_text() for file in folder.glob("mvscn_core*")}


def test_the_bench_retrieves_the_keys_without_a_store_and_fails_without_the_contents(core, tmp_path):
    vectors = re.findall(r"vector\(\d+, \d+'h(\w+), \d+'h(\w+)\)", (core / "mvscn_core_tb.v").read_text())
    responses = [int(response, 16) for _, response in vectors[: len(WELLS)]]
    answers = {word >> 32 & 0xFFF: (STATUSES[word & 255], word >> 96) for word in responses}
    assert answers == {number(key): ("found", well) for key, well in WELLS.items()}
    assert run_icarus(core).stdout.startswith("PASS")

    shutil.copytree(core, tmp_path / "core")
    (tmp_path / "core" / "mvscn_core_values.hex").write_text("0\n" * 6)
    assert "FAIL" in run_icarus(tmp_path / "core").stdout


def test_fusesoc_brings_the_contents_along(core, tmp_path):
    assert "PASS" in fusesoc(core, "mvscn_core", tmp_path)


def copy_of(core, folder, *patterns):
    for file in (file for pattern in patterns for file in core.glob(pattern)):
        shutil.copy(file, folder)
    return folder


def test_a_script_that_takes_only_the_verilog_and_the_hex_files_gets_the_keys(core, tmp_path):
    assert run_icarus(copy_of(core, tmp_path, "*.v", "*.hex")).stdout.startswith("PASS")


def test_fusesoc_gives_vivado_the_mem_files_and_the_macro_also_through_a_dependency(core, tmp_path):
    (tmp_path / "board.core").write_text(
        "CAPI=2:\nname: ::board:1\nfilesets: {rtl: {depend: [mvscn_core]}}\ntargets:\n"
        "  default: {filesets: [rtl], toplevel: mvscn_core, flow: vivado, flow_options: {part: xc7a35tcpg236-1}}\n"
    )
    run_fusesoc(tmp_path, "--cores-root", core, "--cores-root", ".", "run", "--setup", "--work-root", "work", "board")
    project = (tmp_path / "work" / "board_1.tcl").read_text()
    wanted = sorted(file.name for file in core.glob("*.mem"))
    assert sorted(re.findall(r"^read_mem \{(.*)\}", project, re.MULTILINE)) == wanted and len(wanted) > 3
    assert re.search(r"verilog_define \{MVSCN_READ_MEM=", project)
    assert all((tmp_path / "work" / name).exists() for name in wanted)


VIVADO = """
proc current_fileset {{which sources}} {return $which}
set macros [dict create sources MINE -simset {}]
proc get_property {name fileset} {dict get $::macros $fileset}
proc set_property {name value fileset} {dict set ::macros $fileset $value}
proc add_files {flag files} {foreach file $files {file copy -force $file .}}
foreach time {1 2} {source [lindex $argv 0]}
puts $macros
"""


def test_the_vivado_script_adds_all_that_the_core_needs(core, tmp_path):
    """A few lines of Tcl stand in for Vivado, and Icarus then runs the files that they were given."""
    if not shutil.which("tclsh"):
        pytest.skip("tclsh is not installed")
    (tmp_path / "vivado.tcl").write_text(VIVADO)
    script = shutil.copytree(core, tmp_path / "a [b]") / "mvscn_core.tcl"
    macros = subprocess.check_output(["tclsh", "vivado.tcl", script], cwd=tmp_path, text=True)
    assert macros == "sources {MINE MVSCN_READ_MEM} -simset MVSCN_READ_MEM\n"
    assert run_icarus(copy_of(core, tmp_path, "*_tb.v"), "-DMVSCN_READ_MEM").stdout.startswith("PASS")


def test_a_core_with_masks_starts_with_its_routes(tmp_path):
    need(tools.iverilog)
    routes = "prefix,port\n0.0.0.0/0,1\n10.0.0.0/8,2\n10.1.0.0/16,3\n10.1.2.0/24,4\n192.0.2.7,5\n"
    (tmp_path / "routes.csv").write_text(routes)
    options = "--codec ip --column prefix --value-column port --arch exact --masks --nodes 16 --block 2 --bus ports"
    convert(f"routes.csv {options} -o .", cwd=tmp_path)
    sheet = " ".join((tmp_path / "mvscn_core.md").read_text().split())
    assert "bits 00001010 00000001 xxxxxxxx xxxxxxxx number 0xa010000 mask 0xffff priority 16 value 3" in sheet
    stores = [int(word, 16) for word in (tmp_path / "mvscn_core_keys.hex").read_text().split()]
    assert 1 | 10 << 56 | 0xFFFFFF << 64 | 2 << 96 | 8 << 128 in stores and len(stores) == 5
    assert run_icarus(tmp_path).stdout.startswith("PASS")


def test_a_yosys_netlist_still_holds_the_keys(core, tmp_path):
    need(tools.yosys)
    shutil.copytree(core, tmp_path, dirs_exist_ok=True)
    # The ECP5's block RAM has no model to simulate; the iCE40's has.
    script = "read_verilog mvscn_core.v; synth_ice40 -top mvscn_core; splitnets; write_verilog -noattr netlist.v"
    cells = "read_verilog -defer -DNO_ICE40_DEFAULT_ASSIGNMENTS +/ice40/cells_sim.v; hierarchy -top mvscn_core"
    tools.yosys().run("-q", "-p", script, cwd=tmp_path)
    script = f"read_verilog netlist.v; {cells}; proc; opt_clean; write_verilog -noattr mvscn_core.v"
    tools.yosys().run("-q", "-p", script, cwd=tmp_path)
    for file in [tmp_path / "netlist.v", *tmp_path.glob("*.hex")]:
        file.unlink()
    assert run_icarus(tmp_path).stdout.startswith("PASS")


def test_the_keys_file_has_the_store_commands_lowest_first(core):
    stores = [1 | number(key) << 32 | WELLS[key] << 96 for key in sorted(WELLS)]
    assert (core / "mvscn_core_keys.hex").read_text() == "".join(f"{word:032x}\n" for word in stores)


def test_the_data_sheet_shows_how_a_key_becomes_bits(core):
    sheet = " ".join((core / "mvscn_core.md").read_text().split())
    assert "A = 00 C = 01 G = 10 T = 11" in sheet
    assert "key CATGCA bits 01 00 11 10 01 00 number 0x4e4 value 17 command 128'h4e400000005" in sheet


def test_the_headers_command_makes_the_same_files_again(core, tmp_path):
    command = re.search(r"^// +mvscn convert (.*)", (core / "mvscn_core.v").read_text(), re.MULTILINE)[1]
    shutil.copy(core.parent / "my wells.csv", tmp_path)
    convert(command, cwd=tmp_path)
    assert texts(tmp_path) == texts(core)


def test_an_image_gives_the_same_contents(core, tmp_path):
    workload = mvscn("workload", "my wells.csv", *OPTIONS, *SHAPE, "--queries", 0, cwd=core.parent).stdout
    mvscn("run", "-", "--backend", "model", "--save", "wells.img", stdin=workload, cwd=tmp_path)
    convert("--load wells.img -o .", cwd=tmp_path)
    loaded, read = texts(tmp_path), texts(core)
    assert loaded.keys() == read.keys()
    assert {name for name in read if read[name] != loaded[name]} == {"mvscn_core.v", "mvscn_core.md"}  # in the command


PROGRAM = """
#include <stdio.h>
#include "mvscn_core.h"
void bus_open(void);
uint32_t bus_read(void *context, uint32_t offset);
void bus_write(void *context, uint32_t offset, uint32_t value);
int mvscn_core_example(mvscn_core_device *device);

static void list(mvscn_core_device *device)
{
    const uint32_t any = 0xFFF;
    mvscn_core_search search;
    mvscn_core_answer answer;
    mvscn_core_match_start(&search, &any, &any);
    while (mvscn_core_match_next(device, &search, &answer) == MVSCN_CORE_FOUND)
        printf("%u=%u ", (unsigned)answer.key[0], (unsigned)answer.value);
    printf("\\n");
}

int main(void)
{
    mvscn_core_device device;
    bus_open();
    if (mvscn_core_init_callbacks(&device, bus_read, bus_write, 0) != MVSCN_CORE_OK)
        return 1;
    list(&device);
    mvscn_core_clear(&device);
    list(&device);
    if (mvscn_core_load_keys(&device) != MVSCN_CORE_OK)
        return 1;
    list(&device);
    return mvscn_core_example(&device);
}
"""


def test_c_finds_the_keys_on_verilator_and_can_send_them_again(tmp_path):
    need(tools.verilator, tools.compiler)
    core = convert_wells(tmp_path, "--bus axi-lite")
    (core / "main.c").write_text(PROGRAM)
    sources = [*core.glob("*.c"), ROOT / "tests/cosim/c/bus.c", bus_library((core / "mvscn_core.v").read_text())]
    subprocess.run(["gcc", "-std=c99", *STRICT, "-DMVSCN_CORE_NO_MAIN", *sources], cwd=core, check=True)
    listed = "".join(f"{number(key)}={WELLS[key]} " for key in sorted(WELLS))
    assert subprocess.check_output(["./a.out"], cwd=core, text=True).splitlines() == [listed, "", listed]


def test_with_external_rams_the_core_starts_empty_and_the_bench_stores_the_keys(tmp_path):
    need(tools.iverilog)
    core = convert_wells(tmp_path, "--rams external")
    assert [file.name for file in core.glob("*.hex")] == ["mvscn_core_keys.hex"]
    assert "readmem" not in (core / "mvscn_core_rams.v").read_text()
    assert "a reset empties it" in (core / "mvscn_core.md").read_text()
    assert run_icarus(core).stdout.startswith("PASS")


def test_a_users_text_stays_text(tmp_path):
    need(tools.iverilog)
    name = "{{ name }}\n`include é.txt"
    (tmp_path / name).write_text("{{*/\n%}`\\\n")
    mvscn("convert", name, "--codec", "text", "--alphabet", "{}%*/`\\", "--arch", "exact", "-o", ".", cwd=tmp_path)
    assert re.search(r"key +(\{\{\*/|%\}`\\)\n", (tmp_path / "mvscn_core.md").read_text())
    assert (tmp_path / "mvscn_core.v").read_text().partition("`timescale")[0].count("{{ name }}?`include ?.txt") == 1
    assert run_icarus(tmp_path).stdout.startswith("PASS")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("tags.txt --codec hex", "give --arch exact"),
        ("tags.txt --codec hex --arch exact --capacity 2000", "2,115 keys, more than the capacity of 2,000"),
        ("tags.txt --codec hex --arch exact --value-row --value-bits 11", "value-bits"),
        ("tags.txt --arch exact --load weights.img", "not both"),
        ("--load weights.img", "only the exact core can start full"),
        ("tags.txt --codec hex --arch exact --masks --first-match --priority-bits 11", "give --priority-bits 12"),
        ("--arch exact --value-row", "--value-row needs a file of keys"),
        ("--arch exact --erase 0", "--erase needs a file of keys"),
    ],
)
def test_what_cannot_start_full_is_refused_in_one_line(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "markers.txt", "tags.txt")
    shutil.copy(DATA / "format1.img", "weights.img")
    error = convert(f"{arguments} -o core", status=2).stderr
    assert cause in error and error.count("\n") == 1 and not (tmp_path / "core").exists()
