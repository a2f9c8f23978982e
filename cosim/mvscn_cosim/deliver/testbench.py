"""A self-checking plain-Verilog test bench, with the model's answers written into it."""

from collections.abc import Sequence

from mvscn.config import Config
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import STATUSES, WORD
from mvscn.wire.registers import register_map
from mvscn_cosim.deliver.filling import fill
from mvscn_cosim.deliver.scenarios import scenario
from mvscn_hw.geometry import geometry_of, patience

ACCESS_CYCLES = 16  # more than the bench takes for a register access


def testbench(config: Config, name: str, bus: str, sources: Sequence[str]) -> str:
    model, user_bits = Emulator(config), 0 if config.exact else config.total_nodes
    layout, lines, statuses = model.layout, [], []
    for index, command in enumerate(scenario(config)):
        word = layout.pack_command(command._replace(tag=index % 256))
        reply = model.answer(word)
        statuses.append(STATUSES[layout.unpack_response(reply.tdata).status])
        data, active = f"{layout.data_bits}'h", f", {user_bits}'h{reply.tuser:x}" if user_bits else ""
        lines.append(f"        vector({index}, {data}{word:x}, {data}{reply.tdata:x}{active});")
    accesses = 2 * layout.used_words + user_bits // WORD + 16
    values = {
        "name": name,
        "sources": " ".join(sources),
        "count": len(lines),
        "data": layout.data_bits,
        "user": user_bits,
        "arrays": fill("vectors.v", user=user_bits).rstrip(),
        "vectors": "\n".join(lines),
        "patience": 4 * patience(geometry_of(config), config.iterations) + ACCESS_CYCLES * accesses,
    }
    if bus == "stream":
        return fill("stream_tb.v", **values)
    registers = register_map(config)
    constants = [f"    localparam {each.name} = 12'h{each.offset:03x};" for each in registers.values()]
    constants += [
        f"    localparam {each.name}_{flag.name} = {flag.mask};" for each in registers.values() for flag in each.flags
    ]
    return fill(
        "axi_lite_tb.v",
        **values,
        registers="\n".join(constants),
        words=registers["COMMAND"].words,
        active_words=user_bits and registers["ACTIVE"].words,
        overflows=statuses.count("overflow"),
        underflows=statuses.count("underflow"),
    )
