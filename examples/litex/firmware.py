"""Makes the memory and its driver, and builds main.c into the SoC's ROM with a workload and the model's answers."""

import random
from pathlib import Path

import litex.soc
from litex.soc.integration import export
from litex.soc.integration.common import get_mem_data
from soc import NAME, MemorySoC

from mvscn import Config
from mvscn.entry import Entry
from mvscn.formats.codecs import Numbers
from mvscn.formats.files import make_directory, write_text
from mvscn.formats.settings import select
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import WORD, Command, Opcode, split
from mvscn.workloads.generator import Recipe, generate
from mvscn_cosim.deliver import deliverables
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_cosim.tools import Tool

HERE = Path(__file__).absolute().parent
CROSS = "riscv64-unknown-elf"
FLAGS = (
    "-march=rv32im_zicsr -mabi=ilp32 -O2 -std=gnu99 -Wall -ffreestanding -ffunction-sections -nostdlib -D__vexriscv__"
)
TAG_CORE = {
    "codec": "hex",
    "width": 11,
    "arch": "exact",
    "wrong": 3,
    "unit": "bit",
    "value_bits": 12,
    "nodes": 64,
    "block": 8,
}


def tags() -> KeyTable:
    """Return the marker codes, each with its row as its value."""
    codes = (HERE.parent / "markers.txt").read_text(encoding="utf-8").split()
    codec = select(TAG_CORE | {"capacity": len(codes)})
    return KeyTable(codec, [Entry(codec.message(code), value=row) for row, code in enumerate(codes)])


def _steps(name: str, model: Emulator, commands: list[Command]) -> str:
    """Return a C array of the commands and the model's answers."""
    layout = model.layout

    def words(number: int) -> str:
        return "{" + ", ".join(f"{word:#x}u" for word in split(number, WORD, layout.message_words)[::-1]) + "}"

    lines = [f"static const struct step {name}[] = {{"]
    for command in commands:
        answer = layout.unpack_response(model.answer(layout.pack_command(command)).tdata)
        asked = f"{command.opcode:d}, {words(command.message)}, {words(command.extra)}, {command.value}u"
        answered = f"{answer.status}, {words(answer.data)}, {words(answer.unsure)}, {answer.value}u"
        lines.append(f"    {{{asked}, {answered}}},")
    return "\n".join([*lines, "};", ""])


def first_steps(table: KeyTable) -> str:
    """Return retrievals of some of the loaded keys as C, each with W bits flipped."""
    config, rng = table.codec.config, random.Random(0)
    model, probes = Emulator(config), []
    list(model.exchange(table.stores()))
    for entry in table.sample(32):
        flips = sum(1 << bit for bit in rng.sample(range(config.message_bits), config.wrong))
        probes.append(Command(Opcode.RETRIEVE, entry.key ^ flips))
    return "#define PRELOADED\n" + _steps("first_steps", model, probes)


def workload(config: Config) -> str:
    """The paper's experiment as C: store, delete 60%, then retrieve, also some deleted keys, from half the symbols."""
    rng = random.Random(0)
    operations = list(generate(Numbers(config), Recipe(messages=131, delete=0.6)))
    probes = [each for each in operations if each.kind == "retrieve"]
    gone = [each for each in operations if each.kind == "delete"]
    operations += [probe._replace(key=old.key) for probe, old in zip(probes[:10], gone, strict=False)]
    commands = []
    for each in operations:
        value = rng.getrandbits(config.value_bits) if each.kind == "store" else 0
        commands.append(Command(Opcode[each.kind.upper()], each.key & ~each.erased, each.erased, value=value))
    return _steps("steps", Emulator(config), commands)


def build_firmware(soc: MemorySoC, config: Config, folder: Path, table: KeyTable | None = None) -> None:
    """Leave the core, which starts with `table`, its driver and the firmware in `folder`. Fill the ROM of `soc` too."""
    soc.finalize()
    generated = {
        "csr.h": export.get_csr_header(soc.csr_regions, soc.constants, soc.mem_regions["csr"].origin),
        "mem.h": export.get_mem_header(soc.mem_regions),
        "soc.h": export.get_soc_header(soc.constants),
        "regions.ld": export.get_linker_regions(soc.mem_regions),
        "workload.h": workload(config) + (first_steps(table) if table else ""),
    }
    for name, text in generated.items():
        write_text(make_directory(folder / "generated") / name, text)
    for name, text in deliverables(config, NAME, "axi-lite", table=table).items():
        write_text(folder / name, text)

    library = Path(litex.soc.__file__).parent
    cpu = library / "cores" / "cpu" / "vexriscv"
    includes = [f"-I{path}" for path in (".", cpu, library / "software" / "include")]
    drivers = [f"{NAME}.c", f"{NAME}_keys.c"] if table else [f"{NAME}.c"]
    sources = [str(cpu / "crt0.S"), str(HERE / "main.c"), *drivers, "-T", str(HERE / "firmware.ld")]
    print(
        Tool("gcc", [f"{CROSS}-gcc", *FLAGS.split()]).run(*includes, *sources, "-o", "firmware.elf", cwd=folder), end=""
    )
    Tool("objcopy", [f"{CROSS}-objcopy"]).run("-O", "binary", "firmware.elf", "firmware.bin", cwd=folder)
    soc.init_rom("rom", get_mem_data(str(folder / "firmware.bin"), endianness="little"), auto_size=False)
