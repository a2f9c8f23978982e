"""What each figure shows: the paper's figures 2 to 9, and those that it lacks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mvscn.config import ARCHITECTURES, EXACT, IV
from mvscn.experiments.trials import Experiment
from mvscn_cosim.research.sweep import grid

DENSITIES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
SHARES = [tenths / 10 for tenths in range(10)]
WEIGHTS = [1, 2, 3, 4, 5, 7]
MESSAGES = 131  # d = 0.4 at l = 16
BINARY_NODES = 23  # 16·√2, rounded to nearest: a binary network with as many bits as wMAX = 3 has

Choices = dict[str, Sequence[Any]]


class Figure(NamedTuple):
    name: str
    title: str
    across: str  # the option on the horizontal axis
    apart: tuple[str, ...]  # the options that, with the architecture, tell its curves apart
    grids: list[Choices]
    cost: int = 1  # a trial takes this many times as long as usual, so the trials are divided by it
    panels: tuple[str, ...] = ()  # the options that tell its panels apart

    def experiments(self, trials: int, seed: int) -> list[Experiment]:
        common: Choices = {"trials": [max(trials // self.cost, 1)], "seed": [seed]}
        load: Choices = {} if self.across == "density" else {"messages": [MESSAGES]}
        return [experiment for choices in self.grids for experiment in grid(load | common | choices)]


def _equal_memory(arch: str) -> list[Choices]:
    return [
        {"arch": [arch], "nodes": [nodes], "max_weight": [weight], "delete": SHARES}
        for nodes, weight in ((16, 3), (BINARY_NODES, 1))
    ]


_ALL: Choices = {"arch": ARCHITECTURES}
_BOTH: Choices = {"max_weight": [3, 1]}
# The floor: no memory errs less than a plain list of the messages that picks one of several matches.
_FOUR: list[Choices] = [{"arch": ["II", "III", IV]}, {"arch": [EXACT], "ties": ["random"]}]
_CHURN: Choices = {"arch": ["II"], "churn": [0, 1, 2, 5, 10, 15, 20]}

FIGURES = (
    Figure(
        "fig2",
        "Figure 2: density, with nothing deleted",
        "density",
        (),
        [_ALL | _BOTH | {"iterations": [4, 1], "density": DENSITIES}],
        panels=("max_weight", "iterations"),
    ),
    Figure(
        "fig3",
        "Figure 3: deletion in Architecture II (d = 0.4)",
        "delete",
        ("max_weight", "iterations"),
        [_BOTH | {"iterations": [4, 1], "delete": SHARES}],
    ),
    Figure(
        "fig4",
        "Figure 4: wMAX, with half deleted (d = 0.4)",
        "max_weight",
        (),
        [_ALL | {"max_weight": WEIGHTS, "delete": [0.5]}],
    ),
    Figure(
        "fig5",
        "Figure 5: wMAX, with half deleted and as many added (d = 0.4)",
        "max_weight",
        (),
        [_ALL | {"max_weight": WEIGHTS, "delete": [0.5], "add": [0.5]}],
    ),
    Figure(
        "fig6",
        "Figure 6: deletion, one iteration (d = 0.4)",
        "delete",
        ("max_weight",),
        [_ALL | _BOTH | {"iterations": [1], "delete": SHARES}],
    ),
    Figure(
        "fig7",
        "Figure 7: deletion, four iterations (d = 0.4)",
        "delete",
        ("max_weight",),
        [_ALL | _BOTH | {"delete": SHARES}],
    ),
    Figure(
        "fig8",
        "Figure 8: counters against a binary network of as many bits, Architecture II (131 messages)",
        "delete",
        ("nodes", "max_weight"),
        _equal_memory("II"),
    ),
    Figure(
        "fig9",
        "Figure 9: counters against a binary network of as many bits, Architecture III (131 messages)",
        "delete",
        ("nodes", "max_weight"),
        _equal_memory("III"),
    ),
    Figure(
        "wrong_symbols",
        "Wrong symbols, none erased (d = 0.4, wMAX = 3)",
        "corrupt",
        ("delete",),
        [_ALL | {"delete": [0, 0.6], "erase": [0], "corrupt": range(5)}],
    ),
    Figure(
        "churn",
        "Long churn at constant load, Architecture II (d = 0.4)",
        "churn",
        ("sticky",),
        [_CHURN | {"max_weight": [3, 5, 7], "sticky": [False, True]}],
        cost=4,
        panels=("max_weight",),
    ),
    Figure(
        "resolve",
        "The likeliest clique (--resolve) beside Architecture II (d = 0.4, wMAX = 3)",
        "delete",
        ("resolve",),
        [{"resolve": [False, True], "delete": SHARES}],
        cost=2,
    ),
    Figure(
        "iv_density",
        "Architecture IV: density, with nothing deleted (wMAX = 3)",
        "density",
        (),
        [archs | {"density": DENSITIES} for archs in _FOUR],
    ),
    Figure(
        "iv_delete",
        "Architecture IV: deletion (d = 0.4, wMAX = 3)",
        "delete",
        (),
        [archs | {"delete": SHARES} for archs in _FOUR],
    ),
    Figure(
        "iv_equal_memory",
        "Counters against a binary network of as many bits, Architectures II and IV (131 messages)",
        "delete",
        ("nodes", "max_weight"),
        [*_equal_memory("II"), *_equal_memory(IV)],
    ),
)
