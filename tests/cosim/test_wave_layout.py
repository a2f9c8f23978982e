import re
import resource
import subprocess
import sys
from contextlib import closing

import pytest

from mvscn import Config, Memory
from mvscn_cosim import tools
from mvscn_cosim.backends import simulate
from mvscn_cosim.backends.wave_layout import INNER, MARK, layout_path
from support import need

SHAPE = {"clusters": 4, "nodes": 4}
CONFIGS = {"parallel": Config(**SHAPE), "compact": Config(**SHAPE, arch="IV"), "exact": Config(**SHAPE, arch="exact")}


def record(config, backend, vcd):
    need(tools.verilator, tools.compiler, tools.iverilog)
    with closing(simulate(config, backend, vcd=vcd)) as core:
        Memory(transport=core).store("3 1 0 2")


@pytest.mark.parametrize(
    ("kind", "backend"), [*((kind, each) for kind in INNER for each in ("myhdl", "icarus")), ("parallel", "verilator")]
)
def test_the_layout_finds_each_of_its_two_dozen_signals(tmp_path, kind, backend):
    record(CONFIGS[kind], backend, tmp_path / "a run.vcd")
    layout, waveform = ((tmp_path / f"a run.{suffix}").read_text() for suffix in ("gtkw", "vcd"))
    shown = [line for line in layout.splitlines() if line[0] not in "[@*-"]
    ends = [re.sub(r"\[.*", "", line).replace(".", "_") for line in shown]
    missing = [name for name in " ".join(INNER[kind].values()).split() if not any(end.endswith(name) for end in ends)]
    assert not missing and 20 <= len(shown) <= 28 and f'[dumpfile] "{tmp_path}/a run.vcd"' in layout
    assert re.search(r"\$timescale\s+(1ns|10ps)", waveform)
    (key,) = (line for line in shown if line.startswith("#{key}"))
    assert [127 - int(place) for place in re.findall(r"\((\d+)\)", key)] == list(range(39, 31, -1))


def test_a_layout_that_the_user_saved_is_kept(tmp_path):
    (tmp_path / "ours.gtkw").write_text(f"{MARK}\nold")
    (tmp_path / "theirs.gtkw").write_text("[*] GTKWave")
    found = [layout_path(tmp_path / f"{name}.vcd") for name in ("new", "ours", "theirs")]
    assert found == [tmp_path / "new.gtkw", tmp_path / "ours.gtkw", None]
    assert layout_path("-") is layout_path("/dev/null") is None


def test_a_waveform_that_finds_no_room_gets_one_line_and_no_file(tmp_path):
    record(CONFIGS["parallel"], "verilator", tmp_path / "built.vcd")
    done = subprocess.run(
        [sys.executable, "-Bm", "mvscn_cosim", "run", "-", "--backend=verilator", "--vcd=run.vcd", "--json=run.json"],
        input="network clusters=4 nodes=4\n" + "store 3 1 0 2\nretrieve 3 ? ? 2\n" * 100,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 1 and "temporary folder" in done.stderr and done.stderr.count("\n") == 1
    assert not list(tmp_path.glob("*run*"))
