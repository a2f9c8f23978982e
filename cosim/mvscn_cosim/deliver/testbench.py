"""A self-checking plain-Verilog test bench, with the model's answers written into it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mvscn.config import Config
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import STATUSES, WORD
from mvscn.wire.registers import register_map
from mvscn_cosim.deliver.families import facts_of
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_cosim.deliver.rendering import render
from mvscn_cosim.deliver.scenarios import full_scenario, keys_scenario
from mvscn_hw.bus.plain_ports import PortField, command_fields, response_fields
from mvscn_hw.geometry import geometry_of, timeout_cycles

ACCESS_CYCLES = 16  # more than the bench takes for a register access
TESTED_KEYS = 64  # of the user's keys, since Icarus runs only some hundred cycles a second on a large core
FNV_START = 0xCBF29CE484222325
FNV_PRIME = 0x100000001B3


class ContentsCheck(NamedTuple):
    stem: str  # the file's name without its ending
    bits: int  # of a word, rounded up to whole 32-bit pieces
    checksum: int


def _contents_check(stem: str, text: str) -> ContentsCheck:
    """The checksum is 64-bit FNV-1a over each word's 32-bit pieces, lowest first, as the bench computes it."""
    words = text.split()
    bits = WORD * -(-4 * len(words[0]) // WORD)
    checksum = FNV_START
    for word in words:
        number = int(word, 16)
        for low in range(0, bits, WORD):
            checksum = (checksum ^ number >> low & 0xFFFFFFFF) * FNV_PRIME & 0xFFFFFFFFFFFFFFFF
    return ContentsCheck(stem, bits, checksum)


def _bits_of(fields: Mapping[str, PortField]) -> int:
    """Return the bits of a word that have a port."""
    return sum((1 << field.bits) - 1 << field.low for field in fields.values())


def testbench(
    config: Config, name: str, bus: str, sources: Sequence[str], table: KeyTable | None, contents: Mapping[str, str]
) -> str:
    """Given a `table`, the bench retrieves some of its keys. It stores those first, unless the core has `contents`.

    `contents` has the text of each file that the memories read, by its name without the ending.
    """
    model, registers = Emulator(config), register_map(config)
    layout, words = model.layout, []
    if table is None:
        commands = full_scenario(config, facts_of(config).own_tests)
    else:
        tested = table.sample(TESTED_KEYS)
        commands = keys_scenario(config, tested)
        if contents:
            list(model.exchange(table.stores()))
        else:
            words = table.stores(tested)
    words += [layout.pack_command(command._replace(tag=index % 256)) for index, command in enumerate(commands)]
    if bus == "ports":
        sent, shown = _bits_of(command_fields(config)), _bits_of(response_fields(config))
        words = [word & sent for word in words]
        replies = [reply._replace(tdata=reply.tdata & shown) for reply in model.exchange(words)]
    else:
        replies = list(model.exchange(words))
    accesses = 2 * layout.used_words + layout.user_bits // WORD + 16
    return render(
        f"testbench_{bus}.v",
        name=name,
        bus=bus,
        command_fields=command_fields(config),
        response_fields=response_fields(config),
        sources=sources,
        contents=[_contents_check(stem, text) for stem, text in contents.items()],
        fnv_start=FNV_START,
        fnv_prime=FNV_PRIME,
        data=layout.data_bits,
        user=layout.user_bits,
        vectors=list(zip(words, replies, strict=True)),
        statuses=[STATUSES[layout.unpack_response(reply.tdata).status] for reply in replies],
        registers=registers,
        timeout=4 * timeout_cycles(geometry_of(config), config.iterations) + ACCESS_CYCLES * accesses,
    )
