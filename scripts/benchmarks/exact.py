"""The exact core's cycles on 4,096 keys: erasures, latency, updates among the retrievals, and replace (1 minute)."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random
from statistics import fmean

from benchmarks.comparison.loads import PROBES, erased_probes, random_keys, small_core, words
from benchmarks.comparison.runs import Bench, bench, network_errors, retrievals
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import select
from mvscn.sizing import Load, choose_core
from mvscn.sizing.counting import CycleCounter
from mvscn.wire.protocol import Command, Opcode
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import worst_latencies
from mvscn_hw.geometry import geometry_of

SYMBOLS, DIGITS, BITS = "of 8 symbols", "of 14 hex digits", "of 56 bits"
PIECE_BITS = {SYMBOLS: None, DIGITS: 4, BITS: 1}
RANDOM_ERASURES = ((0, SYMBOLS), (4, SYMBOLS), (6, SYMBOLS), (7, DIGITS), (14, BITS), (28, BITS))
WORD_ERASURES = ((2, SYMBOLS), (4, SYMBOLS))
ROUNDS = 5  # of updates, for each key held

Row = Sequence[object]


def erasures(core: Bench, codec: Codec, name: str, keys: list[int], kinds: Sequence[tuple[int, str]]) -> Iterator[Row]:
    """Give the simulated cycles, and those that `mvscn size` would count."""
    core.refill(keys)
    for count, piece in kinds:
        probes = erased_probes(codec, keys, count, PIECE_BITS[piece])
        counted = CycleCounter(keys, probes).cycles(codec.config.block_shape).mean
        simulated = core.streamed(retrievals(probes))
        yield name, codec.config.block, f"{count} {piece}", f"{simulated:.2f}", f"{counted:.2f}"


def latencies(core: Bench, codec: Codec, keys: list[int]) -> Iterator[Row]:
    yield "A streamed store", f"{core.refill(keys):.1f}"
    half_erased = retrievals(erased_probes(codec, keys, 4))[:1000]
    yield "A lone retrieval with 4 symbols erased", f"{fmean(map(core.latency, half_erased)):.1f}"
    hardest = [probe for count in range(20, 57, 4) for probe in erased_probes(codec, keys, count, 1)[:100]]
    yield "The slowest lone retrieval seen", max(map(core.latency, retrievals(hardest)))
    yield "The data sheet's bound on it", worst_latencies(ExactGeometry(codec.config))["retrieve"]
    probes = retrievals(erased_probes(codec, keys, 4))
    rng = Random(2)
    for share in (10, 100):
        commands = []
        for first in range(0, len(probes), share):
            key = rng.choice(keys)  # stored again, so that the probes still find their keys
            commands += [*probes[first : first + share], Command(Opcode.DELETE, key), Command(Opcode.STORE, key)]
        cycles = core.streamed(commands) * len(commands) / len(probes)
        yield f"A retrieval with 4 symbols erased, and one update for every {share}", f"{cycles:.2f}"


def churn(core: Bench, codec: Codec, every_word: list[int]) -> Iterator[Row]:
    """Store words in order, and then replace random ones by others until the order is lost."""
    capacity = codec.config.block_shape.capacity
    held = sorted(every_word[:capacity])
    spare = every_word[capacity:]
    core.refill(held)
    rng = Random(3)
    updates = []
    for _ in range(ROUNDS * capacity):
        old = rng.randrange(len(held))
        new = rng.randrange(len(spare))
        updates += [Command(Opcode.DELETE, held[old]), Command(Opcode.STORE, spare[new])]
        held[old], spare[new] = spare[new], held[old]
    core.streamed(updates)
    for count, piece in WORD_ERASURES:
        cycles = core.streamed(retrievals(erased_probes(codec, held, count)))
        yield "Words, after updates", codec.config.block, f"{count} {piece}", f"{cycles:.2f}", ""


def ageing() -> Iterator[Row]:
    """A switch replaces the age of each frame's source, and retrieves its destination. `workload` chooses the shape."""
    rng = Random(4)
    keys = sorted(rng.getrandbits(48) for _ in range(2000))
    load = Load(select({"codec": "hex", "width": 12}), {"arch": "exact"}, keys, value_bits=8)
    config = choose_core(load, geometry_of, print).config
    with bench(config) as core:
        core.refill(keys)
        for name, same in (("another key", False), ("the same key", True)):
            commands = []
            for source in rng.choices(keys, k=PROBES):
                destination = source if same else rng.choice(keys)
                commands.append(Command(Opcode.REPLACE, source, value=rng.getrandbits(8)))
                commands.append(Command(Opcode.RETRIEVE, destination))
            yield f"A replace, and a retrieval of {name}", f"{2 * core.streamed(commands):.2f}"


def main(_folder: Path) -> None:
    rows: list[Row] = []
    for codec in (usual := small_core(), small_core(block=4)):
        every_word = words(codec)
        some_words = every_word[: codec.config.block_shape.capacity]
        with bench(codec.config) as core:
            if codec is usual:
                rows += erasures(core, codec, "Random", random_keys(codec), RANDOM_ERASURES)
                others = list(latencies(core, codec, random_keys(codec)))
            rows += erasures(core, codec, "Words, in order", sorted(some_words), WORD_ERASURES)
            rows += erasures(core, codec, "Words, in any order", some_words, WORD_ERASURES)
            rows += churn(core, codec, every_word)
    print(markdown(("Keys", "B", "Erased", "Cycles", "By count"), rows), end="\n\n")
    print(markdown(("Random keys, B = 16", "Cycles"), others), end="\n\n")
    print(markdown(("2,000 random keys of 48 bits", "Cycles"), list(ageing())), end="\n\n")
    kinds = {"Random": random_keys(usual), "Words": some_words}
    errors = []
    for name, keys in kinds.items():
        errors.append([name, *(f"{network_errors(arch, usual, keys, 4):.1%}" for arch in ("II", "III"))])
    print(markdown(("Keys", "Wrong answers of II", "Wrong answers of III"), errors))
