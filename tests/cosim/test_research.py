import csv
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from click.testing import CliRunner

from mvscn.experiments.trials import run_experiment
from mvscn_cosim import tools
from mvscn_cosim.commands import main
from mvscn_cosim.research.claims import CLAIMS, measurer
from mvscn_cosim.research.figures import FIGURES
from mvscn_cosim.research.on_hardware import batches, measure_batch
from mvscn_cosim.research.sweep import experiment_of
from mvscn_cosim.threads import THREAD_LIMITS
from support import DATA, ROOT, mvscn, need

GRID = ["sweep", "--arch", "II,3", "--delete", "0,0.6", "--sticky", "false,true", "--trials", 1500]
MER = measurer(60_000)
HOLDING = [claim for claim in CLAIMS if f"| {claim.text} | yes" in (ROOT / "docs" / "paper.md").read_text()]


def here(command, *arguments, status=0):
    """Run a command in this process, which is quicker than in one of its own."""
    done = CliRunner().invoke(main, [command, "--jobs=1", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("claim", HOLDING, ids=lambda claim: f"{claim.figure}-{claim.text[:30]}")
def test_each_claim_that_the_docs_say_holds_does(claim):
    measured, holds = claim.check(MER)
    assert holds, measured


def test_the_docs_list_every_claim():
    assert HOLDING and all(f"| {claim.text} |" in (ROOT / "docs" / "paper.md").read_text() for claim in CLAIMS)


def test_the_literal_reading_fails_almost_always():
    assert measurer(2000, erased_vote=True, sigma=8)(arch="II") > 0.95


def test_a_sweep_gives_the_same_numbers_on_any_workers(tmp_path):
    from distributed import LocalCluster

    alone = here(*GRID, "--jobs", 1, "--csv", "-").stdout
    assert mvscn(*GRID, "--jobs", 3, "--csv", "-", "--plot", tmp_path / "mer.svg").stdout == alone
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert mvscn(*GRID, "--dask", cluster.scheduler_address, "--csv", "-").stdout == alone
    assert (
        here(*GRID, "--seed", 1, "--csv", "-").stdout.count("\n") == 9 and "<svg" in (tmp_path / "mer.svg").read_text()
    )
    table = list(csv.DictReader(alone.splitlines()))
    assert set(table[0]) >= {*rows(DATA / "mer.csv")[0], "low", "high"}
    assert len(table) == 8 and all(float(row["low"]) <= float(row["mer"]) < float(row["high"]) for row in table)


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_a_sweep_of_one_point_keeps_to_one_thread():
    count = "import atexit, os; atexit.register(lambda: print(len(os.listdir('/proc/self/task'))))"
    command = [
        sys.executable,
        "-c",
        f"{count}; from mvscn_cosim.__main__ import start; start()",
        "sweep",
        "--trials=99",
    ]
    environment = {name: value for name, value in os.environ.items() if name not in THREAD_LIMITS}
    assert subprocess.check_output(command, env=environment, text=True).splitlines()[-1] == "1"


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_goes_on_from_its_finished_points(tmp_path, how):
    arguments, table = ["sweep", "--seed", ",".join(map(str, range(8))), "--trials", "20000"], tmp_path / "mer.csv"
    with subprocess.Popen(
        [sys.executable, "-m", "mvscn_cosim", *arguments, "--csv", table],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    ) as sweep:
        while not table.exists() and sweep.poll() is None:
            time.sleep(0.01)
        sweep.send_signal(how)
        assert "Traceback" not in sweep.communicate(timeout=120)[1]  # which returns only once the workers are gone too
    finished = len(rows(table))
    assert 0 < finished < 8
    assert f"{finished} of 8 points are in" in here(*arguments, "--csv", table).stderr
    assert table.read_text() == here(*arguments, "--csv", "-").stdout


def test_only_the_very_same_points_are_resumed(tmp_path):
    table = tmp_path / "mer.csv"
    here("sweep", "--trials", 100, "--csv", table)
    assert "points are in" not in here("sweep", "--trials", 200, "--csv", table).stderr
    assert "points are in" not in here("sweep", "--trials", 200, "--csv", table, "--no-resume").stderr
    assert [row["trials"] for row in rows(table) + rows(tmp_path / "mer.csv.bak")] == ["200", "100"]


def test_a_table_of_the_first_release_resumes_and_its_seeds_give_the_same_numbers(tmp_path):
    arguments = ["sweep", "--arch", "I,II,III", "--churn", "0,1", "--ties", "random", "--trials", 400, "-j", 1, "--csv"]
    table = shutil.copy(DATA / "first_sweep.csv", tmp_path / "old sweep.csv")
    assert "6 of 6 points are in" in here(*arguments, table).stderr
    fresh, old = here(*arguments, "-").stdout, (DATA / "first_sweep.csv").read_text()
    assert table.read_text() == fresh
    assert all(map(str.startswith, fresh.splitlines(), old.splitlines()))


def test_in_a_mixed_sweep_each_architecture_takes_the_options_that_it_has(tmp_path):
    table, picture = tmp_path / "my sweep.csv", tmp_path / "my sweep.svg"
    arguments = ["sweep", "--arch", "II,exact", "--faults", "0,0.01,0.1", "--capacity", "50,200", "--trials", 400]
    assert "leaves out arch exact" in here(*arguments, "-j", 1, "--csv", table, "--plot", picture).stderr
    assert [(row["arch"], row["faults"], row["capacity"], row["iterations"]) for row in rows(table)] == [
        *(("II", faults, "", "4") for faults in ("0.0", "0.01", "0.1")),
        *(("exact", "", capacity, "") for capacity in ("50", "200")),
    ]
    assert "damaged keys in a table, 32 bits each" in picture.read_text()
    assert "5 of 5 points are in" in here(*arguments, "--csv", table).stderr


def test_an_exact_point_fits_its_load_unless_told_otherwise():
    load = {"arch": "exact", "messages": 200, "delete": 0.25, "add": 0.5, "erase": 0, "corrupt": 2}
    usual, told = experiment_of(**load).config, experiment_of(**load, capacity=131, wrong=0).config
    assert (usual.capacity, usual.wrong, told.capacity, told.wrong) == (250, 2, 131, 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--arch exact --faults 0.01", "faults is for I, II, III and IV"),
        ("--arch exact --gamma 2", "gamma is an option of I, II, III and IV"),
        ("--arch II,III --wrong 1", "wrong is an option of --arch exact"),
        ("--faults 1.5", "faults must be a share from 0 to 1"),
        ("--faults nan", "faults must be a share from 0 to 1"),
    ],
)
def test_a_sweep_refuses_what_none_of_its_architectures_can_do(options, cause):
    assert cause in here("sweep", *options.split(), status=2).stderr


def test_figures_are_written_as_png_and_csv(tmp_path):
    here("figures", "-o", tmp_path, "--trials", 8)
    assert {f"fig{number}" for number in range(2, 10)} < {figure.name for figure in FIGURES}
    for figure in FIGURES:
        assert (tmp_path / f"{figure.name}.png").read_bytes().startswith(b"\x89PNG")
        assert len({row[figure.across] for row in rows(tmp_path / f"{figure.name}.csv")}) >= 5


def test_markers_from_the_verilog_lie_on_the_curve(tmp_path):
    need(tools.verilator, tools.compiler)
    here("figures", "-o", tmp_path, "--only", "fig8", "--trials", 4000, "--backend", "verilator")
    table = rows(tmp_path / "fig8.csv")
    curve = {row["delete"]: float(row["mer"]) for row in table if (row["backend"], row["nodes"]) == ("model", "16")}
    marks = {row["delete"]: float(row["mer"]) for row in table if row["backend"] == "verilator"}
    assert marks == pytest.approx(curve, abs=0.06) and {
        row["nodes"] for row in table if row["backend"] == "verilator"
    } == {"16"}


def test_four_on_the_verilog_errs_and_guesses_as_the_sweep_does():
    need(tools.verilator, tools.compiler)
    point = experiment_of(arch="IV", trials=4000)
    (batch,) = batches([point, experiment_of(arch="exact", ties="random")], "verilator")  # no core draws lots
    modelled, (measured,) = run_experiment(point), measure_batch(batch)
    for count in ("errors", "guesses", "wrong_guesses"):
        assert getattr(measured, count) == pytest.approx(getattr(modelled, count), rel=0.25)
