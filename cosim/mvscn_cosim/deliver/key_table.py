"""The user's keys, as the delivered files need them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mvscn.entry import Entry
from mvscn.formats.codecs import Codec
from mvscn.load_order import load_order
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn_hw.verilog.text import hex_file


class Example(NamedTuple):
    """One key on its way from text to the core's answer."""

    codes: list[str]  # such as "C = 01" for each character, if characters are not simply digits
    text: str
    bits: str
    entry: Entry
    command: int
    response: int


class KeyTable:
    """The entries in the order in which they are stored, which is the one that makes retrieval quickest.

    `arguments` are those of `mvscn convert` that read them.
    """

    def __init__(self, codec: Codec, entries: Iterable[Entry], arguments: str = "KEYS") -> None:
        self.codec = codec
        self.arguments = arguments
        self.layout = Layout(codec.config)
        self.entries = load_order(entries, codec.config)

    def sample(self, count: int) -> list[Entry]:
        """Return up to `count` entries at even distances, the first and the last among them."""
        places = dict.fromkeys(index * (len(self.entries) - 1) // (count - 1) for index in range(count))
        return [self.entries[place] for place in places]

    def stores(self, entries: Sequence[Entry] | None = None) -> list[int]:
        """Return the `tdata` of a store command for each of `entries`, by default for the whole table."""
        return [self.layout.pack_store(entry) for entry in entries or self.entries]

    def hex_file(self) -> str:
        return hex_file(self.stores(), len(self.entries), self.layout.data_bits)

    def example(self) -> Example:
        """With masks the command is `contains`, since a retrieval might find another entry of higher priority."""
        codec = self.codec
        config = codec.config
        entry = self.entries[len(self.entries) // 2]  # the first is often all zeros
        opcode = Opcode.CONTAINS if config.masks else Opcode.RETRIEVE
        command = self.layout.pack_command(Command(opcode, entry.key, entry.mask))
        held = self.entries if config.margin > 1 else [entry]  # only a margin lets other keys change the answer
        *_, reply = Emulator(config).exchange([*self.stores(held), command])
        return Example(
            self._codes(), codec.format_entry(entry.key, entry.mask), self._bits(entry), entry, command, reply.tdata
        )

    def _bits(self, entry: Entry) -> str:
        """Return the bits of each character, with x for a masked one."""
        codec = self.codec
        places = range(codec.unit_bits - 1, -1, -1)
        characters = [
            "".join("x" if mask >> place & 1 else str(unit >> place & 1) for place in places)
            for unit, mask in zip(codec.units(entry.key), codec.units(entry.mask), strict=True)
        ]
        return (" " if codec.unit_bits > 1 else "").join(characters)

    def _codes(self) -> list[str]:
        codec = self.codec
        if codec.name not in ("letters", "dna", "text"):
            return []
        first_place = (codec.width - 1) * codec.unit_bits
        return [f"{codec.format(code << first_place)[0]} = {code:0{codec.unit_bits}b}" for code in codec.alphabet]
