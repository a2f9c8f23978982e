"""Makes the memory and its driver, and builds main.c into the SoC's ROM with a workload and the model's answers."""

import random
from pathlib import Path

import litex.soc
from litex.soc.integration import export
from litex.soc.integration.common import get_mem_data
from soc import NAME, MemorySoC

from mvscn import Config
from mvscn.formats.codecs import Numbers
from mvscn.formats.files import make_directory, write_text
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import WORD, Command, Layout, Opcode, split
from mvscn.workloads.generator import Recipe, generate
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.tools import Tool
from mvscn_hw import to_verilog

HERE = Path(__file__).absolute().parent
CROSS = "riscv64-unknown-elf"
FLAGS = (
    "-march=rv32im_zicsr -mabi=ilp32 -O2 -std=gnu99 -Wall -ffreestanding -ffunction-sections -nostdlib -D__vexriscv__"
)


def workload(config: Config) -> str:
    """The paper's experiment as C: store, delete 60%, then retrieve, also some deleted keys, from half the symbols."""
    model, rng, layout = Emulator(config), random.Random(0), Layout(config)
    operations = list(generate(Numbers(config), Recipe(delete=0.6)))
    probes = [each for each in operations if each.kind == "retrieve"]
    gone = [each for each in operations if each.kind == "delete"]
    operations += [probe._replace(key=old.key) for probe, old in zip(probes[:10], gone, strict=False)]

    def words(number: int) -> str:
        return "{" + ", ".join(f"{word:#x}u" for word in split(number, WORD, layout.message_words)[::-1]) + "}"

    steps = []
    for each in operations:
        value = rng.getrandbits(config.value_bits) if each.kind == "store" else 0
        command = Command(Opcode[each.kind.upper()], each.key & ~each.erased, each.erased, value=value)
        answer = layout.unpack_response(model.answer(layout.pack_command(command)).tdata)
        asked = f"{command.opcode:d}, {words(command.message)}, {words(command.extra)}, {value}u"
        steps.append(
            f"    {{{asked}, {answer.status}, {words(answer.data)}, {words(answer.unsure)}, {answer.value}u}},"
        )
    return "\n".join(["static const struct step steps[] = {", *steps, "};", ""])


def build_firmware(soc: MemorySoC, config: Config, folder: Path) -> None:
    """Leave the core, its driver and the firmware in `folder`, and the firmware in the ROM of `soc` too."""
    soc.finalize()
    generated = {
        "csr.h": export.get_csr_header(soc.csr_regions, soc.constants, soc.mem_regions["csr"].origin),
        "mem.h": export.get_mem_header(soc.mem_regions),
        "soc.h": export.get_soc_header(soc.constants),
        "regions.ld": export.get_linker_regions(soc.mem_regions),
        "workload.h": workload(config),
    }
    for name, text in generated.items():
        write_text(make_directory(folder / "generated") / name, text)
    for name, text in ({f"{NAME}.v": to_verilog(config, NAME, "axi-lite")} | c_driver(config, NAME)).items():
        write_text(folder / name, text)

    library = Path(litex.soc.__file__).parent
    cpu = library / "cores" / "cpu" / "vexriscv"
    includes = [f"-I{path}" for path in (".", cpu, library / "software" / "include")]
    sources = [str(cpu / "crt0.S"), str(HERE / "main.c"), f"{NAME}.c", "-T", str(HERE / "firmware.ld")]
    print(
        Tool("gcc", [f"{CROSS}-gcc", *FLAGS.split()]).run(*includes, *sources, "-o", "firmware.elf", cwd=folder), end=""
    )
    Tool("objcopy", [f"{CROSS}-objcopy"]).run("-O", "binary", "firmware.elf", "firmware.bin", cwd=folder)
    soc.init_rom("rom", get_mem_data(str(folder / "firmware.bin"), endianness="little"), auto_size=False)
