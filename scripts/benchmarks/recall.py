"""Recall with the host's help, on the Verilog."""

import re
from contextlib import closing
from pathlib import Path

from mvscn.formats.messages import read_messages
from mvscn.host.engine import Engine
from mvscn.workloads.generator import Recipe, generate
from mvscn_cosim.backends import simulate
from mvscn_cosim.reports.tables import markdown
from mvscn_cosim.research.on_hardware import Batch, measure_batch
from mvscn_cosim.research.sweep import grid


def exact_matches(checks: int, probes: int) -> tuple[int, int]:
    """Return for how many probes `match` gives exactly the live words that fit, and the cycles its reads took."""
    codec, words, _ = read_messages(
        "examples/words-1000.txt", {"codec": "letters", "checks": checks, "max_weight": 255}
    )
    operations = list(generate(codec, Recipe(delete=0.6, erase=2, queries=probes), words))
    live = {codec.format(word) for word in set(words) - {each.key for each in operations if each.kind == "delete"}}
    asked = [each._replace(kind="match") for each in operations[-probes:]]
    with closing(simulate(codec.config, "verilator")) as core:
        results = list(Engine(codec, core).run(operations[:-probes] + asked))[-probes:]
    exact = 0
    for probe, result in zip(asked, results, strict=True):
        pattern = re.compile(codec.format(probe.key, probe.erased).replace("?", "."))
        exact += result.status == "found" and set(result.messages or ()) == set(filter(pattern.fullmatch, live))
    return exact, sum(result.extra_cycles or 0 for result in results)


def main(_folder: Path) -> None:
    experiments = grid({"resolve": [False, True], "delete": [0, 0.3, 0.6], "trials": [40_000]})
    estimates = measure_batch(Batch(experiments[0].config, "verilator", experiments))
    rates = [
        (point.recipe.delete, "--resolve" if point.resolve else "II", *(f"{rate:.2g}" for rate in estimate[:3]))
        for point, estimate in zip(experiments, estimates, strict=True)
    ]
    print(markdown(("Share deleted", "Decoder", "MER", "Low", "High"), rates), end="\n\n")
    rows = [(checks, *(f"{number:,}" for number in exact_matches(checks, 2000))) for checks in (0, 2, 4)]
    print(markdown(("Checks", "Exact matches of 2,000", "Cycles for all"), rows))
