"""The exact core with masks on published routes and rules, against a TCAM (needs --data; 1 minute)."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.comparison.loads import PROBES, SOURCES
from benchmarks.comparison.runs import Bench, bench, retrievals
from benchmarks.processes import mvscn
from mvscn.entry import Entry
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec
from mvscn.sizing.area import area_of
from mvscn.sizing.choice import stored_bits
from mvscn.sizing.counting import Probe
from mvscn.sizing.load import entry_counter
from mvscn.sizing.rivals import tcam_plan
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn.workloads.reader import read_workload
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.geometry import geometry_of


class Source(NamedTuple):
    entries: str
    packets: str | None = None  # without them, each probe lies in a random entry
    rule_sum: int | None = None  # of the numbers of the packets' first matching rules, by brute force


IPV4 = "IPv4 routes"
TABLES = {
    IPV4: Source("routes4.tsv.gz"),
    "IPv6 routes": Source("routes6.tsv.gz"),
    "Access list": Source("acl_rules.tsv.gz", "acl_packets.txt.gz", 1_624_513),
    "Firewall": Source("fw_rules.tsv.gz", "fw_packets.txt.gz", 1_366_225),
}
HEADER = (
    "Table",
    "Entries",
    "c",
    "l",
    "B",
    "Block RAMs",
    "RAM a bit",
    "Store",
    "Retrieval",
    "By count",
    "TCAM, by count",
)


def chosen(source: Source, data: Path, folder: Path) -> tuple[Codec, list[Entry], list[Probe]]:
    """Return the core that `mvscn workload` chooses, the entries in the order of its stores, and its probes."""
    if not (data / source.entries).exists():
        raise InputError(f"cannot read {data / source.entries}. It is one of:\n{SOURCES}")
    options: list[object] = ["--codec", "ip", "--queries", PROBES]
    if source.packets:
        options = ["--codec", "bits", "--first-match", "--probes", data / source.packets]
    file = folder / "masks.workload"
    table = ("--column", 1, "--value-column", 2, "--arch", "exact", "--masks")
    mvscn("workload", data / source.entries, *table, *options, output=file)
    workload = read_workload(file)
    codec = workload.codec
    entries = []
    probes = []
    for each in workload.operations:
        if each.kind == "store":
            priority = codec.default_priority(each.erased) if each.priority is None else each.priority
            entries.append(Entry(each.key, each.erased, priority, each.value))
        else:
            probes.append(Probe(each.key, each.erased))
    return codec, entries, probes


def change(core: Bench, opcode: Opcode, entries: Sequence[Entry]) -> float:
    """Return the mean cycles of streamed stores or deletes, until the last has been written."""
    commands = [Command(opcode, each.key, each.mask, value=each.value, priority=each.priority) for each in entries]
    return core.streamed([*commands, Command(Opcode.IDENTIFY)]) * (len(entries) + 1) / len(entries)


def updates(core: Bench, entries: Sequence[Entry], probes: Sequence[Probe]) -> Iterator[Sequence[object]]:
    """Delete random routes, and store them again in another order, so that each takes the slot of another."""
    rng = Random(0)
    for name, count in (("A tenth", len(entries) // 10), ("All", len(entries))):
        moved = rng.sample(entries, count)
        delete = change(core, Opcode.DELETE, moved)
        store = change(core, Opcode.STORE, rng.sample(moved, count))
        yield f"{name} replaced", f"{delete:.0f}", f"{store:.0f}", f"{core.streamed(retrievals(probes)):.2f}"
    core.streamed([Command(Opcode.CLEAR)])
    store = change(core, Opcode.STORE, entries)
    yield "Cleared, and stored in order", "", f"{store:.0f}", f"{core.streamed(retrievals(probes)):.2f}"


def sizes(codec: Codec, entries: Sequence[Entry]) -> list[object]:
    config = codec.config
    area = area_of(geometry_of(config))
    shape = [config.clusters, config.nodes, config.block]
    return [f"{len(entries):,}", *shape, area.block_rams, f"{area.bits / stored_bits(codec):.2f}"]


def counts(codec: Codec, entries: Sequence[Entry], probes: Sequence[Probe]) -> list[object]:
    """Return the core's cycles by count, and those of the quickest TCAM in as many block RAMs."""
    own = entry_counter(entries, probes).cycles(codec.config.block_shape).mean
    tcam = tcam_plan(codec.width * codec.unit_bits, len(entries), area_of(geometry_of(codec.config)).block_rams)
    return [f"{own:.2f}", tcam.cycles if tcam else "does not fit"]


def main(folder: Path, data: Path) -> None:
    rows = []
    for name, source in TABLES.items():
        codec, entries, probes = chosen(source, data, folder)
        with bench(codec.config) as core:
            store = change(core, Opcode.STORE, entries)
            cycles = core.streamed(retrievals(probes))
            total = sum(Layout(codec.config).unpack_response(word).value for word in core.words())
            if source.rule_sum not in (None, total):
                raise AssertionError(f"{name}: the rules add up to {total:,}, and by brute force {source.rule_sum:,}")
            if name == IPV4:
                header = (IPV4, "Delete", "Store", "Retrieval")
                print(markdown(header, list(updates(core, entries, probes))), end="\n\n", flush=True)
        rows.append([name, *sizes(codec, entries), f"{store:.0f}", f"{cycles:.2f}", *counts(codec, entries, probes)])
    print(markdown(HEADER, rows))
