"""What is compared, and at which sizes."""

from dataclasses import dataclass
from typing import NamedTuple

from benchmarks.rivals.verilog import rival_verilog
from mvscn.config import EXACT, Config
from mvscn.sizing.rivals import Plan, cam_plan, scan_plan
from mvscn_hw.verilog.conversion import to_verilog

SCAN, CAM, SMALL_SCAN = "scan", "CAM", "small scan"
SMALL_SCAN_BLOCKS = 16


class Size(NamedTuple):
    keys: int
    nodes: int
    blocks: int  # the block RAMs of the exact core, which each rival gets too
    fold: int  # of II and III

    @property
    def config(self) -> Config:
        return Config(arch=EXACT, nodes=self.nodes, capacity=self.keys)


SIZES = (Size(131, 16, 16, 1), Size(1088, 64, 40, 2), Size(4096, 128, 140, 4))


@dataclass(frozen=True)
class Design:
    name: str
    size: Size
    config: Config
    seeds: tuple[int, ...]  # of the placer; none for what takes too long to route
    plan: Plan | None = None  # a rival's

    def verilog(self) -> str:
        return rival_verilog(self.plan) if self.plan else to_verilog(self.config)


def _rival(name: str, size: Size, plan: Plan | None, seeds: tuple[int, ...] = (1,)) -> Design:
    assert plan, f"no {name} of {size.keys} keys fits its block RAMs"
    return Design(name, size, size.config, seeds, plan)


def designs() -> list[Design]:
    every = []
    for size in SIZES:
        largest, seeds = size == SIZES[-1], (1, 2, 3) if size == SIZES[-1] else (1,)
        every += [
            Design(EXACT, size, size.config, seeds),
            _rival(CAM, size, cam_plan(size.config, size.keys, size.blocks), seeds),
            _rival(SCAN, size, scan_plan(size.config, size.keys, size.blocks), () if largest else (1,)),
        ]
        if largest:
            every.append(_rival(SMALL_SCAN, size, scan_plan(size.config, size.keys, SMALL_SCAN_BLOCKS)))
        for arch in ("II", "III"):
            config = Config(arch=arch, nodes=size.nodes, fold=size.fold)
            every.append(Design(arch, size, config, (1,) if size == SIZES[0] else ()))
    return every
