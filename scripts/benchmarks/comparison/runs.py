"""A design on Verilator, full of a table's keys. Every response is checked against the model's."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import fmean

from benchmarks.comparison.loads import PUBLISHED, Table, erased_probes
from benchmarks.rivals.verilog import RivalSimulator, as_a_rival_answers
from mvscn.config import Config
from mvscn.formats.codecs import Codec
from mvscn.model.emulator import Emulator
from mvscn.sizing.counting import Probe
from mvscn.sizing.rivals import Plan
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode
from mvscn.wire.transport import Reply, Transport
from mvscn_cosim import simulate
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_hw.exact.contents import memory_contents
from mvscn_hw.verilog.conversion import verilog_files
from mvscn_hw.verilog.names import DEFAULT_NAME


class Bench:
    def __init__(self, config: Config, core: Transport) -> None:
        self._layout = Layout(config)
        self._core = core
        self._replies: list[Reply] = []

    def streamed(self, commands: Iterable[Command]) -> float:
        """Return the mean cycles of commands that are sent back to back."""
        self._replies = replies = list(self._core.exchange([self._layout.pack_command(each) for each in commands]))
        return ((replies[-1].taken or 0) - (replies[0].accepted or 0)) / len(replies)

    def latency(self, command: Command) -> int:
        self.streamed([command])
        return (self._replies[0].offered or 0) - (self._replies[0].accepted or 0)

    def refill(self, keys: Iterable[int]) -> float:
        """Return the mean cycles of a store."""
        self.streamed([Command(Opcode.CLEAR)])
        return self.streamed(Command(Opcode.STORE, key) for key in keys)

    def words(self) -> list[int]:
        """Return the responses to the last stream."""
        return [reply.tdata for reply in self._replies]

    def answers(self) -> tuple[int, ...]:
        """Count the last stream's answers: one match with none wrong, one with some wrong, ambiguous, not found."""
        responses = map(self._layout.unpack_response, self.words())
        lone = Counter(each.iterations > 0 for each in responses if STATUSES[each.status] in ("found", "close"))
        return lone[False], lone[True], self.count("ambiguous"), self.count("not_found")

    def count(self, status: str) -> int:
        """Count the last stream's responses that have this status."""
        return sum(STATUSES[self._layout.unpack_response(word).status] == status for word in self.words())


@contextmanager
def bench(config: Config) -> Iterator[Bench]:
    with closing(simulate(config, "verilator")) as core:
        yield Bench(config, core)


def preloaded(table: Table) -> tuple[str, dict[str, str]]:
    """Return the Verilog of a core that starts with the table, and the files of its memories."""
    contents = memory_contents(table.config, table.entries)
    files = verilog_files(table.config, DEFAULT_NAME, "stream", "internal", contents=contents)
    return files.pop(f"{DEFAULT_NAME}.v"), files


@contextmanager
def full_bench(table: Table) -> Iterator[Bench]:
    """A published table is there at power-up. Any other is stored key by key, in its own order."""
    if table.name not in PUBLISHED:
        with bench(table.config) as core:
            core.refill(table.keys)
            yield core
        return
    verilog, files = preloaded(table)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        home = Path.cwd()
        os.chdir(folder)  # where `$readmemh` looks
        try:
            checker = Checker(table.config, VerilatorSimulator(table.config, Pacing(), verilog=verilog))
        finally:
            os.chdir(home)
    with closing(checker):
        for entry in table.entries:
            checker.model.keys.store(entry)
        yield Bench(table.config, checker)


def retrievals(probes: Sequence[Probe]) -> list[Command]:
    return [Command(Opcode.RETRIEVE, probe.value, probe.erased) for probe in probes]


def streamed_cycles(table: Table) -> float:
    """Return the mean cycles of the table's probes, having checked the counts of their answers if those are known."""
    with full_bench(table) as core:
        core.streamed(retrievals(table.probes[:1]))  # lets the last store finish
        cycles = core.streamed(retrievals(table.probes))
        if table.answers not in (None, core.answers()):
            raise AssertionError(f"{table.name}: the answers count {core.answers()}, and brute force {table.answers}")
        if core.count("close") != table.close:
            raise AssertionError(f"{table.name}: {core.count('close')} are close, and by brute force {table.close}")
    return cycles


def rival_cycles(plan: Plan, table: Table, count: int = 2000) -> float:
    """Return the mean cycles of a CAM or a scan on the first probes, whose answers must be the model's."""
    layout = Layout(plan.config)
    stores = [Command(Opcode.STORE, key) for key in table.keys]
    probes = retrievals(table.probes[:count])
    model = Bench(plan.config, Emulator(plan.config))
    with closing(RivalSimulator(plan, Pacing())) as simulator:
        rival = Bench(plan.config, simulator)
        for each in (model, rival):
            each.streamed(stores)
            cycles = each.streamed(probes)
    if rival.words() != [as_a_rival_answers(layout, word) for word in model.words()]:
        raise AssertionError(f"{plan} differs from the model on {table.name}")
    return cycles


def network_errors(arch: str, codec: Codec, keys: Sequence[int], erased: int) -> float:
    """Return the share of the answers of the model of II or III that are not the exact core's, in status or key."""
    probes = retrievals(erased_probes(codec, keys, erased)[:2000])
    answers = []
    for config in (codec.config, Config(arch=arch, nodes=codec.config.nodes)):
        model = Bench(config, Emulator(config))
        model.refill(keys)
        model.streamed(probes)
        responses = map(Layout(config).unpack_response, model.words())
        answers.append([(each.status, each.data if STATUSES[each.status] == "found" else 0) for each in responses])
    return fmean(right != given for right, given in zip(*answers, strict=True))
