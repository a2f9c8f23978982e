"""A large network: 15,000 messages at l = 256."""

from pathlib import Path

from benchmarks.processes import mvscn, summary


def main(folder: Path) -> None:
    print(f"Converting c = 8, l = 256: {mvscn('convert', '--nodes', 256, '-o', folder / 'large')}\n")
    workload = folder / "workload.txt"
    mvscn("workload", "--nodes", 256, "--messages", 15_000, "--queries", 10_000, output=workload)
    for arch in ("II", "III"):
        run = summary(folder, workload, "--arch", arch, "--backend", "verilator")
        print(f"{arch} on Verilator: MER {run['mer']} of {run['retrievals']:,}, {run['cycles']:,} cycles in all\n")
