"""Large networks: l = 128 on an ECP5-85F, and 15,000 messages at l = 256."""

from pathlib import Path

from benchmarks.area import measured
from benchmarks.processes import mvscn, summary
from mvscn.config import Config
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.verilog.conversion import to_verilog


def main(folder: Path) -> None:
    print(f"Converting c = 8, l = 256: {mvscn('convert', '--nodes', 256, '-o', folder / 'large')}\n")
    workload = folder / "workload.txt"
    mvscn("workload", "--nodes", 256, "--messages", 15_000, "--queries", 10_000, output=workload)
    for arch in ("II", "III"):
        run = summary(folder, workload, "--arch", arch, "--backend", "verilator")
        print(f"{arch} on Verilator: MER {run['mer']} of {run['retrievals']:,}, {run['cycles']:,} cycles in all\n")
    rows = []
    for fold in (2, 4):
        area = measured(to_verilog(Config(arch="III", nodes=128, fold=fold)), folder, route=False)
        rows.append((fold, f"{area.luts:,}", f"{area.ffs:,}", area.brams, "no" if area.exceeded else "yes"))
    print(markdown(("III, l = 128, fold", "LUTs", "Flip-flops", "Block RAMs", "Fits"), rows))
