"""The C driver for a core with AXI4-Lite registers."""

from mvscn.config import Config
from mvscn.wire import checks, protocol
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import STATUSES, WORD, Opcode
from mvscn.wire.registers import register_map
from mvscn_cosim.deliver.filling import fill
from mvscn_hw.geometry import geometry_of, patience

# Besides its slots for retrievals, a core holds two commands in its intake and two responses on their way out.
_BUFFERED = 4


def c_driver(config: Config, name: str) -> dict[str, str]:
    """Return the header, the source and the example, by their file names."""
    prefix, geometry = name.upper(), geometry_of(config)
    layout, key_bits = geometry.layout, config.clusters * config.symbol_bits
    lacking = (Opcode.READ_WEIGHTS, Opcode.WRITE_WEIGHTS) if config.exact else (Opcode.REBUILD, Opcode.READ_SLOT)
    # A status more would stop programs for I, II and III that switch on all of them, under -Wall -Werror.
    statuses = [status.upper() for status in STATUSES if config.exact or status != "full"]
    values = {
        "name": name,
        "NAME": prefix,
        "exact": config.exact,
        "paper": not config.exact,
        "clusters": config.clusters,
        "checks": config.checks,
        "nodes": config.nodes,
        "symbol_bits": config.symbol_bits,
        "max_weight": config.max_weight,
        "capacity": config.capacity,
        "wrong": config.wrong,
        "max_value": _word(2**config.value_bits - 1),
        "rows": layout.rows,
        "slots": layout.ways * layout.rows,
        "key_bits": key_bits,
        "key_words": -(-key_bits // WORD),
        "spare": _word(-(2 ** (key_bits % WORD or WORD))),
        "field_words": layout.message_words,
        "max_pending": min(geometry.terms.slots, geometry.terms.queue_depth) + _BUFFERED,
        "timeout": min(4 * patience(geometry, 255), 2**32 - 1),
        "registers": _registers(config, prefix),
        "opcodes": "\n".join(f"#define {prefix}_OP_{op.name} {op.value}u" for op in Opcode if op not in lacking),
        "submitted": "OP_STORE to OP_CLEAR" + ", or OP_REBUILD" * config.exact,
        "arguments": geometry.terms.kinds[Opcode.RETRIEVE].arguments,
        "statuses": "\n".join(f"    {prefix}_{status} = {code}," for code, status in enumerate(statuses)),
        "last_status": statuses[-1],
        "count": "wrong" if config.exact else "iterations",
        "identity": ", ".join(map(_word, identity_pages(config))),
        "argument_low": protocol.ARGUMENT,
        "tag_low": protocol.TAG,
        "step": _word(checks.STEP),
        "first_multiplier": _word(checks.MULTIPLIERS[0]),
        "second_multiplier": _word(checks.MULTIPLIERS[1]),
    }
    files = {f"{name}.h": "driver.h", f"{name}.c": "driver.c", f"{name}_example.c": "example.c"}
    return {file: fill(template, **values) for file, template in files.items()}


def _registers(config: Config, prefix: str) -> str:
    lines = []
    for register in register_map(config).values():
        lines.append(f"#define {prefix}_REG_{register.name} 0x{register.offset:03X}u /* {_ascii(register.meaning)} */")
        if register.name in ("CONFIG", "COMMAND", "RESPONSE", "ACTIVE"):
            lines.append(f"#define {prefix}_{register.name}_WORDS {register.words}u")
        for flag in register.flags:
            lines.append(f"#define {prefix}_{register.name}_{flag.name} 0x{flag.mask:X}u /* {_ascii(flag.meaning)} */")
    return "\n".join(lines)


def _word(value: int) -> str:
    return f"0x{value % 2**WORD:08X}u"


def _ascii(text: str) -> str:
    return text.replace("`", "").replace("2³²", "2^32")
