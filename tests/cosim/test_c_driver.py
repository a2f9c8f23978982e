"""Programs written for the first released C driver, against today's."""

import re
import subprocess
from functools import cache
from pathlib import Path
from statistics import mean

import pytest

from boards import EXACT, MASKS, STRICT, WIDE, write_files
from mvscn import Config, InputError
from mvscn.formats.codecs import Numbers
from mvscn.host.engine import Engine
from mvscn.model.emulator import Emulator
from mvscn.wire.checks import with_checks
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import STATUSES, Command, Opcode, join
from mvscn.workloads.generator import Recipe, generate
from mvscn.workloads.operations import Operation
from mvscn_cosim import tools
from mvscn_cosim.backends.builds import cached_verilog
from mvscn_cosim.backends.verilated_bus import bus_library
from mvscn_cosim.deliver.c_driver import c_driver
from support import ROOT, need

SOURCES = Path(__file__).with_name("c")
RELEASED = SOURCES / "released"


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """Returns a function that makes calls of the C driver, linked against the Verilated design."""
    need(tools.verilator, tools.compiler)

    @cache
    def build(config):
        folder, design = tmp_path_factory.mktemp("c"), bus_library(cached_verilog(config, "axi-lite"))
        write_files(folder, c_driver(config, "unit"))
        sources = [RELEASED / "shell.c", RELEASED / "unit_example.c", SOURCES / "bus.c", "unit.c", design]
        subprocess.run(
            ["gcc", "-std=c99", *STRICT, "-I.", "-DUNIT_NO_MAIN", *sources, "-o", "shell"], cwd=folder, check=True
        )
        return folder / "shell"

    def call(config, calls):
        zeros = [0] * config.clusters
        text = "\n".join(
            " ".join(map(str, [name, *(first or zeros), *(second or zeros)])) for name, first, second in calls
        )
        output = subprocess.run(
            [build(config)], input=text, capture_output=True, text=True, check=True, timeout=300
        ).stdout
        return [[int(word) for word in line.split()] for line in output.splitlines()]

    return call


def experiment(config, queries):
    """The paper's, then the other operations, then probes with nothing erased."""
    codec = Numbers(config)
    operations = [Operation("clear"), *generate(codec, Recipe(messages=131, delete=0.6, queries=queries))]
    keys = [each.key for each in operations[1:21]]
    operations += [Operation(kind, key) for kind in ("contains", "retrieve", "discard", "delete") for key in keys]
    operations += [Operation("update", old, other=keys[0]) for old in keys]
    calls = [
        (each.kind, codec.units(each.key), codec.units(each.other if each.kind == "update" else each.erased))
        for each in operations
    ]
    return operations, calls


@pytest.mark.parametrize("config", [Config(), WIDE], ids=["default", "wide"])
def test_the_papers_experiment_gives_the_models_answers(shell, config):
    operations, calls = experiment(config, 100)
    expected = list(Engine(Numbers(config), Emulator(config)).run(operations))
    answers = shell(config, calls)
    assert [STATUSES[answer[0]] for answer in answers] == [result.status for result in expected]
    found = [(answer, result) for answer, result in zip(answers, expected, strict=True) if result.message]
    assert len(found) > 50 and all(
        (answer[2], tuple(answer[3::2])) == (result.iterations, result.message) for answer, result in found
    )


def test_active_nodes_limits_counts_and_conversions(shell):
    message, other, masks = [31, 0, 5, 17, 9, 30, 1, 2, 3], [31, 0, 5, 17, 9, 30, 1, 2, 6], [0] * 8 + [31]
    calls = [("store", message, None)] * 3 + [
        ("store", other, None),
        ("inspect", message, masks),
        ("delete", None, None),
    ]
    *_, inspected, _, overflows, underflows, joined = shell(
        WIDE, calls + [(name, message, None) for name in ("overflows", "underflows", "join")]
    )
    model, key = Emulator(WIDE), join(message, 5)
    for stored in (message, other):
        model.answer(model.layout.pack_command(Command(Opcode.STORE, with_checks(WIDE, join(stored, 5))[0])))
    reply = model.answer(model.layout.pack_command(Command(Opcode.RETRIEVE, *with_checks(WIDE, key, 31), argument=1)))
    assert (STATUSES[inspected[0]], inspected[2], inspected[19:21]) == ("ambiguous", 1, [3 & 6, 3 ^ 6])
    assert join(reversed(inspected[21:]), 32) == reply.tuser
    assert (overflows[0], underflows[0], joined[2:]) == (2, 1, [key % 2**32, key >> 32, *message])


def test_a_timeout_or_a_bad_argument_loses_nothing(shell):
    message, bad = [1] * 8, [16] * 8
    calls = [("timeout", [2] * 8, None), ("store", message, None), ("timeout", None, None), ("update", message, bad)]
    answers = shell(Config(), [*calls, ("contains", message, None), ("example", None, None)])
    assert [answer[0] for answer in answers] == [0, -1, 0, -3, STATUSES.index("found"), 0]


def test_the_guide_gives_the_measured_bus_cycles(shell):
    operations, calls = experiment(Config(), 1000)
    answers = shell(Config(), [("contains", None, None), *calls])[1:]  # the first waits for the clear after reset
    cycles = {
        kind: [answer[1] for each, answer in zip(operations, answers, strict=True) if each.kind == kind]
        for kind in {each.kind for each in operations}
    }
    documented = dict(
        re.findall(r"^\| `NAME_(\w+)` \| ([\d.]+) \|", (ROOT / "docs" / "integration.md").read_text(), re.MULTILINE)
    )
    assert documented == {kind: f"{round(mean(counts), 1):g}" for kind, counts in cycles.items()}


@pytest.mark.parametrize("right", [WIDE, EXACT, MASKS], ids=["wide", "exact", "masks"])
def test_two_freestanding_drivers_link_into_a_cpp_program(tmp_path, right):
    need(tools.compiler)
    left = Config(clusters=2, nodes=2)
    write_files(tmp_path, c_driver(left, "left") | c_driver(right, "right"))
    subprocess.run(
        ["gcc", "-std=c99", "-ffreestanding", "-Wconversion", *STRICT, "-c", "left.c", "right.c", "left_example.c"],
        cwd=tmp_path,
        check=True,
    )
    undefined = subprocess.run(
        ["nm", "-u", "left.o", "right.o"], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    assert [line for line in undefined.splitlines() if " U " in line and "stack_chk" not in line] == []
    identity = ",".join(map(str, identity_pages(left)))
    subprocess.run(
        ["g++", *STRICT, "-I.", f"-DIDENTITY={identity}", RELEASED / "two_cores.cpp", "left.o", "right.o"],
        cwd=tmp_path,
        check=True,
    )
    assert subprocess.run([tmp_path / "a.out"], check=False).returncode == 0


def test_a_switch_on_the_released_statuses_still_covers_them_all(tmp_path):
    need(tools.compiler)
    statuses = "OK FOUND AMBIGUOUS NOT_FOUND OVERFLOW UNDERFLOW INVALID TIMEOUT WRONG_CORE BAD_ARGUMENT"
    cases = "".join(f"case UNIT_{status}: return {code};" for code, status in enumerate(statuses.split()))
    program = f'#include "unit.h"\nint code(unit_status status) {{ switch (status) {{ {cases} }} return -1; }}\n'
    for config, more, members in ((Config(), "", "0"), (EXACT, "case UNIT_FULL: ", "0, 0")):
        user = program.replace("case", f"{more}case", 1) + f"unit_result none = {{{{0}}, {{0}}, {members}}};\n"
        write_files(tmp_path, c_driver(config, "unit") | {"user.c": user})
        assert subprocess.run(["gcc", *STRICT, "-c", "user.c"], cwd=tmp_path, check=False).returncode == 0


@pytest.mark.parametrize("name", ["stdint", "features", "StdIO", "__atomic"])
def test_a_name_that_would_break_the_c_build_is_refused(name):
    with pytest.raises(InputError, match="choose another name"):
        c_driver(EXACT, name)


def test_names_that_the_driver_has_inside_still_compile(tmp_path):
    need(tools.compiler)
    names = ["stdint_core", "try", "run", "search", "KEY", "uint32", "_"]
    for name in names:
        write_files(tmp_path, c_driver(EXACT, name))
    command = ["gcc", "-std=c99", *STRICT, "-fsyntax-only", "-I.", *(f"{name}.c" for name in names)]
    assert subprocess.run(command, cwd=tmp_path, check=False).returncode == 0


@pytest.mark.parametrize(
    ("arch", "in_flight", "most"), [("II", 1, 5), ("II", 16, 20), ("exact", 8, 20), ("exact", 16, 36)]
)
def test_max_pending_is_as_it_was_released(arch, in_flight, most):
    assert f"UNIT_MAX_PENDING {most}u" in c_driver(Config(arch=arch, in_flight=in_flight), "unit")["unit.h"]
