"""Error rates with 95% intervals that allow for retrievals from one network being correlated."""

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

_Z = 1.959964
_STUDENT = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776}


class Estimate(NamedTuple):
    """A measured message error rate, with its 95% interval. Only Architecture IV counts guesses."""

    mer: float
    low: float
    high: float
    standard_error: float
    errors: int
    networks: int
    guesses: int | None = None  # the answers that were guessed
    wrong_guesses: int | None = None  # the errors among them


def _student(freedom: int) -> float:
    """The 97.5% point of Student's t, within 0.5%."""
    series = _Z + (_Z**3 + _Z) / (4 * freedom) + (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / (96 * freedom**2)
    return _STUDENT.get(freedom, series)


@dataclass
class Tally:
    """Sums over networks, from which the variance between them follows."""

    networks: int = 0
    trials: int = 0
    errors: int = 0
    _guesses: tuple[int, int] | tuple[None, None] = (None, None)  # all, and the wrong ones
    _squares: tuple[int, int, int] = (0, 0, 0)  # of errors², errors × trials and trials²

    def add(self, errors: int, trials: int) -> None:
        self.networks, self.trials, self.errors = self.networks + 1, self.trials + trials, self.errors + errors
        ee, et, tt = self._squares
        self._squares = (ee + errors * errors, et + errors * trials, tt + trials * trials)

    def add_guesses(self, guesses: int, wrong: int) -> None:
        self._guesses = (guesses + (self._guesses[0] or 0), wrong + (self._guesses[1] or 0))

    def estimate(self, live: int) -> Estimate:
        """Return Wilson's interval for the number of independent trials that would vary as much as the networks did.

        When all trials agree there is no variance to see. Then the bound is the exact binomial one, with repeated
        probes of one of a network's `live` messages taken to fail together.
        """
        n, rate = self.trials, self.errors / self.trials
        if self.errors in (0, n):
            effective = n / (1 + (n / self.networks - 1) / live)
            bound = 1 - 0.025 ** (1 / effective)
            low, high = (0.0, bound) if self.errors == 0 else (1 - bound, 1.0)
            return Estimate(rate, low, high, 0.0, self.errors, self.networks, *self._guesses)
        ee, et, tt = self._squares
        freedom = max(self.networks - 1, 1)
        between = (ee - 2 * rate * et + rate * rate * tt) * self.networks / freedom / n**2
        variance = max(between, rate * (1 - rate) / n)
        spread = _student(freedom) ** 2 * variance / (rate * (1 - rate))
        centre = (rate + spread / 2) / (1 + spread)
        half = sqrt(spread * rate * (1 - rate) + spread**2 / 4) / (1 + spread)
        low, high = max(centre - half, 0), min(centre + half, 1)
        return Estimate(rate, low, high, sqrt(variance), self.errors, self.networks, *self._guesses)
