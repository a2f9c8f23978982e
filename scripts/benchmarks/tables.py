"""The exact core's cycles on published tables, against multi-index hashing (needs --data; 4 minutes)."""

from pathlib import Path

from benchmarks.comparison.loads import Table, published, uniform_table
from benchmarks.comparison.runs import streamed_cycles
from mvscn.sizing.area import area_of
from mvscn.sizing.choice import stored_bits
from mvscn.sizing.counting import CycleCounter
from mvscn.sizing.hashing import count_hashing
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.geometry import geometry_of

TABLES = (
    ("Spots", 1),
    ("Beads", 1),
    ("Guides", 1),
    ("Small tags", 3),
    ("Large tags", 2),
    ("Large tags", 3),
    ("Cells", 1),
)
WITH_MARGIN = ("Spots", "Beads")  # at W = 1 and M = 2
HEADER = ("Table", "Keys", "W", "M", "c", "l", "B", "Block RAMs", "RAM a bit", "Cycles", "By count")


def row(table: Table, simulated: bool = True) -> list[object]:
    config = table.config
    codec = table.codec
    area = area_of(geometry_of(config))
    counted = CycleCounter(table.keys, table.probes).cycles(config.block_shape).mean
    hashing = count_hashing(table.keys, table.probes, codec)
    return [
        table.name,
        f"{len(table.keys):,}",
        config.wrong,
        config.margin,
        config.clusters,
        config.nodes,
        config.block,
        f"{area.block_rams:,}",
        f"{area.bits / stored_bits(codec):.2f}",
        f"{streamed_cycles(table):.2f}" if simulated else "",
        f"{counted:.2f}",
        f"{hashing.cycles:.2f}",
        f"{hashing.bits / stored_bits(codec):.2f}",
    ]


def main(_folder: Path, data: Path) -> None:
    rows = [row(published(name, data, wrong)) for name, wrong in TABLES]
    rows += [row(published(name, data, 1, margin=2)) for name in WITH_MARGIN]
    rows.append(row(uniform_table(), simulated=False))
    print(markdown((*HEADER, "Hashing", "Its RAM a bit"), rows))
