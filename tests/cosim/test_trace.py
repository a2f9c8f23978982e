"""`run --trace`."""

import pytest
from click.testing import CliRunner

from mvscn import Config, Memory
from mvscn.workloads.reader import read_workload
from mvscn_cosim.commands import main
from mvscn_cosim.reports.trace import MOST_STEPS, last_retrieval

MESSAGES = ["0 1 2 3", "0 1 3 0", "2 3 2 1", "1 1 0 1"]
STORES = "".join(f"store {message}\n" for message in MESSAGES)


def traced(tmp_path, text, **settings):
    (tmp_path / "workload").write_text(text)
    return last_retrieval(read_workload(tmp_path / "workload", {"clusters": 4, "nodes": 4, **settings}), None)


def nodes(step):
    return tuple(tuple(row.nonzero()[0].tolist()) for row in step.active)


def run(*arguments, stdin, status=0):
    done = CliRunner().invoke(
        main, ["run", "-", "--backend=model", *map(str, arguments)], stdin, catch_exceptions=False
    )
    assert done.exit_code == status, done.output
    return done


@pytest.mark.parametrize("arch", ["I", "II", "III"])
def test_the_steps_are_those_of_memory_trace_at_the_time_of_the_last_retrieval(tmp_path, arch):
    memory = Memory(Config(clusters=4, nodes=4, arch=arch))
    for message in MESSAGES:
        memory.store(message)
    trace = traced(tmp_path, f"retrieve 0 0 0 ?\n{STORES}retrieve ? 1 2 ?\nclear\n", arch=arch)
    assert list(map(nodes, trace.steps)) == memory.trace("? 1 2 ?") and (trace.weights == memory.weights()).all()
    assert trace.headline.endswith("found 0 1 2 3") and trace.steps[-1].title.endswith("nothing changes, so it stops")


def test_the_choice_of_four_has_a_step_of_its_own(tmp_path):
    trace = traced(tmp_path, f"{STORES}retrieve 0 1 ? ? => 0 1 3 0\n", arch="IV")
    *_, tied, choice = trace.steps
    assert nodes(tied) == ((0,), (1,), (2, 3), (0, 3)) and nodes(choice) == ((0,), (1,), (3,), (0,))
    assert (choice.dropped == tied.active & ~choice.active).all() and trace.headline.endswith("0 1 3 0 (guessed)")


def test_a_retrieval_that_never_settles_shows_its_first_and_last_steps(tmp_path):
    trace = traced(tmp_path, "store 1 2\nretrieve 1 ?\n", clusters=2, gamma=0, iterations=40)
    assert len(trace.steps) == MOST_STEPS
    assert trace.steps[-1].title == "Iteration 40: 1 node joins, 1 node leaves; the limit is 40"


@pytest.mark.parametrize(
    ("workload", "texts"),
    [
        (f"network clusters=4 nodes=4\n{STORES}retrieve ? 1 2 ?", ["Iteration 2: 1 node leaves", "weight 2"]),
        ("network codec=text alphabet=a$ width=3 checks=1 arch=3\nstore $a$\nretrieve $?$", ["check 0", "no vote yet"]),
        ("network clusters=2 nodes=100 arch=3\nretrieve ? 1", ["not_found", "(+100 active)", "are left out"]),
    ],
)
def test_the_picture_names_its_steps_and_explains_its_marks(tmp_path, workload, texts):
    run("--trace", tmp_path / "trace.svg", stdin=workload)
    picture = (tmp_path / "trace.svg").read_text()
    assert [text for text in texts if text not in picture] == []


def test_a_loaded_image_is_traced(tmp_path):
    run("--save", tmp_path / "image", stdin=f"network clusters=4 nodes=4\n{STORES}")
    run("--load", tmp_path / "image", "--trace", tmp_path / "trace.svg", stdin="retrieve 2 3 ? ?")
    assert "found 2 3 2 1" in (tmp_path / "trace.svg").read_text()


@pytest.mark.parametrize(
    ("workload", "name", "cause"),
    [
        ("network arch=exact clusters=2\nretrieve 1 ?", "t.png", "the exact core has no active nodes"),
        ("clear", "t.png", "has no retrieve statement"),
        ("network clusters=2\nretrieve 1 ?", "t.jpg", "ending in .png"),
    ],
)
def test_what_cannot_be_traced_is_refused_before_the_run(tmp_path, workload, name, cause):
    assert cause in run("--trace", tmp_path / name, stdin=workload, status=2).stderr and not list(tmp_path.iterdir())
