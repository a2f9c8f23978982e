"""What several test modules share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import strategies as st

from mvscn import Config
from mvscn.errors import ToolError
from mvscn_cosim import tools

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "examples"
TOOL_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])  # the venv need not be active
VECTORS = sorted((DATA / "vectors").glob("*.txt"))


def missing(reason):
    """Skip for a missing tool, except in CI."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need(*finders):
    try:
        tools.require(*finders)
    except ToolError as error:
        missing(str(error))


def mvscn(*arguments, stdin="", cwd=None, env=None, status=0):
    """Run the command in a process of its own, as a user does."""
    done = subprocess.run(
        [sys.executable, "-m", "mvscn_cosim", *map(str, arguments)],
        input=stdin,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
        check=False,
    )
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stderr
    return done


@st.composite
def configs(draw, nodes=(2, 4, 8), most_clusters=5):
    max_weight, size = draw(st.sampled_from([1, 2, 3, 5, 8, 255])), draw(st.sampled_from(nodes))
    return Config(
        clusters=draw(st.integers(2, most_clusters)),
        nodes=size,
        max_weight=max_weight,
        arch=draw(st.sampled_from(["I", "II", "III"])),
        iterations=draw(st.integers(1, 5)),
        gamma=draw(st.sampled_from([1, 0, 0.25, 2, 2.5, 255])),
        sigma=draw(st.sampled_from([1, 1, 2, 3, 5, 65535])),
        sticky=max_weight > 1 and draw(st.booleans()),
        erased_vote=draw(st.booleans()),
        in_flight=draw(st.sampled_from([8, 1, 2, 3, 16])),
        fold=draw(st.sampled_from([fold for fold in (1, 2, 4, 8) if fold == 1 or size % (2 * fold) == 0])),
    )


@st.composite
def exact_configs(draw, nodes=(2, 4, 8, 32), most_clusters=6):
    clusters, size = draw(st.integers(2, most_clusters)), draw(st.sampled_from(nodes))
    return Config(
        arch="exact",
        clusters=clusters,
        nodes=size,
        unit=draw(st.sampled_from(["cluster", "bit"])),
        block=draw(st.sampled_from([None, 1, 4, 32])),
        fold=draw(st.sampled_from([1, 32, 512])),
        max_weight=draw(st.sampled_from([3, 1, 2, 5, 255])),
        capacity=draw(st.sampled_from([60, 1, 5, 51, 64, 200])),
        value_bits=draw(st.sampled_from([0, 1, 7, 32])),
        wrong=draw(st.integers(0, min(3, clusters - 1))),
        in_flight=draw(st.sampled_from([8, 1, 3, 16])),
    )
