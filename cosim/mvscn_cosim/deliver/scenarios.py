"""The commands that a test bench sends."""

from collections.abc import Callable, Sequence
from random import Random

from mvscn.config import Config, messages_at
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import WORD, Command, Layout, Opcode

MOST_FILLED = 300  # the largest capacity that a test bench fills
_UNDEFINED_OPCODE = 0x80


class Script:
    """Makes commands on a few messages: the given ones, or enough random ones to share links."""

    def __init__(self, config: Config, messages: Sequence[int] = ()) -> None:
        self.config = config
        self.layout = Layout(config)
        self.rng = Random(0)
        count = min(max(messages_at(0.3, config.nodes), 4), 100)
        self.messages = messages or [self.rng.getrandbits(config.message_bits) for _ in range(count)]

    def each(self, opcode: Opcode, messages: Sequence[int]) -> list[Command]:
        """Return the command for each message. A core that keeps values must ignore a value's spare bits."""
        value_bits = WORD * self.layout.used_words - self.layout.value_field
        return [Command(opcode, message, value=self.rng.getrandbits(value_bits)) for message in messages]

    def noise(self, wrong: int) -> int:
        """Return the bits to flip so that `wrong` units of a message are wrong."""
        bits = self.config.unit_bits
        places = self.rng.sample(range(0, self.config.message_bits, bits), wrong)
        return sum(self.rng.randrange(1, 2**bits) << place for place in places)

    def probes(self, count: int, wrong: int = 0) -> list[Command]:
        """Return retrievals in which half the clusters are erased, wholly or in one bit."""
        config, rng = self.config, self.rng
        whole, probes = config.nodes - 1, []
        for _ in range(count):
            masks = [
                rng.choice([0, 0, 0, whole, whole, 1 << rng.randrange(config.symbol_bits)])
                for _ in range(config.total_clusters)
            ]
            probe = rng.choice(self.messages) ^ self.noise(wrong)
            probes.append(Command(Opcode.RETRIEVE, probe, self.layout.message(masks), rng.choice([0, 0, 0, 1])))
        return probes


def on_weights(script: Script) -> list[Command]:
    """Return the commands and statuses that only the paper's cores have."""
    config, layout, first = script.config, script.layout, script.messages[0]
    pages = range(min(layout.pages + 1, 4))
    reads = [Command(Opcode.READ_WEIGHTS, first, 0, page) for page in pages]
    return [
        *script.each(Opcode.STORE, [first] * (config.max_weight + 1)),
        *reads,
        *script.each(Opcode.DELETE, [first] * (config.max_weight + 1)),
        *(Command(Opcode.WRITE_WEIGHTS, first, script.rng.getrandbits(layout.field_bits), page) for page in pages),
        *reads,
        *script.probes(10),
    ]


def on_keys(script: Script) -> list[Command]:
    """Return the commands and statuses that only the exact core has."""
    config, held = script.config, script.messages[6:14] or script.messages
    capacity, everything = config.capacity or 0, (1 << config.message_bits) - 1
    fresh = range(min(capacity + 2, everything + 1) if capacity <= MOST_FILLED else 0)
    return [
        *script.each(Opcode.STORE, held),  # some get a new value, and others had been deleted
        *script.each(Opcode.CONTAINS, held),
        *script.each(Opcode.REPLACE, [*held[:4], held[0] ^ 1]),
        *(probe for wrong in range(1, config.wrong + 2) for probe in script.probes(6, wrong)),
        Command(Opcode.RETRIEVE, 0, everything),
        Command(Opcode.RETRIEVE, held[0], 0, config.wrong + 2),
        *script.each(Opcode.STORE, fresh),
        *script.probes(10),
        Command(Opcode.WRITE_WEIGHTS),
        *script.probes(10),
        # The core chooses a key's slot, so only the slots of an empty table can be foretold.
        Command(Opcode.CLEAR),
        *(Command(Opcode.READ_SLOT, 0, way, way) for way in range(script.layout.ways + 1)),
        *script.each(Opcode.STORE, held),
    ]


def full_scenario(config: Config, own_tests: Callable[[Script], list[Command]]) -> list[Command]:
    """Return commands for an empty core that have every opcode and draw every status. `own_tests` is its family's."""
    script = Script(config)
    messages, first = script.messages, script.messages[0]
    commands = [
        *(Command(Opcode.IDENTIFY, argument=page) for page in range(PAGES + 1)),
        *script.probes(1),
        *script.each(Opcode.STORE, messages),
        *script.probes(40),
        *script.each(Opcode.DELETE, messages[1::2]),
        *script.each(Opcode.CONTAINS, messages[:6]),
        *script.each(Opcode.DISCARD, messages[:6]),
        Command(_UNDEFINED_OPCODE, first),
        Command(Opcode.STORE, first, reserved=1),
        *script.probes(20),
        *own_tests(script),
        Command(Opcode.CLEAR),
        *script.each(Opcode.DELETE, [first]),
        *script.probes(2),
    ]
    untried = script.layout.family.opcodes - {command.opcode for command in commands}
    return commands + [Command(opcode, first) for opcode in sorted(untried)]


def keys_scenario(config: Config, keys: Sequence[int]) -> list[Command]:
    """Return commands for a core that holds these keys: retrieve each, whole and damaged, then change some."""
    script = Script(config, keys)
    ends = [keys[-1], keys[0]]
    damaged = [key ^ script.noise(index % (config.wrong + 1) + 1) for index, key in enumerate(keys)]
    return [
        *script.each(Opcode.RETRIEVE, keys),
        *script.each(Opcode.RETRIEVE, damaged),
        *(Command(Opcode.RETRIEVE, key, config.nodes - 1) for key in ends),
        *script.each(Opcode.DELETE, ends),
        *script.each(Opcode.RETRIEVE, ends),
        *script.each(Opcode.STORE, [*ends, damaged[0]]),
        *script.each(Opcode.CONTAINS, [*ends, damaged[0]]),
        Command(Opcode.CLEAR),
        *script.each(Opcode.RETRIEVE, ends),
    ]
