"""A self-checking plain-Verilog test bench, with the model's answers written into it."""

from random import Random

from mvscn.config import Config, messages_at
from mvscn.model.emulator import Emulator
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode
from mvscn_cosim.deliver.filling import fill
from mvscn_hw.bus.registers import register_map
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.timing import patience


def _commands(config: Config) -> list[Command]:
    """Every opcode and every status, on a network full enough for messages to share links."""
    rng, layout, ones = Random(0), Layout(config), config.nodes - 1
    messages = [rng.getrandbits(config.message_bits) for _ in range(min(max(messages_at(0.3, config.nodes), 4), 100))]

    def probes(count: int) -> list[Command]:
        masks = (
            layout.message(
                rng.choice([0, 0, 0, ones, ones, 1 << rng.randrange(config.symbol_bits)])
                for _ in range(config.total_clusters)
            )
            for _ in range(count)
        )
        return [Command(Opcode.RETRIEVE, rng.choice(messages), mask, rng.choice([0, 0, 0, 1])) for mask in masks]

    def each(opcode: Opcode, chosen: list[int]) -> list[Command]:
        return [Command(opcode, message) for message in chosen]

    first, pages = messages[0], range(min(layout.pages + 1, 4))
    return [
        *(Command(Opcode.IDENTIFY, argument=page) for page in range(PAGES + 1)),
        *probes(1),
        *each(Opcode.STORE, messages),
        *probes(40),
        *each(Opcode.DELETE, messages[1::2]),
        *each(Opcode.CONTAINS, messages[:6]),
        *each(Opcode.DISCARD, messages[:6]),
        *probes(20),
        *each(Opcode.STORE, [first] * (config.max_weight + 1)),
        *(Command(Opcode.READ_WEIGHTS, first, 0, page) for page in pages),
        *each(Opcode.DELETE, [first] * (config.max_weight + 1)),
        *(Command(Opcode.WRITE_WEIGHTS, first, rng.getrandbits(layout.field_bits), page) for page in pages),
        *(Command(Opcode.READ_WEIGHTS, first, 0, page) for page in pages),
        Command(0x80, first),
        Command(Opcode.STORE, first, reserved=1),
        *probes(10),
        Command(Opcode.CLEAR),
        *each(Opcode.DELETE, [first]),
        *probes(2),
    ]


def testbench(config: Config, name: str, bus: str) -> str:
    model, geometry = Emulator(config), Geometry(config)
    layout, lines, statuses = model.layout, [], []
    for index, command in enumerate(_commands(config)):
        word = layout.pack_command(command._replace(tag=index % 256))
        reply = model.answer(word)
        statuses.append(STATUSES[layout.unpack_response(reply.tdata).status])
        data, user = f"{layout.data_bits}'h", f"{config.total_nodes}'h"
        lines.append(f"        vector({index}, {data}{word:x}, {data}{reply.tdata:x}, {user}{reply.tuser:x});")
    values = {"name": name, "count": len(lines), "data": layout.data_bits, "user": config.total_nodes}
    values["vectors"] = fill("vectors.v", lines="\n".join(lines)).rstrip()
    values["patience"] = 4 * patience(geometry, config.iterations)
    if bus == "stream":
        return fill("stream_tb.v", **values)
    registers = register_map(config)
    constants = [f"    localparam {each.name} = 12'h{each.offset:03x};" for each in registers.values()]
    constants += [
        f"    localparam {each.name}_{flag.name} = {1 << flag.bit};"
        for each in registers.values()
        for flag in each.flags
    ]
    return fill(
        "axi_lite_tb.v",
        **values,
        registers="\n".join(constants),
        words=registers["COMMAND"].words,
        active_words=registers["ACTIVE"].words,
        overflows=statuses.count("overflow"),
        underflows=statuses.count("underflow"),
    )
