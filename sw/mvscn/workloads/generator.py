"""Making a workload: store, delete a share, add a share, then probe what is left."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

from mvscn.config import DEFAULT_DENSITY, messages_at, share_of, whole
from mvscn.entry import Entry
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Codec
from mvscn.load_order import load_order
from mvscn.wire.protocol import family_of, join
from mvscn.workloads.operations import Operation

T = TypeVar("T")

MAX_COUNT = 10_000_000  # of messages, and of queries
MAX_ADD = 1000


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What a workload does. `delete` and `add` are shares of the messages first stored."""

    messages: int | None = None
    density: float | None = None
    delete: float = 0.0
    add: float = 0.0
    queries: int = 100
    erase: int | None = None  # half of a message by default
    corrupt: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        if self.messages is not None and self.density is not None:
            raise InputError("give either --messages or --density, not both")
        if self.messages is not None:
            whole("messages", self.messages, 0, MAX_COUNT)
        whole("queries", self.queries, 0, MAX_COUNT)
        whole("seed", self.seed, 0, 2**63 - 1)
        if not 0 <= self.delete <= 1:
            raise InputError(f"delete must be a share from 0 to 1, such as 0.6, not {quoted(self.delete)}")
        if not 0 <= self.add <= MAX_ADD:
            raise InputError(f"add must be a share from 0 to {MAX_ADD}, such as 0.5, not {quoted(self.add)}")

    def counts(self, nodes: int, available: int | None = None) -> tuple[int, int, int]:
        """Return how many messages are stored, deleted and added. `available` is the size of the user's file."""
        if self.messages is not None:
            stored = self.messages
        elif self.density is None and available is not None:
            stored = available
        else:
            stored = messages_at(DEFAULT_DENSITY if self.density is None else self.density, nodes)
        deleted = share_of(stored, self.delete)
        added = share_of(stored, self.add)
        if stored + added > MAX_COUNT:
            raise InputError(f"this would store {stored + added:,} messages, and the limit is {MAX_COUNT:,}")
        if available is not None and stored + added > available:
            raise InputError(
                f"this needs {stored + added} messages ({stored} to store, {added} to add), "
                f"but the file has {available}; store fewer, with --messages"
            )
        if self.queries and stored - deleted + added == 0:
            raise InputError(f"no message is left to retrieve after storing {stored} and deleting {deleted}")
        return stored, deleted, added

    def most_held(self, nodes: int, available: int | None = None) -> int:
        stored, deleted, added = self.counts(nodes, available)
        return stored + max(added - deleted, 0)

    def damage(self, width: int) -> tuple[int, int]:
        """Return how many units of a probe are erased, and how many wrong."""
        erase = whole("erase", width // 2 if self.erase is None else self.erase, 0, width)
        if whole("corrupt", self.corrupt, 0, width) + erase > width:
            raise InputError(f"{erase} erased and {self.corrupt} wrong symbols do not fit a message of {width}")
        return erase, self.corrupt

    def check_damage(self, codec: Codec) -> None:
        """Refuse probes that messages of this codec cannot be made into."""
        erase = _default_erase(codec) if self.erase is None else self.erase
        if not codec.erasable and erase not in (0, codec.width):
            raise InputError(f"a {codec.name} probe erases all of a key or nothing; give --erase 0")
        if self.corrupt and len(codec.alphabet) < 2:
            raise InputError("--corrupt needs an alphabet of two characters or more")
        if not flips_bits(codec):
            replace(self, erase=erase).damage(codec.width)
            return
        left = (codec.width - replace(self, erase=erase, corrupt=0).damage(codec.width)[0]) * codec.unit_bits
        if self.corrupt > left:
            raise InputError(f"{self.corrupt} wrong bits do not fit the {left} that are not erased; lower --corrupt")


def _default_erase(codec: Codec) -> int | None:
    return None if codec.erasable else 0


def _keeps_keys(codec: Codec) -> bool:
    return family_of(codec.config).has_values


def flips_bits(codec: Codec) -> bool:
    return codec.config.unit == 1 and codec.unit_bits > 1


def random_message(codec: Codec, rng: random.Random) -> int:
    return join(rng.choices(codec.alphabet, k=codec.width), codec.unit_bits)


def random_messages(codec: Codec, count: int, rng: random.Random) -> list[int]:
    """Return random messages. For the exact core, which holds a key once, they are all different."""
    if not _keeps_keys(codec):
        return [random_message(codec, rng) for _ in range(count)]
    if count > (possible := len(codec.alphabet) ** codec.width):
        raise InputError(f"there are only {possible:,} keys of {codec.width} {codec.unit_name}, not {count:,}")
    messages: dict[int, None] = {}
    while len(messages) < count:
        messages[random_message(codec, rng)] = None
    return list(messages)


def own_damage(width: int, length: int, erase: int | None, corrupt: int) -> tuple[int, int]:
    """Return how many of a message's `length` own units are erased, and how many wrong. A short one keeps one."""
    most = length if length == width else max(length - 1, 0)
    corrupt = min(corrupt, most)
    return min(length // 2 if erase is None else erase, most - corrupt), corrupt


def random_probe(codec: Codec, message: int, erase: int | None, corrupt: int, rng: random.Random) -> Operation:
    """Return a retrieval of `message` with `erase` of its own units erased (None: half) and `corrupt` others wrong.

    Where the core counts wrong bits, `corrupt` counts bits too.
    """
    units = list(codec.units(message))
    masks = [0] * codec.width
    own = codec.places(message)
    erase = _default_erase(codec) if erase is None else erase
    if flips_bits(codec) and corrupt:
        _, most = own_damage(codec.width, len(own), 0, codec.width)
        erase, _ = own_damage(codec.width, len(own), erase, -(-corrupt // codec.unit_bits))
        places = rng.sample(own, most)
        _flip_bits(codec, units, places[erase:], corrupt, rng)
    else:
        erase, corrupt = own_damage(codec.width, len(own), erase, corrupt)
        places = rng.sample(own, erase + corrupt)
        for place in places[erase:]:
            right = units[place]
            while units[place] == right:
                units[place] = rng.choice(codec.alphabet)
    for place in places[:erase]:
        units[place] = 0
        masks[place] = (1 << codec.unit_bits) - 1
    return Operation("retrieve", join(units, codec.unit_bits), join(masks, codec.unit_bits), message)


def _flip_bits(codec: Codec, units: list[int], places: Sequence[int], count: int, rng: random.Random) -> None:
    """Flip up to `count` bits of the units at `places`. A flip that gives no character could not be written down."""
    bits = [(place, 1 << bit) for place in places for bit in range(codec.unit_bits)]
    rng.shuffle(bits)
    for place, bit in bits:
        if count and units[place] ^ bit in codec.alphabet:
            units[place] ^= bit
            count -= 1


def generate(
    codec: Codec,
    recipe: Recipe,
    pool: Sequence[int] | None = None,
    updates: int = 0,
    payloads: Mapping[int, int] | None = None,
) -> Iterator[Operation]:
    """Return the operations of a recipe, on messages from `pool` or on random ones. A bad recipe raises at once.

    Before the retrievals, `updates` live messages are replaced by random ones. `payloads` has the keys' values.
    """
    stored, deleted, added = recipe.counts(codec.config.nodes, None if pool is None else len(pool))
    recipe.check_damage(codec)
    rng = random.Random(recipe.seed)
    values = payloads or {}
    messages = random_messages(codec, stored + added, rng) if pool is None else _draw(pool, stored, added, rng)
    doomed, live = _doomed_and_live(messages, stored, deleted, rng)

    # Neighbours in sorted order share a block, so that fewer blocks answer a probe.
    first = sorted(messages[:stored]) if _keeps_keys(codec) else messages[:stored]

    def operations() -> Iterator[Operation]:
        yield from (Operation("store", message, value=values.get(message, 0)) for message in first)
        yield from (Operation("delete", message) for message in doomed)
        yield from (Operation("store", message, value=values.get(message, 0)) for message in messages[stored:])
        for _ in range(updates):
            index = rng.randrange(len(live))
            old = live[index]
            live[index] = random_message(codec, rng)
            yield Operation("update", old, other=live[index])
        for _ in range(recipe.queries):
            yield random_probe(codec, rng.choice(live), recipe.erase, recipe.corrupt, rng)

    return operations()


def random_entries(codec: Codec, count: int, rng: random.Random) -> list[Entry]:
    """Return different entries, each a prefix that keeps half of a random key's units or more."""
    masks = [(1 << units * codec.unit_bits) - 1 for units in range(codec.width // 2 + 1 if codec.erasable else 1)]
    entries: dict[tuple[int, int], None] = {}
    for key in random_messages(codec, count, rng):
        mask = rng.choice(masks)
        entries[(key, 0) if (key & ~mask, mask) in entries else (key & ~mask, mask)] = None
    return [Entry(key, mask, codec.default_priority(mask), 0) for key, mask in entries]


def probe_in(codec: Codec, entry: Entry, erase: int | None, rng: random.Random) -> Operation:
    """Return a retrieval of a random key that `entry` covers, with `erase` units erased (None: none).

    It names no expected answer, since an entry of a higher priority may cover that key too.
    """
    key = entry.key | random_message(codec, rng) & entry.mask
    return random_probe(codec, key, erase or 0, 0, rng)._replace(other=None)


def generate_entries(codec: Codec, recipe: Recipe, pool: Sequence[Entry] | None = None) -> Iterator[Operation]:
    """As `generate`, for a core with masks. The first stores come in the order that makes retrieval quick."""
    stored, deleted, added = recipe.counts(codec.config.nodes, None if pool is None else len(pool))
    recipe.check_damage(codec)
    rng = random.Random(recipe.seed)
    entries = random_entries(codec, stored + added, rng) if pool is None else _draw(pool, stored, added, rng)
    doomed, live = _doomed_and_live(entries, stored, deleted, rng)

    def store(entry: Entry) -> Operation:
        priority = None if entry.priority == codec.default_priority(entry.mask) else entry.priority
        return Operation("store", entry.key, entry.mask, value=entry.value, priority=priority)

    return chain(
        map(store, load_order(entries[:stored], codec.config)),
        (Operation("delete", entry.key, entry.mask) for entry in doomed),
        map(store, entries[stored:]),
        (probe_in(codec, rng.choice(live), recipe.erase, rng) for _ in range(recipe.queries)),
    )


def _draw(pool: Sequence[T], stored: int, added: int, rng: random.Random) -> list[T]:
    return list(pool) if stored == len(pool) else rng.sample(pool, stored + added)


def _doomed_and_live(items: list[T], stored: int, deleted: int, rng: random.Random) -> tuple[list[T], list[T]]:
    """Choose `deleted` of the first `stored` items, and return them and all the others."""
    doomed = rng.sample(range(stored), deleted)
    gone = set(doomed)
    return [items[index] for index in doomed], [item for index, item in enumerate(items) if index not in gone]
