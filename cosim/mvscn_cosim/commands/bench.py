"""`mvscn bench`."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import click

from mvscn.config import ARCHITECTURES
from mvscn.errors import InputError, quoted
from mvscn.formats.files import check_directory, make_directory
from mvscn.formats.settings import select
from mvscn.model.decoders import DECODERS
from mvscn_cosim.backends import SIMULATORS
from mvscn_cosim.commands.options import CODING, DECODING, HARDWARE, given, options, progress
from mvscn_cosim.reports.bench import run_bench
from mvscn_cosim.reports.bench_output import write_bench
from mvscn_cosim.reports.bench_suites import suite_of
from mvscn_hw.geometry import geometry_of


def _clocks(text: str | None, archs: Sequence[str]) -> dict[str, float]:
    if text is None:
        return {}
    try:
        rates = [float(item) for item in text.split(",")]
    except ValueError:
        rates = []
    if len(rates) not in (1, len(archs)) or not all(0 < rate <= 100_000 for rate in rates):
        each = f", or one for each of {', '.join(archs)}" if len(archs) > 1 else ""
        raise InputError(f"mhz must be one clock rate above 0{each}, not {quoted(text)}")
    return dict(zip(archs, cycle(rates)))


@click.command(short_help="Measure latency and throughput in simulation.")
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the tables and plots.")
@click.option("--mhz", metavar="F[,F,F]", help="Also report time at this clock rate, or at one for each architecture.")
@click.option(
    "--operations",
    type=click.IntRange(5, 1_000_000),
    default=2000,
    show_default=True,
    metavar="N",
    help="Operations for each measured point.",
)
@click.option(
    "--backend", type=click.Choice(list(SIMULATORS), case_sensitive=False), default="verilator", show_default=True
)
@click.option(
    "--arch",
    metavar="I|II|III|IV|exact",
    help="Measure this core alone.  [default: I, II and III; with --compact, IV too]",
)
@options("seed", *(name for name in DECODING + HARDWARE + CODING if name != "arch"))
def bench(
    output: str, mhz: str | None, operations: int, backend: str, arch: str | None, seed: int | None, **settings: Any
) -> None:
    """Measure latency and throughput on random keys, against the load, the erasures and the share of updates.

    I to IV are also measured against deletions and the cluster size, and the exact core against the block size.

    \b
    Examples:
      mvscn bench -o bench --mhz 100
      mvscn bench -o bench --compact
      mvscn bench -o bench --arch exact --nodes 128 --capacity 4096
    """
    archs = [arch] if arch is not None else list(DECODERS) if settings["compact"] else ARCHITECTURES
    configs = [select(given(settings) | {"arch": each}).config for each in archs]
    clocks = _clocks(mhz, [config.arch for config in configs])
    points = [point for config in configs for point in suite_of(config).points(config)]
    for point in points:
        geometry_of(point.config)  # refuses what cannot be built
    check_directory(output)
    measurements = list(progress(run_bench(points, backend, operations, seed or 0), len(points), "Measuring"))
    for file in write_bench(make_directory(output), configs[0], measurements, clocks):
        click.echo(file)
