"""The user's keys, as the delivered files need them."""

from collections.abc import Mapping
from typing import NamedTuple

from mvscn.formats.codecs import Codec
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn_hw.verilog.text import hex_file


class Example(NamedTuple):
    """One key on its way from text to the core's answer."""

    codes: list[str]  # such as "C = 01" for each character, if characters are not simply digits
    text: str
    bits: str
    key: int
    value: int
    command: int
    response: int


class KeyTable:
    """Keys and their values, lowest first: keys that are alike then share blocks, which makes retrieval quicker.

    `arguments` are those of `mvscn convert` that read these keys.
    """

    def __init__(self, codec: Codec, values: Mapping[int, int], arguments: str = "KEYS") -> None:
        self.codec = codec
        self.arguments = arguments
        self.layout = Layout(codec.config)
        self.values = dict(sorted(values.items()))

    def sample(self, count: int) -> "KeyTable":
        """Return up to `count` keys at even distances, the lowest and the highest among them."""
        keys = list(self.values)
        chosen = (keys[index * (len(keys) - 1) // (count - 1)] for index in range(count))
        return KeyTable(self.codec, {key: self.values[key] for key in chosen})

    def stores(self) -> list[int]:
        """Return the `tdata` of a store command for each key."""
        return [self.layout.pack_command(Command(Opcode.STORE, key, value=value)) for key, value in self.values.items()]

    def hex_file(self) -> str:
        return hex_file(self.stores(), len(self.values), self.layout.data_bits)

    def example(self) -> Example:
        codec = self.codec
        key = list(self.values)[len(self.values) // 2]  # the lowest is often all zeros
        command = self.layout.pack_command(Command(Opcode.RETRIEVE, key))
        *_, reply = Emulator(codec.config).exchange([*KeyTable(codec, {key: self.values[key]}).stores(), command])
        separator = " " if codec.unit_bits > 1 else ""
        bits = separator.join(f"{unit:0{codec.unit_bits}b}" for unit in codec.units(key))
        return Example(self._codes(), codec.format(key), bits, key, self.values[key], command, reply.tdata)

    def _codes(self) -> list[str]:
        codec = self.codec
        if codec.name not in ("letters", "dna", "text"):
            return []
        first_place = (codec.width - 1) * codec.unit_bits
        return [f"{codec.format(code << first_place)[0]} = {code:0{codec.unit_bits}b}" for code in codec.alphabet]
