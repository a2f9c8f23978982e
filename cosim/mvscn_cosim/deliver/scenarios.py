"""The commands that a test bench sends: every opcode and every status of its core."""

from random import Random

from mvscn.config import Config, messages_at
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import WORD, Command, Layout, Opcode

MOST_FILLED = 300  # the largest capacity that a test bench fills


class _Script:
    """Makes commands on a few messages, enough of them to share links."""

    def __init__(self, config: Config) -> None:
        self.config, self.layout, self.rng = config, Layout(config), Random(0)
        count = min(max(messages_at(0.3, config.nodes), 4), 100)
        self.messages = [self.rng.getrandbits(config.message_bits) for _ in range(count)]

    def each(self, opcode: Opcode, messages: list[int]) -> list[Command]:
        return [Command(opcode, each, value=self.rng.getrandbits(WORD) * self.config.exact) for each in messages]

    def probes(self, count: int, wrong: int = 0) -> list[Command]:
        config, rng, ones = self.config, self.rng, self.config.nodes - 1
        clusters, probes = range(config.total_clusters), []
        for _ in range(count):
            mask = [rng.choice([0, 0, 0, ones, ones, 1 << rng.randrange(config.symbol_bits)]) for _ in clusters]
            spoilt = rng.sample(clusters, wrong)
            noise = self.layout.message(rng.randint(1, ones) * (cluster in spoilt) for cluster in clusters)
            message, argument = rng.choice(self.messages) ^ noise, rng.choice([0, 0, 0, 1])
            probes.append(Command(Opcode.RETRIEVE, message, self.layout.message(mask), argument))
        return probes


def _on_weights(script: _Script) -> list[Command]:
    config, layout, first = script.config, script.layout, script.messages[0]
    pages = range(min(layout.pages + 1, 4))
    reads = [Command(Opcode.READ_WEIGHTS, first, 0, page) for page in pages]
    return [
        *script.each(Opcode.STORE, [first] * (config.max_weight + 1)),
        *reads,
        *script.each(Opcode.DELETE, [first] * (config.max_weight + 1)),
        *(Command(Opcode.WRITE_WEIGHTS, first, script.rng.getrandbits(layout.field_bits), page) for page in pages),
        *reads,
    ]


def _on_keys(script: _Script) -> list[Command]:
    config, held = script.config, script.messages[6:14] or script.messages
    capacity, everything = config.capacity or 0, (1 << config.message_bits) - 1
    fresh = range(min(capacity + 2, everything + 1) if capacity <= MOST_FILLED else 0)
    return [
        *script.each(Opcode.STORE, held),  # new values for some, and others come back
        *script.each(Opcode.CONTAINS, held),
        *(probe for wrong in range(1, config.wrong + 2) for probe in script.probes(6, wrong)),
        Command(Opcode.RETRIEVE, 0, everything),
        Command(Opcode.RETRIEVE, held[0], 0, config.wrong + 2),
        *script.each(Opcode.STORE, list(fresh)),
        *script.probes(10),
        Command(Opcode.REBUILD),
        Command(Opcode.WRITE_WEIGHTS),
    ]


def scenario(config: Config) -> list[Command]:
    script = _Script(config)
    messages, first = script.messages, script.messages[0]
    # Where a key lies is the table's own affair, so only the slots of an empty one can be foretold.
    ways = range(script.layout.ways + 1) if config.exact else []
    return [
        *(Command(Opcode.IDENTIFY, argument=page) for page in range(PAGES + 1)),
        *script.probes(1),
        *script.each(Opcode.STORE, messages),
        *script.probes(40),
        *script.each(Opcode.DELETE, messages[1::2]),
        *script.each(Opcode.CONTAINS, messages[:6]),
        *script.each(Opcode.DISCARD, messages[:6]),
        *script.probes(20),
        *(_on_keys if config.exact else _on_weights)(script),
        Command(0x80, first),
        Command(Opcode.STORE, first, reserved=1),
        *script.probes(10),
        Command(Opcode.CLEAR),
        *(Command(Opcode.READ_SLOT, 0, way, way) for way in ways),
        *script.each(Opcode.DELETE, [first]),
        *script.probes(2),
    ]
