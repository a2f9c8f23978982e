"""The core against a fully parallel Architecture III and against a content-addressable memory."""

from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.area import measured, streamed_cycles
from mvscn.config import Config
from mvscn.experiments.trials import run_experiment
from mvscn.formats.codecs import Numbers
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode
from mvscn.workloads.generator import Recipe, generate, random_probe
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.reports.style import ARCH_COLOURS, ARCH_MARKERS, OTHER_COLOURS, plot
from mvscn_cosim.reports.synthesis import Synthesis
from mvscn_cosim.reports.tables import markdown
from mvscn_cosim.research.sweep import experiment_of
from mvscn_hw.verilog.conversion import convert_design, to_verilog

CONFIG = Config(arch="III")
MESSAGES = 131
TARGET_MER = 0.02
FOLDS = {16: 1, 32: 1, 64: 2, 128: 4}  # the sizes of core on the plot
LARGEST_CAM = 300  # messages; beyond this its area is extrapolated


def baseline_verilog(design: str, config: Config, capacity: int) -> str:
    return convert_design(f"benchmarks.rivals.{design}:top", config, *([str(capacity)] if design == "cam" else []))


def check_baseline(
    design: str, verilog: str, config: Config, capacity: int, networks: int = 10, stall: float = 0
) -> float:
    """Raise unless every answer is right, before and after deletions. Return the cycles for a streamed retrieval."""
    codec, layout, cycles, retrievals = Numbers(config), Layout(config), 0, 0
    with closing(VerilatorSimulator(config, Pacing(stall=stall), verilog=verilog)) as simulator:
        for seed in range(networks):
            simulator.reset()
            model, held, rng = Emulator(config), Counter[int](), Random(seed)
            stores = list(generate(codec, Recipe(messages=capacity, queries=0, seed=seed)))
            probes = [random_probe(codec, rng.choice(stores).value, config.clusters // 2, 0, rng) for _ in range(500)]
            deletes = [each._replace(kind="delete") for each in stores[::2]]
            operations = stores + probes + deletes + probes[:100] + stores[::2] + probes[:100]
            words = [
                layout.pack_command(Command(Opcode[each.kind.upper()], each.value, each.erased)) for each in operations
            ]
            replies = list(simulator.exchange(words))
            for each, word, reply in zip(operations, words, replies, strict=True):
                expected, got = model.answer(word), layout.unpack_response(reply.tdata)
                held[each.value] += {"store": 1, "delete": -1}.get(each.kind, 0)
                if each.kind != "retrieve":
                    continue
                if design == "parallel":
                    right = (reply.tuser, got.iterations) == (expected.tuser, len(model.row_reads))
                else:
                    fits = [key for key in held.elements() if key & ~each.erased == each.value]
                    status = ("not_found", "found", "ambiguous")[min(len(fits), 2)]
                    right = STATUSES[got.status] == status and got.data in (fits or [0])
                if not right:
                    raise AssertionError(
                        f"the {design} baseline answers {codec.format(each.value, each.erased)} wrongly"
                    )
            cycles += (replies[capacity + len(probes) - 1].taken or 0) - (replies[capacity - 1].taken or 0)
            retrievals += len(probes)
    return cycles / retrievals


def capacity_at_target(nodes: int) -> int:
    """The most random messages with which Architecture III keeps to the target MER, half erased."""
    low, high = 1, nodes**2 // 2
    while high - low > max(low // 100, 1):
        middle = (low + high) // 2
        mer = run_experiment(experiment_of(arch="III", nodes=nodes, messages=middle, trials=20_000)).mer
        low, high = (middle, high) if mer <= TARGET_MER else (low, middle)
    return low


def _against_others(folder: Path) -> dict[str, Synthesis]:
    designs = {"mvscn III": (to_verilog(CONFIG), streamed_cycles(CONFIG).cycles)}
    for design in ("parallel", "cam"):
        verilog = baseline_verilog(design, CONFIG, MESSAGES)
        designs[design] = verilog, check_baseline(design, verilog, CONFIG, MESSAGES)
    results, rows = {}, []
    for name, (verilog, cycles) in designs.items():
        # The CAM is too congested for nextpnr to route in reasonable time.
        results[name] = result = measured(verilog, folder, route=name != "cam")
        row = [name, f"{result.luts:,}", f"{result.ffs:,}", result.brams, f"{cycles:.2f}"]
        if mhz := result.fmax_mhz:
            row += [f"{mhz:.0f}", f"{mhz / cycles:.1f}", f"{mhz * 1e6 / cycles / result.luts:,.0f}"]
        rows.append(row if mhz else [*row, "not routed", "", ""])
    header = (
        "Design",
        "LUTs",
        "Flip-flops",
        "Block RAMs",
        "Cycles a retrieval",
        "MHz",
        "Million retrievals/s",
        "Retrievals/s a LUT",
    )
    print(markdown(header, rows), end="\n\n")
    return results


def main(folder: Path) -> None:
    cams = [(MESSAGES, CONFIG.message_bits, _against_others(folder)["cam"].luts)]
    cores, rows, guessed = [], [], []
    for nodes, fold in FOLDS.items():
        config, capacity = replace(CONFIG, nodes=nodes, fold=fold), capacity_at_target(nodes)
        core, bits = measured(to_verilog(config), folder, route=False), config.message_bits
        cores.append((capacity, bits, core))
        if capacity <= LARGEST_CAM:
            verilog = baseline_verilog("cam", config, capacity)
            check_baseline("cam", verilog, config, capacity, networks=2)
            cams.append((capacity, bits, luts := measured(verilog, folder, route=False).luts))
        else:
            count, width, largest = max(cams)
            guessed.append((capacity, bits, luts := round(largest * capacity * bits // (count * width), -3)))
        cam = f"{luts:,.0f}" + " (extrapolated)" * (capacity > LARGEST_CAM)
        rows.append((nodes, fold, f"{capacity:,} × {bits}", f"{core.luts:,}", f"{core.ffs:,}", core.brams, cam))
    print(markdown(("l", "Fold", "Messages × bits", "LUTs", "Flip-flops", "Block RAMs", "CAM's LUTs"), rows))

    cams.sort()
    # The core overtakes where the smallest one that holds N messages has fewer LUTs than a CAM of N that wide.
    per_bit, before = cams[-1][2] / (cams[-1][0] * cams[-1][1]), 0
    for capacity, bits, core in cores:
        if (crossing := max(round(core.luts / (per_bit * bits)), before + 1)) <= capacity:
            break
        before = capacity
    print(f"\nA CAM takes {per_bit:.2f} LUTs a bit; the core has fewer LUTs from about {crossing} messages.")

    with plot(folder / "cam.png", f"Area against capacity (ECP5; the core at MER {TARGET_MER}, half erased)") as (
        axes,
    ):
        look: dict[str, Any] = {"color": ARCH_COLOURS["III"], "marker": ARCH_MARKERS["III"]}
        axes.plot(
            [each[0] for each in cores],
            [each[2].luts for each in cores],
            drawstyle="steps-pre",
            label="mvscn III",
            **look,
        )
        for nodes, (capacity, _, core) in zip(FOLDS, cores, strict=True):
            axes.annotate(
                f"l = {nodes}\n{core.brams} block RAMs",
                (capacity, core.luts),
                (6, -22 if nodes > 16 else 6),
                textcoords="offset points",
                size=8,
            )
        grey = OTHER_COLOURS[0]
        axes.plot([each[0] for each in cams], [each[2] for each in cams], "D-", color=grey, label="CAM, synthesised")
        beyond = [cams[-1], *guessed]
        axes.plot(
            [each[0] for each in beyond],
            [each[2] for each in beyond],
            "D--",
            color=grey,
            mfc="white",
            markevery=slice(1, None),
            label="CAM, extrapolated",
        )
        axes.axhline(83_640, color=OTHER_COLOURS[-1], lw=1, ls=":", label="all LUTs of an ECP5-85F")
        axes.axvline(
            crossing, color=OTHER_COLOURS[1], lw=1, ls="-.", label=f"the core is smaller from about {crossing}"
        )
        axes.set(
            xscale="log",
            yscale="log",
            xlabel="Capacity (messages)",
            ylabel="Area (LUTs)",
            xlim=(None, 3 * cores[-1][0]),
            ylim=(2000, None),
        )
        axes.legend(loc="lower right")
