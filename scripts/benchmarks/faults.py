"""II and III with bits of their link banks flipped, in the model and in the Verilog."""

import re
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from mvscn.experiments.intervals import Estimate
from mvscn.experiments.trials import Experiment, run_experiment
from mvscn.formats.codecs import Numbers
from mvscn.host.engine import Engine
from mvscn.wire.protocol import Command, Layout
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.reports.tables import markdown
from mvscn_cosim.research.curves import damaged_keys, plot_curves
from mvscn_cosim.research.on_hardware import measure_point
from mvscn_cosim.research.sweep import grid, table_row
from mvscn_hw.verilog.conversion import to_verilog
from mvscn_hw.verilog.names import DEFAULT_NAME

NODES, MESSAGES, CONFIRMED = 64, 700, 0.01
SHARES = [0, 0.001, 0.0025, 0.005, CONFIRMED, 0.02, 0.03, 0.04, 0.05]
_IDLE = 255  # no opcode, so the core itself changes nothing

# Each idle command that the core accepts flips random bits of the next word of this memory.
_FLIPPER = """
reg [{top}:0] visited, flips;
integer place;
always @(posedge clk)
    if ({core}.s_axis_tvalid && {core}.s_axis_tready && {core}.s_axis_tdata[7:0] == {idle}) begin
        for (place = 0; place <= {top}; place = place + 1) flips[place] = $urandom < 32'd{below};
        words[visited[{address_top}:0]] <= words[visited[{address_top}:0]] ^ flips;
        visited <= visited + 1;
    end
"""


def on_the_verilog(experiment: Experiment) -> Estimate:
    """Measure a point of II or III, unfolded, on a core whose link RAMs flip their own bits before the retrievals."""
    config = experiment.config
    flipper = _FLIPPER.format(
        core=DEFAULT_NAME,
        idle=_IDLE,
        top=config.nodes - 1,
        address_top=config.symbol_bits - 1,
        below=int(experiment.faults * 2**32),
    )
    link_ram = rf"(module {DEFAULT_NAME}_ram_{config.nodes}x{config.nodes} .*?)(endmodule)"
    verilog, found = re.subn(link_ram, rf"\1{flipper}\2", to_verilog(config), flags=re.DOTALL)
    assert found == 1, "the link banks have no module of their own"
    idles = [Layout(config).pack_command(Command(_IDLE))] * config.nodes
    with closing(VerilatorSimulator(config, Pacing(), verilog=verilog)) as core:
        return measure_point(experiment, Engine(Numbers(config), core), lambda: list(core.exchange(idles)))


def main(folder: Path) -> None:
    points = grid(
        {"arch": ["II", "III"], "nodes": [NODES], "messages": [MESSAGES], "faults": SHARES, "trials": [40_000]}
    )
    modelled = {point: run_experiment(point) for point in points}
    marks, rows = [], []
    for point in (each for each in points if each.faults == CONFIRMED):
        found = on_the_verilog(shorter := replace(point, trials=10_000))
        marks.append(table_row(shorter, found))
        for source, estimate in (("model", modelled[point]), ("Verilog", found)):
            rows.append((point.config.arch, source, *(f"{rate:.2g}" for rate in estimate[:3])))
    print(markdown(("Arch", "Measured on", "MER", "Low", "High"), rows))
    bits = points[0].config.message_bits
    print(f"\nIn a table without protection, {damaged_keys(CONFIRMED, bits):.0%} of {bits}-bit keys would be damaged.")
    title = f"Flipped link bits (l = {NODES}, {MESSAGES} messages, four of eight symbols erased)"
    plot_curves(folder / "faults.png", title, [table_row(*each) for each in modelled.items()], "faults", (), marks)
