"""The commands that a test bench sends."""

from collections.abc import Callable, Sequence
from random import Random

from mvscn.config import Config, messages_at
from mvscn.entry import Entry
from mvscn.wire.identity import PAGES
from mvscn.wire.protocol import WORD, Command, Layout, Opcode

MOST_FILLED = 300  # the largest capacity that a test bench fills
_UNDEFINED_OPCODE = 0x80


class Script:
    """Makes commands on a few random messages, enough of them to share links."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(config)
        self.rng = Random(0)
        count = min(max(messages_at(0.3, config.nodes), 4), 100)
        self.messages = [self.rng.getrandbits(config.message_bits) for _ in range(count)]

    def each(self, opcode: Opcode, messages: Sequence[int]) -> list[Command]:
        """Return the command for each message."""
        return self.each_entry(opcode, [Entry(message) for message in messages])

    def each_entry(self, opcode: Opcode, entries: Sequence[Entry]) -> list[Command]:
        """Return the command for each key and mask. Values and priorities are random, with spare bits to ignore."""
        value_bits = WORD * self.layout.family.has_values
        priority_bits = WORD * self.config.masks
        draw = self.rng.getrandbits
        return [Command(opcode, *entry[:2], value=draw(value_bits), priority=draw(priority_bits)) for entry in entries]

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
        *script.each(Opcode.REPLACE, [*held[:4], held[0] ^ 1]),
        *script.each(Opcode.CONTAINS, held),
        *(probe for wrong in range(1, config.wrong + 2) for probe in script.probes(6, wrong)),
        Command(Opcode.RETRIEVE, 0, everything),
        Command(Opcode.RETRIEVE, held[0], 0, config.wrong + 2),
        *script.each(Opcode.STORE, fresh),
        *script.probes(10),
        Command(Opcode.WRITE_WEIGHTS),
        *script.probes(10),
        # The core chooses a key's slot, so only the slots of an empty table can be predicted.
        Command(Opcode.CLEAR),
        *(Command(Opcode.READ_SLOT, 0, way, way) for way in range(script.layout.ways + 1)),
        *_on_near_keys(script),
        *(_on_masks(script) if config.masks else ()),
        *script.each(Opcode.STORE, held),
    ]


def _on_near_keys(script: Script) -> list[Command]:
    """Two keys one bit apart are `close` under a margin, and `ambiguous` without that bit."""
    key = script.messages[0]
    return [
        *script.each(Opcode.STORE, [key, key ^ 1, key]),
        Command(Opcode.RETRIEVE, key),
        Command(Opcode.RETRIEVE, key, 1),
        *script.each(Opcode.DELETE, [key, key ^ 1]),
        *script.each(Opcode.REPLACE, [key]),
    ]


def _on_masks(script: Script) -> list[Command]:
    """Store entries that overlap, and retrieve them while they are changed and deleted one by one."""
    key, bits = script.messages[0], script.config.message_bits
    masks = [1, 2, (1 << bits // 2) - 1, script.rng.getrandbits(bits), (1 << bits) - 1]
    entries = [Entry(key, mask) for mask in masks]  # the core must ignore the key's bits under the mask
    probes = script.each(Opcode.RETRIEVE, [key, key ^ 1, key ^ 2, key ^ 1 << bits - 1])
    commands = [Command(Opcode.STORE, key, mask, priority=1) for mask in masks[:2]] + probes  # a tie
    commands += script.each_entry(Opcode.STORE, entries) + probes
    for entry in entries:
        for opcode in (Opcode.REPLACE, Opcode.CONTAINS, Opcode.DELETE):
            commands += script.each_entry(opcode, [entry])
        commands += probes
    return commands


def full_scenario(config: Config, own_tests: Callable[[Script], list[Command]]) -> list[Command]:
    """Return commands for an empty core that use every opcode and get every status. `own_tests` adds its kind's."""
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


def keys_scenario(config: Config, entries: Sequence[Entry]) -> list[Command]:
    """Return commands for a core that holds these entries: retrieve each, whole and damaged, then change some."""
    script = Script(config)
    keys = [entry.key | script.rng.getrandbits(config.message_bits) & entry.mask for entry in entries]
    damaged = [key ^ script.noise(index % (config.wrong + 1) + 1) for index, key in enumerate(keys)]
    ends = [entries[-1], entries[0]]
    retrieve_ends = script.each(Opcode.RETRIEVE, [keys[-1], keys[0]])
    return [
        *script.each(Opcode.RETRIEVE, keys),
        *script.each(Opcode.RETRIEVE, damaged),
        *(Command(Opcode.RETRIEVE, entry.key, config.nodes - 1) for entry in ends),
        *script.each_entry(Opcode.REPLACE, ends),
        *script.each_entry(Opcode.DELETE, ends),
        *retrieve_ends,
        *script.each_entry(Opcode.STORE, [*ends, Entry(damaged[0])]),
        *script.each_entry(Opcode.CONTAINS, [*ends, Entry(damaged[0])]),
        Command(Opcode.CLEAR),
        *retrieve_ends,
    ]
