"""The weights of `mvscn size`'s LUT estimate, fitted to the measured areas (a second)."""

from pathlib import Path

import numpy as np

from benchmarks.comparison.designs import CORE, designs
from mvscn.sizing.area import WEIGHTS, area_of, lut_ram_luts, parts
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.geometry import geometry_of


def main(folder: Path) -> None:
    """Fit by least squares on the relative errors. *Unseen* is a core's error under a fit to all the others."""
    cores = [design for design in designs(folder) if design.design == CORE and design.luts]
    circuits = [geometry_of(core.codec.config) for core in cores]
    luts = np.array([core.luts for core in cores])
    counts = np.array([[parts(circuit).get(part, 0) for part in WEIGHTS] for circuit in circuits]) / luts[:, None]
    logic = 1 - np.array([lut_ram_luts(circuit) for circuit in circuits]) / luts
    rows = []
    for index, (core, circuit) in enumerate(zip(cores, circuits, strict=True)):
        others = np.arange(len(cores)) != index
        unseen = counts[index] @ np.linalg.lstsq(counts[others], logic[others], rcond=None)[0] - logic[index]
        rows.append((core.name, core.luts, f"{area_of(circuit).luts / core.luts - 1:+.1%}", f"{unseen:+.1%}"))
    print(markdown(("Core", "LUTs", "Error of the estimate", "Unseen"), rows), end="\n\n")
    for part, weight in zip(WEIGHTS, np.linalg.lstsq(counts, logic, rcond=None)[0], strict=True):
        print(f'    "{part}": {float(f"{weight:.3g}")},')
