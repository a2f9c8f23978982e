"""The paper's claims, each as a measurement with a criterion, under any reading of its decoder."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from mvscn.experiments.trials import run_experiment
from mvscn_cosim.research.figures import BINARY_NODES, MESSAGES, SHARES
from mvscn_cosim.research.sweep import experiment_of

Mer = Callable[..., float]  # options in, the measured MER out
Finding = tuple[str, bool]  # what was measured, and whether the claim holds

READINGS: dict[str, dict[str, Any]] = {
    "defaults": {},
    "--erased-vote": {"erased_vote": True},
    "--sigma 8": {"sigma": 8},
    "both": {"erased_vote": True, "sigma": 8},
}
ALIKE = 1.25  # two rates within this factor are 'similar'
USELESS = 0.95  # a decoder that fails this often is neither 'similar' nor 'better' in the paper's sense


class Claim(NamedTuple):
    figure: str
    text: str
    check: Callable[[Mer], Finding]


def measurer(trials: int, seed: int = 0, **reading: Any) -> Mer:
    @cache
    def mer(**options: Any) -> float:
        return run_experiment(
            experiment_of(**{"messages": MESSAGES, "trials": trials, "seed": seed, **reading, **options})
        ).mer

    return mer


def _shown(rates: Sequence[float], between: str) -> str:
    return between.join(f"{rate:.2g}" for rate in rates)


def _rising(*rates: float) -> Finding:
    """Each rate is clearly above the one before: by a twentieth, which chance does not give at these trial counts."""
    return _shown(rates, ", "), all(later > 1.05 * earlier for earlier, later in pairwise(rates))


def _alike(first: float, second: float) -> Finding:
    lower, higher = sorted((first, second))
    return _shown((first, second), ", "), higher <= ALIKE * lower and lower < USELESS


def _binary_deletion(mer: Mer) -> Finding:
    start, knee, late, end = (mer(max_weight=1, delete=share) for share in (0, 0.3, 0.6, 0.9))
    top = max(SHARES, key=lambda share: mer(max_weight=1, delete=share))
    return (
        f"{_shown((start, knee, late, end), ', ')}; top at {top:g}",
        late - knee < knee - start and end < late < USELESS and knee > 1.05 * start,
    )


def _binary_top(mer: Mer) -> Finding:
    top = max(SHARES, key=lambda share: mer(max_weight=1, delete=share))
    return f"top at {top:g}", top >= 0.55 and mer(max_weight=1, delete=top) < USELESS


def _crossing(arch: str, low: float, high: float) -> Callable[[Mer], Finding]:
    def check(mer: Mer) -> Finding:
        def wins(share: float) -> bool:
            binary = mer(arch=arch, delete=share, nodes=BINARY_NODES, max_weight=1)
            return mer(arch=arch, delete=share) < min(binary, USELESS)

        first = next((share for share in sorted({0.05, 0.15, 0.25, *SHARES[:8]}) if wins(share)), None)
        if first is None:
            return "never", False
        return f"from {first:g}", low <= first <= high and wins(0.6)

    return check


def headline(mer: Mer, nodes: int, ties: str) -> tuple[float, float]:
    """Return the MER of the binary network, and that of wMAX = 3, for Architecture II with 60% deleted."""
    return mer(delete=0.6, nodes=nodes, max_weight=1, ties=ties), mer(delete=0.6, ties=ties)


def _order_of_magnitude(mer: Mer) -> Finding:
    binary, counted = headline(mer, BINARY_NODES, "error")
    return _shown((binary, counted), ", "), 5 * counted <= binary <= 20 * counted


def _ordered(*archs: str, **options: Any) -> Callable[[Mer], Finding]:
    return lambda mer: _rising(*(mer(arch=arch, **options) for arch in archs))


def _two_like_three(**options: Any) -> Callable[[Mer], Finding]:
    return lambda mer: _alike(mer(arch="II", **options), mer(arch="III", **options))


CLAIMS = (
    Claim("2", "I worsens from wMAX 1 to 3", lambda mer: _rising(mer(arch="I", max_weight=1), mer(arch="I"))),
    Claim("2", "II and III are alike with nothing deleted", _two_like_three()),
    Claim("3", "Binary MER rises, slows after 0.3 deleted, and falls after 0.6", _binary_deletion),
    Claim("3", "It only starts to fall after 0.6", _binary_top),
    Claim(
        "3",
        "wMAX 3 beats wMAX 1 under deletion (at 0.5)",
        lambda mer: _rising(mer(delete=0.5), mer(delete=0.5, max_weight=1)),
    ),
    Claim("4", "II is best and I worst from wMAX 3", _ordered("II", "III", "I", delete=0.5)),
    Claim("4", "III has joined II after wMAX 4 (at 5)", _two_like_three(delete=0.5, max_weight=5)),
    Claim("5", "With additions, II and III are alike from wMAX 3", _two_like_three(delete=0.5, add=0.5)),
    Claim("5", "With additions, I is worst", _ordered("III", "I", delete=0.5, add=0.5)),
    Claim("6", "One iteration: II and III are alike up to 0.3 deleted", _two_like_three(delete=0.3, iterations=1)),
    Claim("7", "Four iterations: II and III are alike up to about 0.3 (at 0.2)", _two_like_three(delete=0.2)),
    Claim("7", "Beyond that, II is better (at 0.6)", _ordered("II", "III", delete=0.6)),
    Claim("8", "II beats the larger binary network from about 0.2 deleted (0.1 to 0.3)", _crossing("II", 0.1, 0.3)),
    Claim("8", "At 0.6 it is better by an order of magnitude (5× to 20×)", _order_of_magnitude),
    Claim("9", "III beats the larger binary network from about 0.05 deleted (up to 0.1)", _crossing("III", 0.05, 0.1)),
    Claim(
        "9",
        "III's MER rises again after about 0.4 (at 0.4, 0.8)",
        lambda mer: _rising(mer(arch="III", delete=0.4), mer(arch="III", delete=0.8)),
    ),
)
