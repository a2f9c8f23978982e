"""The AXI4-Lite register map. The hardware, both drivers, the test bench and the data sheet are all made from it."""

from typing import NamedTuple

from mvscn.config import Config
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import WORD, Layout

ADDRESS_BITS = 12
OKAY, SLVERR = 0, 2


class Flag(NamedTuple):
    name: str
    bit: int
    meaning: str

    @property
    def mask(self) -> int:
        return 1 << self.bit


class Register(NamedTuple):
    name: str
    offset: int
    words: int
    access: str  # 'R', 'W' or 'RW'; a 'W' register reads 0
    meaning: str
    flags: tuple[Flag, ...] = ()

    @property
    def offsets(self) -> range:
        """The byte offset of each of its words."""
        return range(self.offset, self.offset + 4 * self.words, 4)


READY = Flag("READY", 0, "COMMAND may be written and submitted")
RESPONSE = Flag("RESPONSE", 1, "a response is waiting")
BUSY = Flag("BUSY", 2, "a submitted command's response has not been released yet")
REFUSED = Flag("REFUSED", 3, "a write was answered SLVERR; for masters that do not see `bresp`")
SUBMIT = Flag("SUBMIT", 0, "send COMMAND to the core; needs READY")
RELEASE = Flag("RELEASE", 1, "drop the waiting response, so that the next can come; needs RESPONSE")
ACKNOWLEDGE = Flag("ACKNOWLEDGE", 2, "clear REFUSED")
ENABLE = Flag("ENABLE", 0, "`irq` is high while a response is waiting")


def register_map(config: Config) -> dict[str, Register]:
    """The exact core has no ACTIVE. Its OVERFLOWS and UNDERFLOWS read 0, so that any software may read them."""
    layout = Layout(config)
    words = layout.used_words

    def count(status: str, offset: int) -> Register:
        name = f"{status.upper()}S"
        if status not in layout.family.warnings:
            return Register(name, offset, 1, "R", f"Always 0: this core never answers `{status}`")
        return Register(name, offset, 1, "RW", f"Responses that were `{status}`, modulo 2³²")

    registers = (
        Register("ID", 0x000, 1, "R", "'MVSC': page 0 of `identify`"),
        Register("VERSION", 0x004, 1, "R", "The interface version: page 1"),
        Register("CONFIG", 0x008, PAGES - 2, "R", "The configuration: the other pages"),
        Register("STATUS", 0x020, 1, "R", "State of the two streams", (READY, RESPONSE, BUSY, REFUSED)),
        Register("ACTION", 0x024, 1, "W", "Write 1 to act; several at once if need be", (SUBMIT, RELEASE, ACKNOWLEDGE)),
        Register("INTERRUPT", 0x028, 1, "RW", "Interrupt control", (ENABLE,)),
        count("overflow", 0x030),
        count("underflow", 0x034),
        Register("COMMAND", 0x100, words, "RW", "The command's words; they keep their values after SUBMIT"),
        Register("RESPONSE", 0x200, words, "R", "The waiting response's words, else 0"),
        Register("ACTIVE", 0x800, -(-layout.user_bits // WORD), "R", "Its active nodes, as `tuser` has them, else 0"),
    )
    return {register.name: register for register in registers if register.words}
