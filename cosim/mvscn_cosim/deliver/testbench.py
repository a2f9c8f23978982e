"""A self-checking plain-Verilog test bench, with the model's answers written into it."""

from collections.abc import Sequence

from mvscn.config import Config
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import STATUSES, WORD
from mvscn.wire.registers import register_map
from mvscn_cosim.deliver.families import facts_of
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_cosim.deliver.rendering import render
from mvscn_cosim.deliver.scenarios import full_scenario, keys_scenario
from mvscn_hw.geometry import geometry_of, timeout_cycles

ACCESS_CYCLES = 16  # more than the bench takes for a register access
TESTED_KEYS = 64  # of the user's: an event-driven simulator takes only some hundred cycles a second


def testbench(
    config: Config, name: str, bus: str, sources: Sequence[str], table: KeyTable | None = None, preloaded: bool = False
) -> str:
    """Given a `table`, the bench retrieves keys of it. It stores those first, unless the core is `preloaded`."""
    model, registers = Emulator(config), register_map(config)
    layout, words = model.layout, []
    if table is None:
        commands = full_scenario(config, facts_of(config).own_tests)
    else:
        tested = table.sample(TESTED_KEYS)
        commands = keys_scenario(config, list(tested.values))
        if preloaded:
            list(model.exchange(table.stores()))
        else:
            words = tested.stores()
    words += [layout.pack_command(command._replace(tag=index % 256)) for index, command in enumerate(commands)]
    replies = list(model.exchange(words))
    accesses = 2 * layout.used_words + layout.user_bits // WORD + 16
    return render(
        f"testbench_{bus}.v",
        name=name,
        sources=sources,
        data=layout.data_bits,
        user=layout.user_bits,
        vectors=list(zip(words, replies, strict=True)),
        statuses=[STATUSES[layout.unpack_response(reply.tdata).status] for reply in replies],
        registers=registers,
        timeout=4 * timeout_cycles(geometry_of(config), config.iterations) + ACCESS_CYCLES * accesses,
    )
