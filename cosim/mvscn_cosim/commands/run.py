"""`mvscn run`."""

import gc
import shlex
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice, repeat, tee
from typing import IO, Any, NamedTuple

import click

from mvscn.errors import CoreError, InputError
from mvscn.formats.codecs import Codec
from mvscn.formats.files import check_writable, replacing, source_name, together
from mvscn.formats.image import Contents, Image, image_bytes, read_image
from mvscn.formats.settings import select
from mvscn.host.engine import MAX_SEARCH_LIMIT, Engine
from mvscn.wire.protocol import family_of
from mvscn.wire.transport import Transport
from mvscn.workloads.generator import Recipe, generate
from mvscn.workloads.ledger import Ledger
from mvscn.workloads.operations import Operation, Operations, Result
from mvscn.workloads.reader import Workload, read_workload
from mvscn.workloads.statements import format_statement, written_probe
from mvscn_cosim.backends import BACKENDS, simulate
from mvscn_cosim.backends.simulator import Simulator
from mvscn_cosim.backends.wave_layout import layout_path
from mvscn_cosim.commands import slow_runs
from mvscn_cosim.commands.options import (
    CODING,
    DECODING,
    HARDWARE,
    given,
    note,
    one_standard_output,
    options,
    progress,
    signs_of_life,
    spare_input,
    warn,
)
from mvscn_cosim.reports.run_files import CsvResults, JsonResults, ResultsFile, Scratch
from mvscn_cosim.reports.run_report import RunReport, spelled_messages
from mvscn_cosim.reports.style import plot_format
from mvscn_cosim.reports.trace import check_traceable, last_retrieval
from mvscn_cosim.reports.trace_picture import draw_trace
from mvscn_hw.geometry import geometry_of

WARNINGS_SHOWN = 5


class Outputs(NamedTuple):
    """The files that a run writes, by their options."""

    json: str | None
    csv: str | None
    vcd: str | None
    plot: str | None
    trace: str | None
    save: str | None
    export: str | None

    def check(self, source: str | None, load: str | None) -> bool:
        """Refuse now what would fail or lose a file after the run. Say whether an output is standard output."""
        stdout_taken = one_standard_output(**self._asdict())
        if layout := layout_path(self.vcd):
            one_standard_output(**self._replace(vcd=str(layout))._asdict())
        spare_input(source, **self._asdict())
        spare_input(load, **self._replace(save=None)._asdict())  # an image may be brought up to date in place
        for path in (self.json, self.csv, self.save, self.export):
            if path is not None:
                check_writable(path)
        for path in (self.plot, self.trace):
            if path is not None:
                plot_format(path)
        if source == load == "-":
            raise InputError("the workload and --load cannot both come from standard input")
        return stdout_taken


@click.command(short_help="Run a workload on the simulated core.")
@click.argument("source", metavar="[WORKLOAD]", required=False)
@click.option(
    "--backend",
    type=click.Choice(BACKENDS, case_sensitive=False),
    default="myhdl",
    show_default=True,
    help="The simulator. Verilator is by far the quickest; the model gives the answers without any hardware.",
)
@options(*DECODING, *HARDWARE, *CODING, "resolve")
@click.option(
    "--search-limit",
    type=click.IntRange(1, MAX_SEARCH_LIMIT),
    metavar="N",
    help="Stop a search after this many candidates.  [default: 4096; for list, 65536; exact: none]",
)
@click.option("--serial", is_flag=True, help="Wait for each response before the next command.")
@click.option(
    "--stall", default=0.0, metavar="P", help="In each cycle, pause commands and responses with this probability."
)
@options("seed")
@click.option("--load", metavar="FILE", help="Start from saved weights or keys.")
@click.option("--save", metavar="FILE", help="Save the weights, or the exact core's keys, at the end.")
@click.option("--export", metavar="FILE", help="Write the messages of the last list or match, one a line.")
@click.option("--json", metavar="FILE", help="Write every result as JSON.")
@click.option("--csv", metavar="FILE", help="Write a row for each retrieval: its probe and its answer.")
@click.option("--vcd", metavar="FILE", help="Write the waveform, and for NAME.vcd the GTKWave layout NAME.gtkw.")
@click.option("--plot", metavar="FILE", help="Plot latency and throughput.")
@click.option("--trace", metavar="FILE", help="Draw the active nodes of the last retrieval, step by step.")
@click.option("--all", "everything", is_flag=True, help="Print every answer, not just the first 20.")
def run(source: str | None, backend: str, load: str | None, everything: bool, **values: Any) -> None:
    """Run WORKLOAD (- for standard input), and check every response of the hardware against the model.

    Without a file it runs the paper's experiment: store 131 messages, delete 60%, and recall the rest from half their
    symbols. Options given here win over the file's network line.

    \b
    Examples:
      mvscn run --arch III --serial
      mvscn run --arch IV --backend model --trace trace.png
      mvscn run --arch exact --backend verilator
      mvscn workload --delete 0.6 --queries 10000 | mvscn run - --backend verilator
    """
    outputs = Outputs(*(values[name] for name in Outputs._fields))
    stdout_taken = outputs.check(source, load)
    if outputs.plot is not None and backend == "model":
        raise InputError("the model counts no cycles; --plot needs the myhdl, verilator or icarus back end")
    image = None if load is None else read_image(load)
    seed = values["seed"] or 0

    with ExitStack() as stack:
        stack.enter_context(_rare_garbage_collection())
        probes = None if outputs.json is None and outputs.csv is None else _scratch(stack)
        workload = _workload(source, given(values), image, seed, backend, probes.stream if probes else None)
        codec = workload.codec
        contents = None if image is None else image.contents_for(codec)
        if outputs.export is not None and workload.operations.kinds.keys().isdisjoint(("list", "match")):
            raise InputError(f"{workload.name} has no list or match statement, so there is nothing to --export")
        if outputs.trace is not None:
            check_traceable(workload)
        long = backend == "myhdl" and slow_runs.will_be_long(
            codec.config, workload.operations.kinds, _writes(codec, contents)
        )
        if long:
            slow_runs.announce()

        transport = simulate(codec.config, backend, seed=seed, **given(values, ("serial", "stall", "vcd")))
        stack.enter_context(_closing(transport))
        engine = Engine(codec, transport, bool(values["resolve"]), values["search_limit"], lazy=True)
        report = RunReport(codec, backend, everything)
        if contents is not None:
            _load(engine, report, contents)

        tables: dict[str, ResultsFile] = {}
        if outputs.json is not None:
            tables[outputs.json] = JsonResults(_scratch(stack), report)
        if outputs.csv is not None:
            tables[outputs.csv] = CsvResults(_scratch(stack), codec.config)
        count = len(workload.operations)
        sent, answered = tee(workload.operations)
        results = progress(engine.run(sent), count, "Running")
        if backend == "myhdl" and not long:
            results = slow_runs.watched(results, count)
        answers = zip(answered, results, probes.read() if probes else repeat("", count), strict=True)
        began = _seconds(transport)
        listed = _execute(workload, answers, report, list(tables.values()), Ledger(known=image is None))
        report.seconds = _seconds(transport) - began

        with together():
            if outputs.export is not None and listed is not None:
                _export(listed, codec, outputs.export)
            if outputs.save is not None:
                _save(engine, report, outputs.save)
            for path, table in tables.items():
                with replacing(path, binary=True) as stream:
                    table.write(stream)
            if outputs.plot is not None:
                report.write_plot(outputs.plot)
            if outputs.trace is not None:
                draw_trace(outputs.trace, last_retrieval(workload, contents))
            transport.close()  # which writes the waveform
    click.echo(report.text(), err=stdout_taken)
    if outputs.vcd is not None and outputs.vcd != "-":
        layout = layout_path(outputs.vcd)
        advice = f"; for its main signals, run: gtkwave {shlex.quote(str(layout))}" if layout else ""
        note(f"The waveform is in {source_name(outputs.vcd)}{advice}")


def _scratch(stack: ExitStack) -> Scratch:
    return stack.enter_context(closing(Scratch()))


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """A batch keeps some 100,000 objects alive, and Python would search them for garbage again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def _closing(transport: Transport) -> Iterator[None]:
    """Close the transport. If the run fails, its waveform is written only where it shows a fault of the core."""
    try:
        yield
    except BaseException as error:
        if not isinstance(error, CoreError) and isinstance(core := getattr(transport, "core", None), Simulator):
            core.vcd = None
        raise
    finally:
        transport.close()


def _writes(codec: Codec, contents: Contents | None) -> int:
    """Return about how many commands it takes to load an image: one a key, or three for each link of two clusters."""
    if contents is None:
        return 0
    return len(contents) if codec.config.exact else 3 * codec.config.nodes**2


def _load(engine: Engine, report: RunReport, contents: Contents) -> None:
    with signs_of_life("loading the image"):
        cycles = engine.write_contents(contents)
    if cycles:
        report.transfers["load"] = cycles


def _save(engine: Engine, report: RunReport, path: str) -> None:
    contents, cycles = engine.read_contents()
    if cycles:
        report.transfers["save"] = cycles
    with replacing(path, binary=True) as stream:
        stream.write(image_bytes(report.codec, contents))


def _export(listed: Result, codec: Codec, path: str) -> None:
    if listed.status == "partial" and not listed.messages:
        raise InputError(
            f"nothing was listed, so {source_name(path)} stays as it was: the last {listed.op} could prove no message; "
            "raise --search-limit, or store fewer messages"
        )
    with replacing(path) as stream:
        stream.writelines(f"{line}\n" for line in spelled_messages(listed, codec))
    if listed.status == "partial":
        warn(f"the exported {listed.op} is partial: messages may be missing")


def _seconds(transport: Transport) -> float:
    """A stopwatch on the simulation: the hardware's, without the model that checks it."""
    core = getattr(transport, "core", None)
    return core.seconds if isinstance(core, Simulator) else time.perf_counter()


def _workload(
    source: str | None, settings: dict[str, Any], image: Image | None, seed: int, backend: str, probes: IO[str] | None
) -> Workload:
    if source is not None:
        return read_workload(source, settings, image, probes)
    if image is not None:
        raise InputError(
            "--load needs a workload to run on what was saved, such as: echo list | mvscn run - --load FILE"
        )
    codec = select(settings)
    if backend != "model":
        geometry_of(codec.config)  # refuses what cannot be built, before millions of messages are drawn for it
    numbered = enumerate(generate(codec, Recipe(delete=0.6, seed=seed)), 2)  # as `workload` writes them
    operations = Operations(each._replace(line=line) for line, each in numbered)
    if probes is not None:
        probes.writelines(f"{written_probe(format_statement(each, codec))}\n" for each in operations)
    return Workload("<experiment>", codec, operations)


def _execute(
    workload: Workload,
    answers: Iterable[tuple[Operation, Result, str]],
    report: RunReport,
    files: list[ResultsFile],
    ledger: Ledger,
) -> Result | None:
    """Gather each result, with the line of its probe, in `report` and `files`. Return the last `list` or `match`."""
    strays = []
    listed = None
    damageable = "underflow" in family_of(workload.codec.config).warnings
    try:
        for operation, result, probe in answers:
            report.add(operation, result)
            for file in files:
                file.add(operation.line, result, probe[:-1])
            if damageable and operation.kind != "retrieve" and ledger.is_stray_delete(operation, result):
                strays.append(operation.line)
            if result.messages is not None:
                listed = result
    except CoreError as error:
        failed = next(islice(workload.operations, report.operations, None))
        raise CoreError(f"{workload.name}:{failed.line}: {failed.kind}: {error}") from None
    for line in strays[:WARNINGS_SHOWN]:
        warn(f"{workload.name}:{line}: deleting a message that was never stored, or is gone, damages others")
    if len(strays) > WARNINGS_SHOWN:
        warn(f"{len(strays) - WARNINGS_SHOWN:,} more lines do the same")
    if refused := report.statuses["full"]:
        warn(f"{refused:,} new keys were refused, as the table was full; raise --capacity")
    return listed
