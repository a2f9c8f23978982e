"""The C driver for a core with AXI4-Lite registers."""

from mvscn.config import Config
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec
from mvscn.wire import checks, protocol
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import STATUSES, WORD, Opcode
from mvscn.wire.registers import register_map
from mvscn_cosim.deliver.families import facts_of
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_cosim.deliver.rendering import render
from mvscn_hw.geometry import geometry_of, timeout_cycles

# The headers of ISO C, and those that <stdint.h> itself includes in the common C libraries.
_LIBRARY_HEADERS = """
assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign stdarg stdatomic stdbit
stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath threads time uchar wchar wctype
features newlib _newlib_version picolibc vcruntime
"""


def check_c_name(name: str) -> None:
    """Refuse a name that is good Verilog, but would break a C build."""
    if name.lower() in _LIBRARY_HEADERS.split():  # some file systems ignore case
        raise InputError(f"the driver's {name}.h would hide the C library's; choose another name, such as {name}_core")
    if name.startswith("__"):
        raise InputError("C keeps names that start with two underscores for the compiler; choose another name")


def c_driver(
    config: Config, name: str, table: KeyTable | None = None, preloaded: bool = False, codec: Codec | None = None
) -> dict[str, str]:
    """Return the header, the source, the example and, given a `table`, the call that sends it, by their file names.

    `codec` tells a key's own bits from its padding, for the default priority.
    """
    check_c_name(name)
    geometry, family = geometry_of(config), facts_of(config)
    key_bits = config.clusters * config.symbol_bits
    timeout = max(4 * timeout_cycles(geometry, 255), family.least_timeout)
    values = {
        "name": name,
        "NAME": name.upper(),
        "config": config,
        "family": family,
        "guesses": family.guesses,
        "replaces": Opcode.REPLACE in family.commands,
        "full_priority": codec.default_priority(0) if codec else key_bits,
        "layout": geometry.layout,
        "table": table,
        "preloaded": preloaded,
        "key_bits": key_bits,
        "key_words": -(-key_bits // WORD),
        "spare_bits": -1 << (key_bits % WORD or WORD),
        "max_pending": geometry.most_pending,
        "timeout": min(timeout, 2**WORD - 1),
        "registers": register_map(config).values(),
        # Listing a status that this core never gives would break older programs that switch on all of them.
        "statuses": STATUSES[: max(family.statuses) + 1],
        "identity": identity_pages(config),
        "argument_low": protocol.ARGUMENT,
        "tag_low": protocol.TAG,
        "checks": checks,
    }
    templates = {
        f"{name}.h": f"driver_{family.driver}.h",
        f"{name}.c": f"driver_{family.driver}.c",
        f"{name}_example.c": "example.c",
    }
    if table:
        templates[f"{name}_keys.c"] = "keys.c"
    return {file: render(template, **values) for file, template in templates.items()}
