"""An exact core full of keys, and the cycles that commands take on it."""

from random import Random

from mvscn import Config
from mvscn.wire.protocol import STATUSES, Command, Layout, Opcode

LARGE = Config(arch="exact", nodes=128, capacity=4096)
# Several test files use these, and so share their builds.
FOLDED = Config(arch="exact", clusters=6, nodes=16, capacity=250, value_bits=7, wrong=2, unit=1, block=8, fold=16)
MASKED = Config(arch="exact", clusters=5, nodes=8, capacity=100, value_bits=5, masks=True, block=8, fold=32)
WITH_MARGIN = Config(arch="exact", clusters=6, nodes=8, capacity=100, value_bits=5, wrong=1, margin=3, block=4, fold=32)


class Load:
    def __init__(self, config, core, keys=None):
        self.config, self.core, self.layout, self.rng = config, core, Layout(config), Random(0)
        self.keys = keys or [self.rng.getrandbits(config.message_bits) for _ in range(config.capacity)]
        self.store_cycles = self.streamed([Command(Opcode.STORE, key) for key in self.keys])

    def send(self, commands):
        return list(self.core.exchange([self.layout.pack_command(command) for command in commands]))

    def statuses(self, opcode, keys):
        return [STATUSES[reply.tdata & 255] for reply in self.send(Command(opcode, key) for key in keys)]

    def streamed(self, commands):
        replies = self.send(commands)
        return (replies[-1].taken - replies[0].accepted) / len(commands)

    def lone(self, command):
        (reply,) = self.send([command])
        return reply.offered - reply.accepted

    def probes(self, count, erased, bits=None):
        """Retrievals of held keys, each with `erased` pieces of `bits` bits erased; by default, symbols."""
        bits = bits or self.config.symbol_bits
        places = range(0, self.config.message_bits, bits)
        masks = (sum(2**bits - 1 << low for low in self.rng.sample(places, erased)) for _ in range(count))
        return [Command(Opcode.RETRIEVE, self.rng.choice(self.keys) & ~mask, mask) for mask in masks]
