"""What several test modules share."""

import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import strategies as st

from mvscn import Config
from mvscn.errors import ToolError
from mvscn.wire.protocol import Command, Layout, Opcode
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
    clusters = draw(st.integers(2, most_clusters))
    return Config(
        arch="exact",
        clusters=clusters,
        nodes=draw(st.sampled_from(nodes)),
        max_weight=draw(st.sampled_from([3, 1, 2, 5, 255])),
        capacity=draw(st.sampled_from([60, 1, 5, 51, 64, 200])),
        value_bits=draw(st.sampled_from([0, 1, 7, 32])),
        wrong=draw(st.integers(0, min(3, clusters - 1))),
        in_flight=draw(st.sampled_from([8, 1, 3, 16])),
    )


def traffic(config, seed, count):
    """Command words of every kind, in bursts, on messages that share links. Unused bits hold noise."""
    rng, layout, bits = random.Random(seed), Layout(config), config.symbol_bits
    clusters = range(config.total_clusters)
    size = 10 + 2 * (config.capacity or 0)  # enough to fill an exact core
    usual = [rng.sample(range(config.nodes), min(config.nodes, 3)) for _ in clusters]
    pool = [
        layout.message(rng.choice(usual[i] if k % 2 else range(config.nodes)) for i in clusters) for k in range(size)
    ]
    odds = {1: 30, 2: 14, 3: 6, 4: 5, 5: 35, 6: 0.4, 16: 5, 17: 3, 18: 1.5, 0: 0.5, 7: 0.5, 19: 0.5, 133: 0.5}
    if config.exact:
        odds |= {1: 45, 2: 8, 3: 3, 6: 5 / size, 16: 0.3, 17: 0.3, 19: 10 / size, 20: 3}
    spare = ~((1 << config.message_bits) - 1) & (1 << layout.field_bits) - 1
    words, opcode, message = [], Opcode.STORE, pool[0]
    for _ in range(count):
        if rng.random() < 0.5 or opcode in (Opcode.CLEAR, Opcode.REBUILD):
            (opcode,) = rng.choices(list(odds), list(odds.values()))
        if rng.random() < 0.7:
            message = rng.choice(pool) if rng.random() < 0.9 else rng.getrandbits(config.message_bits)
        sent, extra, argument = message, rng.getrandbits(layout.field_bits), rng.getrandbits(8)
        if opcode == Opcode.RETRIEVE:
            masks = (rng.choice([0, 0, 0, config.nodes - 1, config.nodes - 1, rng.getrandbits(bits)]) for _ in clusters)
            extra, argument = layout.message(masks) | extra & spare, rng.choice([0, 0, 0, 1, 2, 7])
            if config.exact:
                argument = rng.choice([0, 0, 0, 0, rng.randint(1, 5)])
                for _ in range(rng.choice([0, 0, 1, 2, 3])):
                    sent ^= rng.randrange(config.nodes) << bits * rng.choice(clusters)
                sent ^= extra & ~spare & rng.getrandbits(config.message_bits)
        elif opcode >= Opcode.READ_WEIGHTS:
            argument = rng.randint(0, 6 if opcode >= Opcode.IDENTIFY else layout.pages)
        reserved = rng.getrandbits(8) if rng.random() < 0.02 else 0
        noisy = sent | rng.getrandbits(layout.field_bits) & spare
        padding = rng.getrandbits(layout.data_bits) >> layout.value_field << layout.value_field  # and any value
        words.append(
            layout.pack_command(Command(opcode, noisy, extra, argument, rng.getrandbits(8), reserved)) | padding
        )
    return words
