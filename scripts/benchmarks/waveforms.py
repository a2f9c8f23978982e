"""Waveforms of a store and a retrieval on the stream ports, from a simulation of the default core."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from myhdl import Simulation, StopSimulation, delay

from mvscn.config import Config
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode
from mvscn_cosim.reports.style import ARCH_COLOURS, plot
from mvscn_hw.core import core
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.parts.wiring import bit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CONFIG = Config()
LAYOUT = Layout(CONFIG)
COMMANDS = {
    "store": Command(Opcode.STORE, 0x370F1294, tag=1),
    "retrieval": Command(Opcode.RETRIEVE, 0x30001090, 0x0F0F0F0F, tag=2),
}
BEFORE = 1  # edges shown before the one that accepts the command
STALL = 2  # edges at which the sink leaves the response waiting
COLOUR = ARCH_COLOURS[CONFIG.arch]


class Sample(NamedTuple):
    """What a rising edge sees. A payload is None while it is not valid."""

    s_axis_tvalid: bool
    s_axis_tready: bool
    s_axis_tdata: int | None
    m_axis_tvalid: bool
    m_axis_tready: bool
    m_axis_tdata: int | None


def record() -> dict[str, list[Sample]]:
    """Send each command alone, and sample the ports around it."""
    aclk = bit()
    aresetn = bit()
    source, sink = stream_ports(CONFIG)
    samples: list[Sample] = []
    traces = {}

    def edges(count: int = 1) -> Iterator[Any]:
        for _ in range(count):
            aclk.next = False
            yield delay(1)
            ports = [(bool(s.tvalid), bool(s.tready), int(s.tdata) if s.tvalid else None) for s in (source, sink)]
            samples.append(Sample(*ports[0], *ports[1]))
            aclk.next = True
            yield delay(1)

    def bench() -> Iterator[Any]:
        yield from edges()
        aresetn.next = True
        while not source.tready:
            yield from edges()
        for name, command in COMMANDS.items():
            samples.clear()
            yield from edges(BEFORE)
            source.tvalid.next, source.tdata.next = True, LAYOUT.pack_command(command)
            yield from edges()
            source.tvalid.next = False
            while not sink.tvalid:
                yield from edges()
            yield from edges(STALL)
            sink.tready.next = True
            yield from edges()
            sink.tready.next = False
            yield from edges()
            traces[name] = samples.copy()
        raise StopSimulation

    Simulation(core(aclk, aresetn, source, sink, CONFIG), bench()).run(quiet=True)
    return traces


def _describe(port: str, word: int) -> str:
    if port.startswith("s"):
        meaning = Opcode(LAYOUT.unpack_command(word).opcode).name.lower()
    else:
        meaning = STATUSES[LAYOUT.unpack_response(word).status]
    words = " ".join(f"{word >> 32 * k & 0xFFFFFFFF:08x}" for k in range(LAYOUT.used_words))
    return f"{meaning}: words 0 to {LAYOUT.used_words - 1} are {words}"


def _payload(axes: "Axes", port: str, values: list[int | None], base: float) -> None:
    """Draw each word as a box from the edge that launched it to the last that saw it, and label it."""
    start = -BEFORE - 1
    for word, run in groupby(values):
        end = start + len(list(run))
        if word is None:
            axes.plot([start + 0.1, end + 0.1], [base + 0.3] * 2, color="#999999", linestyle=":")
        else:
            across = [start + 0.1, start + 0.25, end - 0.05, end + 0.1, end - 0.05, start + 0.25]
            axes.fill(across, [base + rise for rise in (0.3, 0.6, 0.6, 0.3, 0, 0)], color=COLOUR, alpha=0.45)
            place, side = (end + 0.4, "left") if port.startswith("s") else (start - 0.2, "right")
            paper = {"facecolor": "white", "edgecolor": "none"}
            axes.text(
                place, base + 0.3, _describe(port, word), ha=side, va="center", family="monospace", size=9, bbox=paper
            )
        start = end


def draw(path: Path, name: str, samples: list[Sample]) -> int:
    """Return the latency, which the plot shows."""
    edges = range(-BEFORE, len(samples) - BEFORE)
    latency = edges[[sample.m_axis_tvalid for sample in samples].index(True)]
    title = f"A {name} on Architecture {CONFIG.arch} at the defaults: latency {latency}, then a stall of {STALL}"
    with plot(path, title, size=(9, 3.4)) as (axes,):
        halves = [edge + half for edge in (edges[0] - 1, *edges) for half in (0, 0.5)]
        axes.step(halves, [0.6, 0] * (len(edges) + 1), where="post", color="#333333", linewidth=1)
        for row, (port, *values) in enumerate(zip(Sample._fields, *samples, strict=True), 1):
            if port.endswith("tdata"):
                _payload(axes, port, values, -row)
            else:
                changes = [edge + 0.1 for edge in (edges[0] - 1, *edges)]  # just after each edge
                axes.step(changes, [0.6 * level - row for level in (*values, values[-1])], where="post", color=COLOUR)
        for edge in (0, latency, latency + STALL):
            axes.axvline(edge, color="#333333", linestyle="--", linewidth=0.8)
        labels = ("aclk", *Sample._fields)
        axes.set_yticks([0.3 - row for row in range(len(labels))], labels, family="monospace")
        axes.set(xticks=edges, xlim=(edges[0] - 0.5, edges[-1]))
        axes.set_xlabel("Rising edges since the command was accepted; dashed: accepted, offered, taken")
        axes.grid(False, axis="y")
    return latency


def main(folder: Path) -> None:
    for name, samples in record().items():
        path = folder / f"wave_{name}.png"
        print(f"{path}: latency {draw(path, name, samples)}")
