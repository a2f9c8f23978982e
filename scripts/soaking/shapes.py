"""Random cores, small enough to build in seconds; and the largest exact cores."""

from random import Random
from typing import Any, NamedTuple

from mvscn.config import EXACT, Config
from mvscn.formats.settings import as_flags

ARCHITECTURES = ("exact", "I", "exact", "II", "exact", "III")  # of shapes 0, 1, 2, ...
EXACT_KINDS = ("plain", "plain", "masks", "margin")  # of the exact ones among those, in turn
FIRST_COMPACT = 100_000  # the shapes from this number on are compact cores
COMPACT_ARCHITECTURES = ("I", "II", "III", "IV")
LITE_EVERY = 5  # and one in so many has AXI4-Lite registers
LARGEST = (  # shapes -1, -2, ...: between them they reach every upper limit of the exact core
    Config(arch="exact", clusters=4, nodes=1024, capacity=1_000_000, block=256, value_bits=32, wrong=1, unit=2),
    Config(arch="exact", clusters=32, nodes=1024, capacity=2000, block=4, wrong=7, unit="bit", in_flight=16),
    Config(arch="exact", clusters=2, nodes=1024, capacity=20_000, block=1, wrong=1),
    Config(arch="exact", clusters=8, nodes=16, capacity=3000, block=256, fold=512),
    Config(arch="exact", clusters=16, nodes=256, capacity=6000, value_bits=32, masks=True, priority_bits=20),
    Config(arch="exact", clusters=12, nodes=16, capacity=3000, value_bits=1, wrong=4, margin=4, unit=2),
)


class Shape(NamedTuple):
    config: Config
    bus: str

    def __str__(self) -> str:
        return f"{as_flags(self.config.options())} --bus {self.bus}"


def bus_of(number: int) -> str:
    return "stream" if number < 0 or (number + 1) % LITE_EVERY else "axi-lite"


def arch_of(number: int) -> str:
    if number < 0:
        return EXACT
    in_turn = COMPACT_ARCHITECTURES if number >= FIRST_COMPACT else ARCHITECTURES
    return in_turn[number % len(in_turn)]


def is_exact(number: int) -> bool:
    return arch_of(number) == EXACT


def shape(seed: int, number: int) -> Shape:
    if number < 0:
        return Shape(LARGEST[-1 - number], bus_of(number))
    pick = Random(f"shape {seed} {number}").choice
    arch = arch_of(number)
    options: dict[str, Any] = {"max_weight": pick((1, 2, 3, 3, 5, 8, 255)), "in_flight": pick((1, 2, 3, 8, 8, 16))}
    if arch == "exact":
        clusters, nodes = pick((2, 3, 3, 4, 4, 5, 6, 8)), pick((2, 4, 8, 8, 16, 16, 32))
        symbol_bits = nodes.bit_length() - 1
        options |= {
            "capacity": min(pick((1, 30, 51, 64, 100, 128, 256, 300, 600)), nodes**clusters // 2),
            "value_bits": pick((0, 1, 7, 32)),
            "wrong": pick((0, *range(clusters))),
            "unit": pick(["cluster", *(bits for bits in (1, 2) if symbol_bits % bits == 0)]),
            "block": pick((None, 1, 1, 2, 2, 4, 8, 32)),
            "fold": pick((1, 16, 32, 64, 256)),  # so small a core takes turns only at a large fold
        }
        kind = EXACT_KINDS[number // 2 % len(EXACT_KINDS)]
        if kind == "masks":
            options |= {"masks": True, "wrong": 0, "priority_bits": pick((None, 1, 2, 20)), "block": pick((2, 8, 32))}
        elif kind == "margin":
            margin = pick(range(2, min(clusters, 4) + 1))
            options |= {"margin": margin, "wrong": min(options["wrong"], clusters - margin)}
    else:
        compact = number >= FIRST_COMPACT  # it builds more quickly, so it may be larger
        clusters = pick((2, 3, 4, 5, 6, 8, 9) if compact else (2, 3, 3, 4, 4, 5, 6))
        nodes = pick((2, 4, 8, 8, 16, 16, 32) if compact else (2, 4, 4, 8, 8, 16))
        options |= {
            "compact": compact,
            "iterations": pick((1, 2, 4, 4, 5)),
            "gamma": pick((1, 1, 0, 0.25, 2, 2.5, 255)),
            "sigma": pick((1, 1, 1, 2, 3)),
            "sticky": options["max_weight"] > 1 and pick((False, False, True)),
            "erased_vote": pick((False, False, True)),
            "checks": pick((0, 0, 0, 1)),
            "fold": min(pick((1, 1, 2, 4)), nodes // 2),
        }
    return Shape(Config(arch=arch, clusters=clusters, nodes=nodes, **options), bus_of(number))
