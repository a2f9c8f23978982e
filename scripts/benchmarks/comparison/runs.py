"""One design under every load, on Verilator, and its area and clock as far as they are known."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from benchmarks.area import cached
from benchmarks.comparison.designs import Design
from benchmarks.comparison.loads import KINDS, Load, load
from mvscn.formats.files import make_directory, write_text
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode
from mvscn.wire.transport import Reply
from mvscn_cosim.backends.simulator import Pacing, Simulator
from mvscn_cosim.backends.verilator import VerilatorSimulator

LONE = 400  # of the probes are sent again, one at a time


class Point(NamedTuple):
    kind: str
    erased: int
    store_cycles: float  # for each key, streamed into the empty design
    cycles: float  # for each retrieval, streamed
    lone_cycles: float  # the mean latency
    worst_cycles: int  # the longest of those
    errors: float  # the share of answers whose status, or key if `found`, is not the plain list's
    mer: float  # which also counts the probes that fit several keys


class Result(NamedTuple):
    """What has not been synthesised, or not routed, is None."""

    design: Design
    points: dict[tuple[str, int], Point]  # by kind and erased
    luts: int | None
    brams: int | None
    clocks: list[float]  # MHz, for each seed that has been routed

    @property
    def mhz(self) -> float | None:
        return median(self.clocks) if self.clocks else None


def best_clock(result: Result, results: Sequence[Result]) -> float | None:
    """Return a design's clock. One that is not routed gets the best of its other sizes, which flatters a larger one."""
    return result.mhz or max(each.mhz or 0 for each in results if each.design.name == result.design.name) or None


def _span(replies: Sequence[Reply], end: int | None) -> int:
    start = replies[0].accepted
    assert start is not None and end is not None
    return end - start


def points_of(simulator: Simulator, kind: str, work: Load) -> Iterator[Point]:
    layout = Layout(simulator.config)
    simulator.reset()
    stores = list(simulator.exchange([layout.pack_command(Command(Opcode.STORE, key)) for key in work.keys]))
    for erased, probes in work.probes.items():
        words = [layout.pack_command(Command(Opcode.RETRIEVE, each.key, each.erased)) for each, _ in probes]
        replies = list(simulator.exchange(words))
        latencies = [_span([reply], reply.offered) for word in words[:LONE] for reply in simulator.exchange([word])]
        errors = missed = 0
        for (asked, right), reply in zip(probes, replies, strict=True):
            response = layout.unpack_response(reply.tdata)
            status = STATUSES[response.status]
            errors += status != right.status or (status == "found" and response.data != right.common)
            missed += (status, response.data) != ("found", asked.other)
        rates = [_span(each, each[-1].taken) / len(each) for each in (stores, replies)]
        shares = errors / len(probes), missed / len(probes)
        yield Point(kind, erased, rates[0], rates[1], fmean(latencies), max(latencies), *shares)


def run(design: Design, folder: Path) -> Result:
    """Simulate, unless `folder` has the result for this very Verilog and these loads. Never synthesise."""
    verilog, loads = design.verilog(), {kind: load(design.size, kind) for kind in KINDS}
    file = folder / "cycles" / f"{hashlib.sha256(f'{verilog}{loads}{LONE}'.encode()).hexdigest()[:16]}.json"
    if not file.exists():
        with closing(VerilatorSimulator(design.config, Pacing(), verilog=verilog)) as simulator:
            fresh = [point for kind in KINDS for point in points_of(simulator, kind, loads[kind])]
        make_directory(file.parent)
        write_text(file, json.dumps(fresh))
    points = [Point(*each) for each in json.loads(file.read_text())]
    if design.config.exact and any(point.errors for point in points):
        raise AssertionError(f"the {design.name} design of {design.size.keys} keys differs from the plain list")
    routed = [area for seed in design.seeds if (area := cached(verilog, folder, True, seed))]
    area = routed[0] if routed else cached(verilog, folder, route=False)
    return Result(
        design,
        {(point.kind, point.erased): point for point in points},
        area.luts if area else None,
        area.brams if area else None,
        [each.fmax_mhz for each in routed if each.fmax_mhz],
    )
