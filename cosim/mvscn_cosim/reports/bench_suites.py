"""What `mvscn bench` varies, for the paper's cores and for the exact one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from mvscn.config import DEFAULT_DENSITY, RANGES, Config, messages_at
from mvscn.wire.protocol import EXACT_FAMILY, PAPER_FAMILY, family_of

AXES = {
    "density": "Density (share of links set)",
    "fill": "Fill (share of the capacity)",
    "erase": "Erased (symbols)",
    "erased_bits": "Erased (single bits)",
    "delete": "Deleted (share of messages)",
    "nodes": "Cluster size l (nodes)",
    "block": "Block size B (keys)",
    "updates": "Updates (share of operations)",
}
SIZE_AXES = ("nodes", "block")  # each value is another core, and a power of two
CLUSTER_SIZES = (8, 16, 32, 64)
_UPDATE_SHARES = (0, 0.1, 0.25, 0.5, 0.75, 1)


@dataclass(frozen=True)
class Point:
    """One load: the usual one, but for `axis`, which has `value`."""

    config: Config
    axis: str
    value: float


class Suite(NamedTuple):
    """The measurements of one family of cores."""

    points: Callable[[Config], list[Point]]
    stored: Callable[[Point], int]  # the messages that are stored before a point is measured
    conditions: Callable[[Config], str]  # the usual load, for a plot's title
    networks: int  # that share the operations of a point
    has_bound: bool  # the model counts the rows that a retrieval must read


def _loads(config: Config, values: Mapping[str, Sequence[float]]) -> list[Point]:
    erased = sorted({config.clusters * eighths // 8 for eighths in range(8)})
    axes = {**values, "erase": erased, "updates": _UPDATE_SHARES}
    return [Point(config, axis, value) for axis, each in axes.items() for value in each]


def _paper_points(config: Config) -> list[Point]:
    points = _loads(config, {"density": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6], "delete": [0, 0.2, 0.4, 0.6, 0.8]})
    for nodes in sorted({*CLUSTER_SIZES, config.nodes}):
        points.append(Point(replace(config, nodes=nodes, fold=min(config.fold, nodes // 2)), "nodes", nodes))
    return points


def _paper_stored(point: Point) -> int:
    return messages_at(point.value if point.axis == "density" else DEFAULT_DENSITY, point.config.nodes)


def _paper_conditions(config: Config) -> str:
    return f"c = {config.clusters}, l = {config.nodes}, wMAX = {config.max_weight}, d = {DEFAULT_DENSITY}"


def _exact_points(config: Config) -> list[Point]:
    erased_bits = sorted({config.message_bits * eighths // 8 for eighths in range(6)})
    points = _loads(config, {"fill": [0.1, 0.25, 0.5, 0.75, 1], "erased_bits": erased_bits})
    usual = config.block_shape.block
    for block in sorted({max(usual // 4, 1), usual, min(usual * 4, RANGES["block"][1])}):
        points.append(Point(replace(config, block=block), "block", block))
    return points


def _exact_stored(point: Point) -> int:
    config = point.config
    most = min(config.block_shape.capacity, 2**config.message_bits)
    return round(most * point.value) if point.axis == "fill" else most


def _exact_conditions(config: Config) -> str:
    shape = f"c = {config.clusters}, l = {config.nodes}, B = {config.block}, W = {config.wrong}"
    return f"{shape}, full with {config.capacity:,} random keys"


_PAPER = Suite(_paper_points, _paper_stored, _paper_conditions, networks=10, has_bound=True)
_EXACT = Suite(_exact_points, _exact_stored, _exact_conditions, networks=1, has_bound=False)


def suite_of(config: Config) -> Suite:
    return {PAPER_FAMILY: _PAPER, EXACT_FAMILY: _EXACT}[family_of(config)]
