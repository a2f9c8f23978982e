"""The C driver for a core with AXI4-Lite registers."""

from mvscn.config import Config
from mvscn.wire import checks, protocol
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import STATUSES, Opcode
from mvscn_cosim.deliver.filling import fill
from mvscn_hw.bus.registers import register_map
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.timing import patience


def c_driver(config: Config, name: str) -> dict[str, str]:
    """Return the header, the source and the example, by their file names."""
    prefix, geometry, lines = name.upper(), Geometry(config), []
    for register in register_map(config).values():
        lines.append(f"#define {prefix}_REG_{register.name} 0x{register.offset:03X}u /* {_ascii(register.meaning)} */")
        if register.name in ("CONFIG", "COMMAND", "RESPONSE", "ACTIVE"):
            lines.append(f"#define {prefix}_{register.name}_WORDS {register.words}u")
        for flag in register.flags:
            lines.append(
                f"#define {prefix}_{register.name}_{flag.name} 0x{1 << flag.bit:X}u /* {_ascii(flag.meaning)} */"
            )
    values = {
        "name": name,
        "NAME": prefix,
        "clusters": config.clusters,
        "checks": config.checks,
        "nodes": config.nodes,
        "symbol_bits": config.symbol_bits,
        "max_weight": config.max_weight,
        "key_words": -(-config.clusters * config.symbol_bits // protocol.WORD),
        "field_words": geometry.layout.message_words,
        "timeout": min(4 * patience(geometry, 255), 2**32 - 1),
        "registers": "\n".join(lines),
        "opcodes": "\n".join(f"#define {prefix}_OP_{opcode.name} {opcode.value}u" for opcode in Opcode),
        "statuses": "\n".join(f"    {prefix}_{status.upper()} = {code}," for code, status in enumerate(STATUSES)),
        "identity": ", ".join(f"0x{page:08X}u" for page in identity_pages(config)),
        "argument_low": protocol.ARGUMENT,
        "tag_low": protocol.TAG,
        "step": f"0x{checks.STEP:08X}u",
        "first_multiplier": f"0x{checks.MULTIPLIERS[0]:08X}u",
        "second_multiplier": f"0x{checks.MULTIPLIERS[1]:08X}u",
    }
    files = {f"{name}.h": "driver.h", f"{name}.c": "driver.c", f"{name}_example.c": "example.c"}
    return {file: fill(template, **values) for file, template in files.items()}


def _ascii(text: str) -> str:
    return text.replace("`", "").replace("2³²", "2^32")
