import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from mvscn import Config
from mvscn_cosim import tools
from mvscn_cosim.backends import simulate
from mvscn_cosim.backends.cache import cache_folder, cached
from support import mvscn, need


@pytest.fixture
def builds(tmp_path, monkeypatch):
    monkeypatch.setenv("MVSCN_CACHE", str(tmp_path / "a [cache]"))
    return []


def fetch(builds):
    def build(folder):
        builds.append(folder)
        time.sleep(0.05)
        (folder / "made").write_text("contents")
        return folder / "made"

    return cached(".txt", ["sources"], build)


@pytest.mark.parametrize("damaged", ["", "cont", "contents and more", "contenTs"])
def test_a_damaged_file_is_built_again_once(builds, damaged):
    fetch(builds).write_text(damaged)
    assert [fetch(builds).read_text() for _ in range(2)] == ["contents"] * 2 and len(builds) == 2


def test_those_who_need_one_file_at_once_build_it_once(builds):
    with ThreadPoolExecutor(4) as pool:
        files = set(pool.map(fetch, [builds] * 4))
    assert len(builds) == 1 and files == set(cache_folder().iterdir())


def test_a_run_rebuilds_its_verilog_and_its_library_when_they_are_cut_short(tmp_path):
    need(tools.verilator, tools.compiler)
    with closing(simulate(Config(clusters=2, nodes=2), "verilator")):
        for runtime in cache_folder().glob("*.o"):  # which is slow to build
            shutil.copy(runtime, tmp_path)
    run = ["run", "-", "--backend", "verilator", "--clusters", 2, "--nodes", 2]
    how = {"stdin": "store 1 0\nretrieve 1 ?\n", "env": {"MVSCN_CACHE": str(tmp_path)}}
    first = mvscn(*run, **how).stdout
    for file in [*tmp_path.glob("*.v"), *tmp_path.glob("*.so")]:
        file.write_bytes(file.read_bytes()[:5000])
    assert mvscn(*run, **how).stdout == first and "found 1 0" in first
