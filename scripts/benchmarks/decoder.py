"""The batched decoder against bare matrix products, and the cost of sweeps and figures."""

from pathlib import Path
from timeit import repeat

import numpy as np

from benchmarks.processes import mvscn
from mvscn.config import ARCHITECTURES, Config
from mvscn.experiments.networks import Networks
from mvscn.experiments.sources import Source
from mvscn.model.decoder import decode
from mvscn_cosim.reports.tables import markdown
from mvscn_cosim.research.workers import run_tasks

PROBES = 10_000


def compare(arch: str) -> tuple[object, ...]:
    config, rng = Config(arch=arch), np.random.default_rng(0)
    source, networks = Source(config), Networks(config, 1)
    messages = source.draw(rng, 1, 131)
    networks.store(messages)
    weights, probes = networks.matrix(0), source.damage(rng, messages[0, rng.integers(131, size=PROBES)], 4, 0)
    matrix, state = weights.astype(np.float32), np.ones((PROBES, config.total_nodes), np.float32)
    scores = np.empty_like(state)
    bare = min(repeat(lambda: np.matmul(state, matrix, out=scores), number=config.iterations, repeat=20))
    zeros = np.zeros(PROBES, np.int64)
    ours = min(repeat(lambda: decode(config, weights[None], zeros, *probes, zeros), number=1, repeat=20))
    return arch, f"{ours * 1000:.1f}", f"{bare * 1000:.1f}", f"{ours / bare:.2f}"


def main(folder: Path) -> None:
    rows = dict(run_tasks(compare, ARCHITECTURES, jobs=2))  # in worker processes, on one thread each as in a sweep
    print(
        markdown(
            ("Arch", f"Decoding {PROBES:,} probes (ms)", "Four bare products (ms)", "Ratio"),
            [rows[arch] for arch in ARCHITECTURES],
        )
    )
    commands = [
        ("sweep", "--trials", 100_000),
        ("sweep", "--trials", 3_000_000),
        ("sweep", "--nodes", 256, "--max-weight", 1, "--messages", 20_000),
        ("figures", "-o", folder / "figures"),
        ("bench", "-o", folder / "bench"),
    ]
    costs = []
    for command in commands:
        cost = mvscn(*command)
        words = [str(word) for word in command if word != "-o" and not isinstance(word, Path)]
        costs.append((f"`{' '.join(words)}`", f"{cost.seconds:.1f}", f"{cost.megabytes:,.0f}"))
    print("\n" + markdown(("mvscn", "Seconds", "MB"), costs))
