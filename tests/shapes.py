"""Tables of shapes in which every pair of the options' extremes meets, and the random traffic that tests them."""

from contextlib import closing
from itertools import combinations

from mvscn import Config
from mvscn_cosim import simulate
from mvscn_cosim.traffic import traffic


def agrees_across_resets(config, backend, stall, seed, count):
    """Check three batches of random commands against the model. After each, a reset comes in the middle of another."""
    with closing(simulate(config, backend, stall=stall, seed=seed)) as checker:
        for round_number in range(3):
            words = traffic(config, seed + round_number, count)
            assert len(list(checker.exchange(words))) == count
            cycles = 1 + seed * (round_number + 1) % min(count, 97)
            assert len(list(checker.core.exchange(words, cycles=cycles))) < count
            checker.reset()


def pairs_missed(table, extremes, impossible=()):
    """Return the pairs of extremes that no shape of the table has together.

    `extremes` gives each option its extremes: values, or functions that say whether a `Config` has one. A pair is a
    set of two names such as "fold=1", or for a function "wrong=<its name>". Those in `impossible` are not asked for.
    """
    tests = [
        (option, f"{option}={getattr(value, '__name__', value)}", value)
        for option, values in extremes.items()
        for value in values
    ]

    def has(config, option, value):
        return value(config) if callable(value) else getattr(config, option) == value

    return [
        {name, other_name}
        for (option, name, value), (other, other_name, other_value) in combinations(tests, 2)
        if option != other and {name, other_name} not in impossible
        if not any(has(config, option, value) and has(config, other, other_value) for config in table)
    ]


def most_wrong(config):
    """W is as high as the clusters and the margin allow."""
    return config.wrong > 0 and config.reach == min(7, config.clusters - 1)


def widest_margin(config):
    return config.margin == min(4, config.clusters)


# Clusters, nodes and capacity stop where a core still builds in seconds. `scripts/soak --largest` has their limits.
EXACT_EXTREMES = {
    "clusters": (2, 9),
    "nodes": (2, 64),
    "capacity": (1, 50),
    "block": (1, 256),
    "fold": (1, 512),
    "value_bits": (0, 32),
    "unit": ("cluster", 1),
    "in_flight": (1, 16),
    "masks": (False, True),
    "priority_bits": (1, 20),
    "wrong": (0, most_wrong),
    "margin": (1, widest_margin),
}
EXACT_IMPOSSIBLE = [
    {masked, other}
    for masked in ("masks=True", "priority_bits=1", "priority_bits=20")
    for other in ("masks=False", "wrong=most_wrong", "margin=widest_margin")
]
EXACT_SHAPES = [
    Config(arch="exact", **dict(zip(EXACT_EXTREMES, row, strict=True)))
    for row in (
        (9, 2, 1, 1, 512, 0, 1, 1, True, 20, 0, 1),
        (2, 64, 50, 256, 1, 32, "cluster", 16, True, 20, 0, 1),
        (2, 64, 1, 1, 512, 0, "cluster", 16, True, 1, 0, 1),
        (9, 2, 50, 256, 1, 32, 1, 1, True, 1, 0, 1),
        (2, 2, 1, 256, 512, 32, "cluster", 16, False, None, 1, 1),
        (9, 64, 50, 1, 1, 0, 1, 16, False, None, 4, 4),
        (9, 2, 1, 1, 1, 32, "cluster", 1, False, None, 4, 4),
        (2, 64, 50, 256, 512, 0, 1, 1, False, None, 0, 2),
    )
]
