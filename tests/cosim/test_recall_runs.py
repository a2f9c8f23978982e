import json
import re

import pytest

from mvscn.experiments.trials import run_experiment
from mvscn_cosim import tools
from mvscn_cosim.research.on_hardware import Batch, measure_batch
from mvscn_cosim.research.sweep import experiment_of
from support import EXAMPLES, mvscn, need


@pytest.fixture(autouse=True)
def verilator():
    need(tools.verilator, tools.compiler)


def run(workload, *options, cwd=None):
    """Tests of a large network ask for the compact core, which is much quicker to build."""
    return json.loads(
        mvscn("run", "-", "--backend", "verilator", "--json", "-", *options, stdin=workload, cwd=cwd).stdout
    )


@pytest.mark.parametrize(("delete", "most", "trials"), [(0, 0.06, 20_000), (0.3, 0.015, 60_000), (0.6, 0.005, 200_000)])
def test_resolve_meets_its_error_rate(delete, most, trials):
    experiment = experiment_of(resolve=True, delete=delete, trials=4000)
    on_hardware = measure_batch(Batch(experiment.config, "verilator", [experiment]))[0]
    precise = run_experiment(experiment_of(resolve=True, delete=delete, trials=trials))  # many where the margin is thin
    assert precise.mer <= most and abs(on_hardware.mer - precise.mer) <= 4 * on_hardware.standard_error


def test_the_report_counts_the_cycles_of_the_hosts_commands():
    workload = "store 1 2 3 4 5 6 7 8\nretrieve 1 2 3 4 ? ? ? ?\nretrieve 1 2 3 4 ? ? ? ?\nmatch 9 ? ? ? ? ? ? ?\n"
    plain, resolved = run(workload), run(workload, "--resolve")
    _, first, again, missing = resolved["results"]
    assert first["candidates"] == 1 and first["latency"] > first["extra_cycles"] > 100 and again["extra_cycles"] == 0
    assert (missing["status"], missing["messages"]) == ("not_found", [])
    assert resolved["summary"]["extra_cycles"] == first["extra_cycles"] + missing["extra_cycles"]
    assert resolved["summary"]["cycles"] > plain["summary"]["cycles"] + first["extra_cycles"]


def test_list_returns_the_contents_and_moves_them_to_another_size(tmp_path):
    workload = mvscn("workload", "--codec", "hex", "--max-weight", 7, "--delete", 0.5, "--queries", 0).stdout
    stored, deleted = (re.findall(rf"^{kind} (\w+)", workload, re.MULTILINE) for kind in ("store", "delete"))
    report = run(workload.replace("delete", "list\ndelete", 1) + "list\n", "--save", "old.img", cwd=tmp_path)
    live = sorted(set(stored) - set(deleted))
    assert [(each["status"], each["messages"]) for each in report["results"] if each["op"] == "list"] == [
        ("complete", sorted(stored)),
        ("complete", live),
    ]
    mvscn("run", "-", "--load", "old.img", "--export", "keys.txt", "--backend", "model", stdin="list", cwd=tmp_path)
    refill = mvscn(
        "workload", "keys.txt", "--codec", "hex", "--nodes", 64, "--max-weight", 7, "--queries", 0, cwd=tmp_path
    ).stdout
    assert run(refill + "list\n", "--compact")["results"][-1]["messages"] == live


def test_check_clusters_make_matches_of_a_thousand_words_exact():
    options = "--codec letters --checks 4 --max-weight 255 --delete 0.6 --erase 2 --queries 500"
    workload = mvscn("workload", EXAMPLES / "words-1000.txt", *options.split()).stdout
    stored, deleted, probes = (re.findall(rf"(?m)^{kind} (\S+)", workload) for kind in ("store", "delete", "retrieve"))
    live = sorted(set(stored) - set(deleted))
    results = run(re.sub(r"(?m)^retrieve (\S+).*", r"match \1", workload), "--compact")["results"][-500:]
    fitting = ([word for word in live if re.fullmatch(probe.replace("?", "."), word)] for probe in probes)
    assert sum(sorted(result["messages"]) == words for result, words in zip(results, fitting, strict=True)) >= 495


def test_users_never_see_the_check_clusters():
    result = run("network codec=letters width=3 checks=2\nstore cat\nretrieve c?t\n")["results"][1]
    assert (result["message"], result["active"]) == ("cat", [[3], [1], [20]])


@pytest.mark.parametrize(
    ("keys", "load", "extra"),
    [
        ("words-100.txt", "--codec letters --erase 2 --delete 0.5", "--no-resolve"),
        ("mac-prefixes.txt", "--codec hex --erase 1", "--no-resolve"),
        ("mac-prefixes.txt", "--codec hex --erase 1 --delete 0.3", "--resolve"),
    ],
)
def test_a_recommended_configuration_meets_its_target_on_new_probes(keys, load, extra):
    advice = mvscn("size", EXAMPLES / keys, *load.split(), extra, "--target", 0.05).stdout
    options, rates = re.search(r"mvscn convert (.*) -o core", advice)[1].split(), []
    for seed in (101, 102, 103):
        workload = mvscn("workload", EXAMPLES / keys, *load.split(), *options, "--queries", 1000, "--seed", seed).stdout
        rates.append(run(workload, extra, "--compact")["summary"]["mer"])
    assert sum(rates) / 3 <= 0.05 and re.search(r"Memory +[\d,]+ bits", advice)
