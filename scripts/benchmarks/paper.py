"""The paper's claims under each reading, its headline ratio, and the reference points."""

import csv
from math import comb, hypot
from pathlib import Path

from mvscn.config import density_of
from mvscn.experiments.trials import run_experiment
from mvscn_cosim.reports.tables import markdown
from mvscn_cosim.research.claims import CLAIMS, READINGS, Finding, headline, measurer
from mvscn_cosim.research.sweep import experiment_of
from mvscn_cosim.research.workers import run_tasks

OCTAVE = {10_000: 0.0018, 15_000: 0.020, 20_000: 0.17}  # lrq3000/gbnn-matlab at c = 8, l = 256, four iterations


def findings(reading: str) -> list[Finding]:
    mer = measurer(200_000, **READINGS[reading])
    return [claim.check(mer) for claim in CLAIMS]


def _claims() -> None:
    found = dict(run_tasks(findings, list(READINGS)))
    rows = []
    for index, claim in enumerate(CLAIMS):
        verdicts = [found[reading][index][1] for reading in READINGS]
        rows.append((claim.figure, claim.text, *("yes" if holds else "**no**" for holds in verdicts)))
    print(markdown(("Figure", "Claim", *READINGS), rows), end="\n\n")
    for claim, (measured, holds) in zip(CLAIMS, found["defaults"], strict=True):
        if not holds:
            print(f"At the defaults, against {claim.text!r}: {measured}\n")


def _rates(case: tuple[int, str]) -> tuple[float, float]:
    return headline(measurer(1_000_000), *case)


def _headline() -> None:
    cases = [(nodes, ties) for nodes in (23, 22) for ties in ("error", "random")]
    found, rows = dict(run_tasks(_rates, cases)), []
    for case in cases:
        binary, counted = found[case]
        rows.append((*case, f"{binary:.3g}", f"{counted:.3g}", f"{binary / counted:.1f}"))
    print(markdown(("Nodes of the binary network", "Ties", "Its MER", "MER at wMAX = 3", "Ratio"), rows), end="\n\n")


def _reference() -> None:
    with open("tests/data/mer.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    points = {}
    for row in rows:
        counts = {name: int(row[name]) for name in ("max_weight", "nodes", "iterations", "messages")}
        points[
            experiment_of(arch=row["arch"], delete=float(row["delete"]), add=float(row["add"]), trials=40_000, **counts)
        ] = row
    shares = []
    for experiment, estimate in run_tasks(run_experiment, list(points)):
        row = points[experiment]
        allowed = 4 * hypot(estimate.standard_error, float(row["standard_error"])) + 3 / experiment.trials
        shares.append(abs(estimate.mer - float(row["mer"])) / allowed)
    print(
        f"{sum(share <= 1 for share in shares)} of {len(rows)} reference points agree; "
        f"the furthest uses {max(shares):.0%} of its allowance.\n"
    )


def four_links(messages: int, nodes: int = 256) -> float:
    """The exact chance that a wrong node is linked to four given nodes, by inclusion and exclusion."""
    return sum((-1) ** k * comb(4, k) * (1 - (1 - (1 - 1 / nodes) ** k) / nodes) ** (messages - 1) for k in range(5))


def _outside() -> None:
    points = {
        (count, limit): experiment_of(nodes=256, max_weight=1, messages=count, iterations=limit, trials=20_000)
        for count in OCTAVE
        for limit in (4, 1)
    }
    found, rows = dict(run_tasks(run_experiment, list(points.values()))), []
    for count, octave in OCTAVE.items():
        four, one = (
            (f"{each.mer:.3g}", f"{each.standard_error:.1g}")
            for each in (found[points[count, limit]] for limit in (4, 1))
        )
        formulas = (
            f"{1 - (1 - chance) ** (4 * 255):.3g}" for chance in (density_of(count, 256) ** 4, four_links(count))
        )
        rows.append((f"{count:,}", *four, octave, *one, *formulas))
    print(
        markdown(("Messages", "Four iterations", "±", "gbnn-matlab", "One iteration", "±", "Formula", "Refined"), rows)
    )


def main(_folder: Path) -> None:
    _reference()
    _outside()
    print()
    _claims()
    _headline()
