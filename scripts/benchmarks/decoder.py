"""The cost of sweeps, of a researcher's rule within one, and of the figures."""

from pathlib import Path

from benchmarks.processes import mvscn
from mvscn_cosim.reports.tables import markdown

TRIALS = 2_000_000

# Architecture II as a quick rule, which notes the seconds that it has taken.
RULE = """
import atexit, pathlib, time
import numpy as np

seconds = []
atexit.register(lambda: pathlib.Path(__file__).with_suffix(".seconds").write_text(str(sum(seconds))))

def two(weights, active):
    began = time.perf_counter()
    links = np.minimum(weights, 1).astype(np.float32)
    active = active & ~active.all(axis=2, keepdims=True)
    for _ in range(4):
        scores = active + np.tensordot(active, links, 2)
        active = scores == scores.max(axis=2, keepdims=True)
    seconds.append(time.perf_counter() - began)
    return active
"""


def ratios(folder: Path) -> str:
    rule = folder / "rule.py"
    rule.write_text(RULE, encoding="utf-8")
    choices = (("--arch", "II"), ("--arch", "IV"), ("--rule", f"{rule}:two"))
    two, four, own = (mvscn("sweep", "--trials", TRIALS, *choice).seconds for choice in choices)
    inside = float(rule.with_suffix(".seconds").read_text())
    rows = [("IV", four, "II", two), ("A rule", own, "The time inside the rule", inside)]
    cells = [(name, f"{ours:.1f}", other, f"{base:.1f}", f"{ours / base:.2f}") for name, ours, other, base in rows]
    return markdown((f"A sweep of {TRIALS:,} retrievals", "Seconds", "Against", "Seconds", "Ratio"), cells)


def main(folder: Path) -> None:
    print(ratios(folder))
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
