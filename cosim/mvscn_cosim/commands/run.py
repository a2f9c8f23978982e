"""`mvscn run`."""

import tempfile
import time
from contextlib import ExitStack, closing
from typing import Any

import click

from mvscn.errors import CoreError, InputError
from mvscn.formats.codecs import text_of
from mvscn.formats.files import check_writable, source_name, write_text
from mvscn.formats.image import Image, read_image, write_image
from mvscn.formats.settings import select
from mvscn.host.engine import MAX_SEARCH_LIMIT, Engine
from mvscn.wire.transport import Transport
from mvscn.workloads.generator import Recipe, generate
from mvscn.workloads.ledger import Ledger
from mvscn.workloads.operations import Result
from mvscn.workloads.reader import Workload, read_workload
from mvscn_cosim.backends import BACKENDS, simulate
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.commands.options import (
    CODING,
    DECODING,
    HARDWARE,
    given,
    note,
    one_standard_output,
    options,
    progress,
    spare_input,
)
from mvscn_cosim.reports.run_report import RunReport
from mvscn_cosim.reports.style import plot_format
from mvscn_hw.geometry import geometry_of

WARNINGS_SHOWN = 5


@click.command(short_help="Run a workload on the simulated core.")
@click.argument("source", metavar="[WORKLOAD]", required=False)
@click.option("--backend", type=click.Choice(BACKENDS, case_sensitive=False), default="myhdl", show_default=True)
@options(*DECODING, *HARDWARE, *CODING, "resolve")
@click.option(
    "--search-limit",
    type=click.IntRange(1, MAX_SEARCH_LIMIT),
    metavar="N",
    help="The candidates at which a search stops.  [default: 4096; for list, 65536]",
)
@click.option("--serial", is_flag=True, help="Wait for each response before the next command.")
@click.option("--stall", default=0.0, metavar="P", help="Idle each side of the stream with this probability.")
@options("seed")
@click.option("--load", metavar="FILE", help="Start from saved weights.")
@click.option("--save", metavar="FILE", help="Save the weights at the end.")
@click.option("--export", metavar="FILE", help="Write the messages of the last list or match, one a line.")
@click.option("--json", "json_file", metavar="FILE", help="Write every result as JSON.")
@click.option("--vcd", metavar="FILE", help="Write the waveform.")
@click.option("--plot", metavar="FILE", help="Plot latency and throughput.")
@click.option("--all", "everything", is_flag=True, help="Print every answer, not just the first 20.")
def run(
    source: str | None,
    backend: str,
    resolve: bool | None,
    search_limit: int | None,
    serial: bool,
    stall: float,
    seed: int | None,
    load: str | None,
    save: str | None,
    export: str | None,
    json_file: str | None,
    vcd: str | None,
    plot: str | None,
    everything: bool,
    **settings: Any,
) -> None:
    """Run WORKLOAD (- for standard input), and check every response of the hardware against the model.

    Without a file it runs the paper's experiment: store 131 messages, delete 60%, and recall the rest from half their
    symbols. Options given here win over the file's network line.

    \b
    Examples:
      mvscn run --arch III --serial
      mvscn workload --delete 0.6 --queries 10000 | mvscn run - --backend verilator
    """
    stdout_taken = one_standard_output(json=json_file, vcd=vcd, plot=plot, save=save, export=export)
    spare_input(source, json=json_file, vcd=vcd, plot=plot, save=save, export=export)
    spare_input(load, json=json_file, vcd=vcd, plot=plot, export=export)
    for path in (json_file, save, export):
        if path is not None:
            check_writable(path)
    if plot is not None:
        plot_format(plot)
        if backend == "model":
            raise InputError("the model counts no cycles; --plot needs the myhdl, verilator or icarus back end")
    if source == load == "-":
        raise InputError("the workload and --load cannot both come from standard input")
    image = None if load is None else read_image(load)
    workload = _workload(source, given(settings), image, seed or 0, backend)
    if export is not None and not any(operation.kind in ("list", "match") for operation in workload.operations):
        raise InputError(f"{workload.name} has no list or match statement, so there is nothing to --export")

    with ExitStack() as stack:
        transport = simulate(workload.codec.config, backend, serial=serial, stall=stall, seed=seed or 0, vcd=vcd)
        stack.enter_context(closing(transport))
        spool = None if json_file is None else stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8"))
        engine = Engine(workload.codec, transport, bool(resolve), search_limit)
        report = RunReport(workload.codec, backend, spool, everything)
        if image and (cycles := engine.write_weights(image.weights)):
            report.transfers["load"] = cycles

        began = _seconds(transport)
        listed = _execute(workload, engine, report, Ledger(known=image is None))
        report.seconds = _seconds(transport) - began

        if save is not None:
            weights, cycles = engine.read_weights()
            write_image(save, workload.codec, weights)
            report.transfers |= {"save": cycles} if cycles else {}
        if json_file is not None:
            report.write_json(json_file)
    if export is not None and listed:
        write_text(export, "".join(f"{text_of(message)}\n" for message in listed.messages or ()))
        if listed.status == "partial":
            note(f"Warning: the exported {listed.op} is partial: messages may be missing")
    if plot is not None:
        report.write_plot(plot)
    click.echo(report.text(), err=stdout_taken)
    if vcd not in (None, "-"):
        note(f"The waveform is in {source_name(vcd or '')}")


def _seconds(transport: Transport) -> float:
    """A stopwatch on the simulation: the hardware's, without the model that checks it."""
    return transport.seconds if isinstance(transport, Checker) else time.perf_counter()


def _workload(source: str | None, settings: dict[str, Any], image: Image | None, seed: int, backend: str) -> Workload:
    if source is not None:
        return read_workload(source, settings, image)
    if image is not None:
        raise InputError(
            "--load needs a workload to run on the saved weights, such as: echo list | mvscn run - --load FILE"
        )
    codec = select(settings)
    if backend != "model":
        geometry_of(codec.config)  # refuses what cannot be built, before millions of messages are drawn for it
    operations = enumerate(generate(codec, Recipe(delete=0.6, seed=seed)), 2)  # numbered as `workload` writes them
    return Workload("<experiment>", codec, [operation._replace(line=line) for line, operation in operations])


def _execute(workload: Workload, engine: Engine, report: RunReport, ledger: Ledger) -> Result | None:
    """Run the operations into `report`. Return the result of the last `list` or `match`."""
    operations, strays, listed = workload.operations, [], None
    try:
        for operation, result in zip(
            operations, progress(engine.run(operations), len(operations), "Running"), strict=True
        ):
            report.add(operation, result)
            if ledger.is_stray_delete(operation, result):
                strays.append(operation.line)
            if result.messages is not None:
                listed = result
    except CoreError as error:
        failed = operations[report.operations]
        raise CoreError(f"{workload.name}:{failed.line}: {failed.kind}: {error}") from None
    for line in strays[:WARNINGS_SHOWN]:
        note(f"Warning: {workload.name}:{line}: deleting a message that was never stored, or is gone, damages others")
    if len(strays) > WARNINGS_SHOWN:
        note(f"Warning: {len(strays) - WARNINGS_SHOWN:,} more lines do the same")
    return listed
