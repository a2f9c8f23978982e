"""Random cores, small enough to build in seconds."""

from random import Random
from typing import Any, NamedTuple

from mvscn.config import Config
from mvscn.formats.settings import as_flags

ARCHITECTURES = ("exact", "I", "exact", "II", "exact", "III")  # of shapes 0, 1, 2, ...
LITE_EVERY = 5  # and one in so many has AXI4-Lite registers


class Shape(NamedTuple):
    config: Config
    bus: str

    def __str__(self) -> str:
        return f"{as_flags(self.config.options())} --bus {self.bus}"


def bus_of(number: int) -> str:
    return "stream" if (number + 1) % LITE_EVERY else "axi-lite"


def shape(seed: int, number: int) -> Shape:
    pick = Random(f"shape {seed} {number}").choice
    arch = ARCHITECTURES[number % len(ARCHITECTURES)]
    options: dict[str, Any] = {"max_weight": pick((1, 2, 3, 3, 5, 8, 255)), "in_flight": pick((1, 2, 3, 8, 8, 16))}
    if arch == "exact":
        clusters, nodes = pick((2, 3, 3, 4, 4, 5, 6, 7)), pick((2, 4, 8, 8, 16, 16, 32))
        capacity = pick((1, 5, 30, 51, 51, 64, 64, 102, 128, 204))  # 51, 102 and 204 fill four ways, 64 and 128 five
        options["capacity"] = min(capacity, nodes**clusters // 2)
        options |= {"value_bits": pick((0, 1, 7, 32)), "wrong": pick(range(min(clusters, 4)))}
    else:
        clusters, nodes = pick((2, 3, 3, 4, 4, 5, 6)), pick((2, 4, 4, 8, 8, 16))
        options |= {
            "iterations": pick((1, 2, 4, 4, 5)),
            "gamma": pick((1, 1, 0, 0.25, 2, 2.5, 255)),
            "sigma": pick((1, 1, 1, 2, 3)),
            "sticky": options["max_weight"] > 1 and pick((False, False, True)),
            "erased_vote": pick((False, False, True)),
            "checks": pick((0, 0, 0, 1)),
            "fold": min(pick((1, 1, 2, 4)), nodes // 2),
        }
    return Shape(Config(arch=arch, clusters=clusters, nodes=nodes, **options), bus_of(number))
