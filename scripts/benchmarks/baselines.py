"""Architecture III against a fully parallel one, with its weights in flip-flops."""

from contextlib import closing
from pathlib import Path
from random import Random

from benchmarks.area import measured, streamed_cycles
from mvscn.config import Config
from mvscn.formats.codecs import Numbers
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn.workloads.generator import Recipe, generate, random_probe
from mvscn_cosim.backends.simulator import Pacing
from mvscn_cosim.backends.verilator import VerilatorSimulator
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.verilog.conversion import convert_design, to_verilog

CONFIG = Config(arch="III")
MESSAGES = 131


def parallel_verilog(config: Config) -> str:
    return convert_design("benchmarks.rivals.parallel:top", config)


def check_parallel(verilog: str, config: Config, messages: int, networks: int = 10, stall: float = 0) -> float:
    """Raise unless every answer is right, before and after deletions. Return the cycles for a streamed retrieval."""
    codec, layout, cycles, retrievals = Numbers(config), Layout(config), 0, 0
    with closing(VerilatorSimulator(config, Pacing(stall=stall), verilog=verilog)) as simulator:
        for seed in range(networks):
            simulator.reset()
            model, rng = Emulator(config), Random(seed)
            stores = list(generate(codec, Recipe(messages=messages, queries=0, seed=seed)))
            probes = [random_probe(codec, rng.choice(stores).key, config.clusters // 2, 0, rng) for _ in range(500)]
            deletes = [each._replace(kind="delete") for each in stores[::2]]
            operations = stores + probes + deletes + probes[:100] + stores[::2] + probes[:100]
            words = [
                layout.pack_command(Command(Opcode[each.kind.upper()], each.key, each.erased)) for each in operations
            ]
            replies = list(simulator.exchange(words))
            for each, word, reply in zip(operations, words, replies, strict=True):
                expected, got = model.answer(word), layout.unpack_response(reply.tdata)
                if each.kind == "retrieve" and (reply.tuser, got.iterations) != (expected.tuser, len(model.row_reads)):
                    raise AssertionError(f"the parallel design answers {codec.format(each.key, each.erased)} wrongly")
            cycles += (replies[messages + len(probes) - 1].taken or 0) - (replies[messages - 1].taken or 0)
            retrievals += len(probes)
    return cycles / retrievals


def main(folder: Path) -> None:
    parallel, rows = parallel_verilog(CONFIG), []
    for name, verilog, cycles in (
        ("mvscn III", to_verilog(CONFIG), streamed_cycles(CONFIG).cycles),
        ("parallel", parallel, check_parallel(parallel, CONFIG, MESSAGES)),
    ):
        area = measured(verilog, folder)
        mhz = area.fmax_mhz or float("nan")
        rates = f"{cycles:.2f}", f"{mhz:.0f}", f"{mhz * 1e6 / cycles / area.luts:,.0f}"
        rows.append((name, f"{area.luts:,}", f"{area.ffs:,}", area.brams, *rates))
    header = ("Design", "LUTs", "Flip-flops", "Block RAMs", "Cycles a retrieval", "MHz", "Retrievals/s a LUT")
    print(markdown(header, rows))
