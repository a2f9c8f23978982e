"""A core that starts with the user's keys, from `convert` to each tool."""

import re
import shlex
import shutil
import subprocess

import pytest

from benches import fusesoc, run_icarus
from boards import STRICT
from mvscn.wire.protocol import STATUSES
from mvscn_cosim import tools
from mvscn_cosim.backends.verilated_bus import bus_library
from support import DATA, EXAMPLES, ROOT, mvscn, need

WELLS = {"TTGACA": 9, "ACGTAC": 300, "GGATCC": 0, "CATGCA": 17, "AAACCC": 5}
OPTIONS = shlex.split("--column 'bar code' --value-column well --codec dna --arch exact --wrong 1 --unit character")
SHAPE = shlex.split("--nodes 16 --block 2 --capacity 6")


def convert(folder, *options):
    (folder / "my wells.csv").write_text("well,bar code\n" + "".join(f"{well},{key}\n" for key, well in WELLS.items()))
    mvscn("convert", "my wells.csv", *OPTIONS, *SHAPE, *options, "-o", "core", cwd=folder)
    return folder / "core"


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    need(tools.iverilog)
    return convert(tmp_path_factory.mktemp("wells"))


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
    command = re.search(r"^// +mvscn (convert .*)", (core / "mvscn_core.v").read_text(), re.MULTILINE)[1]
    shutil.copy(core.parent / "my wells.csv", tmp_path)
    mvscn(*shlex.split(command), cwd=tmp_path)
    assert texts(tmp_path) == texts(core)


def test_an_image_gives_the_same_contents(core, tmp_path):
    workload = mvscn("workload", "my wells.csv", *OPTIONS, *SHAPE, "--queries", 0, cwd=core.parent).stdout
    mvscn("run", "-", "--backend", "model", "--save", "wells.img", stdin=workload, cwd=tmp_path)
    mvscn("convert", "--load", "wells.img", "-o", ".", cwd=tmp_path)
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
    core = convert(tmp_path, "--bus", "axi-lite")
    (core / "main.c").write_text(PROGRAM)
    sources = [*core.glob("*.c"), ROOT / "tests/cosim/c/bus.c", bus_library((core / "mvscn_core.v").read_text())]
    subprocess.run(["gcc", "-std=c99", *STRICT, "-DMVSCN_CORE_NO_MAIN", *sources], cwd=core, check=True)
    listed = "".join(f"{number(key)}={WELLS[key]} " for key in sorted(WELLS))
    assert subprocess.check_output(["./a.out"], cwd=core, text=True).splitlines() == [listed, "", listed]


def test_with_external_rams_the_core_starts_empty_and_the_bench_stores_the_keys(tmp_path):
    need(tools.iverilog)
    core = convert(tmp_path, "--rams", "external")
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
        ("--arch exact --value-row", "--value-row needs a file of keys"),
        ("--arch exact --erase 0", "--erase needs a file of keys"),
    ],
)
def test_what_cannot_start_full_is_refused_in_one_line(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "markers.txt", "tags.txt")
    shutil.copy(DATA / "format1.img", "weights.img")
    error = mvscn("convert", *arguments.split(), "-o", "core", status=2).stderr
    assert cause in error and error.count("\n") == 1 and not (tmp_path / "core").exists()
