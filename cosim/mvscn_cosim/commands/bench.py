"""`mvscn bench`."""

from typing import Any

import click

from mvscn.config import ARCHITECTURES, ONLY_EXACT, Config
from mvscn.errors import InputError, quoted
from mvscn.formats.files import check_directory, make_directory
from mvscn_cosim.backends import SIMULATORS
from mvscn_cosim.commands.options import DECODING, HARDWARE, given, options, progress
from mvscn_cosim.reports.bench import bench_points, run_bench
from mvscn_cosim.reports.bench_output import write_bench
from mvscn_hw.paper.geometry import Geometry


def _clocks(text: str | None) -> dict[str, float]:
    if text is None:
        return {}
    try:
        rates = [float(item) for item in text.split(",")]
    except ValueError:
        rates = []
    if len(rates) not in (1, 3) or not all(0 < rate <= 100_000 for rate in rates):
        raise InputError(f"mhz must be one clock rate above 0, or three for I, II and III, not {quoted(text)}")
    return dict(zip(ARCHITECTURES, rates * 3, strict=False))


@click.command(short_help="Measure latency and throughput of the three architectures.")
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the tables and plots.")
@click.option("--mhz", metavar="F[,F,F]", help="Also report time at this clock rate, or at one for each architecture.")
@click.option(
    "--operations",
    type=click.IntRange(5, 1_000_000),
    default=2000,
    show_default=True,
    metavar="N",
    help="Operations a point.",
)
@click.option(
    "--backend", type=click.Choice(list(SIMULATORS), case_sensitive=False), default="verilator", show_default=True
)
@options("seed", *(name for name in DECODING + HARDWARE if name not in ("arch", *ONLY_EXACT)))
def bench(output: str, mhz: str | None, operations: int, backend: str, seed: int | None, **settings: Any) -> None:
    """Measure I, II and III in simulation, against density, erasures, deletions, cluster size and share of updates.

    \b
    Example:
      mvscn bench -o bench --mhz 100
    """
    base, clocks = Config(**given(settings)), _clocks(mhz)
    points = bench_points(base)
    for point in points:
        Geometry(point.config)  # refuses what cannot be built
    check_directory(output)
    measurements = list(progress(run_bench(points, backend, operations, seed or 0), len(points), "Measuring"))
    for file in write_bench(make_directory(output), base, measurements, clocks):
        click.echo(file)
