"""Images: a core's settings, and its weights or its entries, in one checked file. See docs/files.md."""

import hashlib
import json
import struct
import zlib
from contextlib import ExitStack
from dataclasses import replace
from itertools import starmap
from operator import attrgetter
from typing import IO, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from mvscn.config import IV, Config
from mvscn.entry import Entry
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.files import StrPath, open_input, source_name
from mvscn.formats.settings import DEFAULTS, NAMES, Settings, select, settings_of
from mvscn.wire.rows import join_rows, split_rows

Weights = NDArray[np.uint8]  # [p, a, b] joins node a of the first cluster of `Config.pairs[p]` to node b of the second
Contents = Weights | list[Entry]  # the exact core's entries come lowest first

MAGIC = b"MVSCNIMG"
WEIGHTS_FORMAT = 1
KEYS_FORMAT = 2
MASKS_FORMAT = 3
FIXED_FOR_KEYS = ("codec", "alphabet", "width")  # what gives keys their meaning
FIXED_FOR_WEIGHTS = ("clusters", "nodes", "max_weight", "checks", *FIXED_FOR_KEYS)

_HEAD = struct.Struct("<8sIII")  # magic, format, bytes of settings, bytes of compressed contents
_DIGEST = hashlib.sha256().digest_size
_MAX_BODY = 2**30


class Image(NamedTuple):
    name: str
    codec: Codec
    contents: Contents

    def check_agrees(self, settings: Settings) -> None:
        """Refuse settings that would read the contents as something they are not."""
        config = self.codec.config
        saved = {"width": self.codec.width, **settings_of(self.codec)}
        if Config(arch=settings.get("arch", config.arch)).exact != config.exact:
            held = "the keys of an exact core" if config.exact else f"the weights of arch {config.arch}"
            raise InputError(
                f"{self.name} holds {held}, which arch {settings['arch']} cannot load; "
                "list the messages and store them anew"
            )
        for name in FIXED_FOR_KEYS if config.exact else FIXED_FOR_WEIGHTS:
            if name in saved and settings.get(name, saved[name]) != saved[name]:
                raise InputError(
                    f"{self.name} was saved with {name.replace('_', '-')} {saved[name]}, not {settings[name]}; "
                    "to change the shape, list the messages and store them anew"
                )

    def contents_for(self, codec: Codec) -> Contents:
        """Return the contents as the core of `codec` takes them, or say why it cannot."""
        if codec.config.exact:
            return self.entries_for(codec)
        self.check_agrees({"width": codec.width, **settings_of(codec)})
        return self.contents

    def entries_for(self, codec: Codec) -> list[Entry]:
        """As `contents_for`, where `codec` is that of an exact core."""
        self.check_agrees({"width": codec.width, **settings_of(codec)})
        config = codec.config
        entries = self._with_priorities_for(codec)
        if len(entries) > (config.capacity or 0):
            raise InputError(f"{self.name} holds {len(entries):,} keys, more than the capacity of {config.capacity:,}")
        for field, kept in (("value", config.value_bits), ("priority", config.priority_bits or 0)):
            if (bits := max(map(attrgetter(field), entries), default=0).bit_length()) > kept:
                raise InputError(f"{self.name} holds a {field} of {bits} bits, wider than {field}-bits {kept}")
        return self._with_symbols_for(codec, entries) if isinstance(codec, Numbers) and entries else entries

    def _with_priorities_for(self, codec: Codec) -> list[Entry]:
        """Return the entries. A key without a mask is the same as an entry that has the default priority."""
        entries = cast(list[Entry], self.contents)
        if codec.config.masks == self.codec.config.masks:
            return entries
        if codec.config.masks:
            return [entry._replace(priority=codec.default_priority(0)) for entry in entries]
        if any(entry.mask or entry.priority != self.codec.default_priority(0) for entry in entries):
            raise InputError(f"{self.name} holds masks or priorities, which only a core with --masks keeps")
        return [entry._replace(priority=0) for entry in entries]

    def _with_symbols_for(self, codec: Numbers, entries: list[Entry]) -> list[Entry]:
        """Give each symbol the width that it has in `codec`. A symbol that is wholly masked stays so."""
        bits = self.codec.unit_bits
        symbols = split_rows([entry.key for entry in entries], bits, codec.width)
        if (largest := symbols.max()) >= codec.config.nodes:
            raise InputError(f"{self.name} holds the symbol {largest}, which does not fit {codec.config.nodes} nodes")
        if bits == codec.unit_bits:
            return entries
        masks = split_rows([entry.mask for entry in entries], bits, codec.width)
        masks[masks == (1 << bits) - 1] = (1 << codec.unit_bits) - 1
        if masks.max() >> codec.unit_bits:
            raise InputError(f"{self.name} holds a mask that does not fit {codec.config.nodes} nodes")
        moved = zip(join_rows(symbols, codec.unit_bits), join_rows(masks, codec.unit_bits), entries, strict=True)
        entries = [Entry(key, mask, entry.priority, entry.value) for key, mask, entry in moved]
        if not _distinct(entries):
            raise InputError(f"{self.name} holds entries that {codec.config.nodes} nodes cannot tell apart")
        return entries


def image_bytes(codec: Codec, contents: Contents) -> bytes:
    version = _format_of(codec.config)
    settings = json.dumps(_saved_settings(codec)).encode()
    raw = _pack_entries(codec, cast(list[Entry], contents)) if codec.config.exact else cast(Weights, contents).tobytes()
    packed = zlib.compress(raw)
    content = _HEAD.pack(MAGIC, version, len(settings), len(packed)) + settings + packed
    return content + hashlib.sha256(content).digest()


def read_image(path: StrPath) -> Image:
    name = source_name(path)
    try:
        with ExitStack() as stack:
            version, header, packed = _unwrap(open_input(path, stack))
        codec = _settings(header)
        if version != _format_of(codec.config):
            raise InputError(f"its format {version} is not that of arch {codec.config.arch} with its settings")
        unpack = _unpack_entries if codec.config.exact else _unpack_weights
        return Image(name, codec, unpack(codec, packed))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"cannot load {name}: {error}") from None


def _saved_settings(codec: Codec) -> Settings:
    """Leave out the newer options where they are at their defaults, so that earlier releases can read the image."""
    config = codec.config
    usual = {name: DEFAULTS[name] for name in ("unit", "masks", "margin")}
    usual["block"] = replace(config, block=None).block
    usual["compact"] = config.arch == IV
    unsaid = [name for name, value in usual.items() if getattr(config, name) == value]
    return {name: value for name, value in settings_of(codec).items() if name not in unsaid}


def _unwrap(stream: IO[bytes]) -> tuple[int, bytes, bytes]:
    """Return the format, the settings and the compressed contents, once the frame around them is found whole."""
    head = stream.read(_HEAD.size)
    if not MAGIC.startswith(head[: len(MAGIC)]):
        raise InputError("it is not an mvscn weight image or key image; expected a file written by --save")
    if len(head) < _HEAD.size:
        raise InputError(f"it is cut short, at {len(head)} bytes")
    _, version, settings_size, contents_size = _HEAD.unpack(head)
    if version > MASKS_FORMAT:
        raise InputError(
            f"it has the newer format {version}, and this release reads up to {MASKS_FORMAT}; upgrade mvscn"
        )
    size = settings_size + contents_size
    if size > _MAX_BODY:
        raise InputError("it is damaged: its header gives an impossible size")
    rest = stream.read(size + _DIGEST + 1)
    if len(rest) < size + _DIGEST:
        raise InputError(f"it is cut short, at {len(head + rest)} of {len(head) + size + _DIGEST} bytes")
    if hashlib.sha256(head + rest[:size]).digest() != rest[size:]:
        raise InputError("it was altered or damaged: the checksum does not match")
    return version, rest[:settings_size], rest[settings_size:size]


def _settings(header: bytes) -> Codec:
    try:
        settings = json.loads(header)
        if not isinstance(settings, dict) or not set(settings) <= set(NAMES):
            raise ValueError("unknown names")
        return select(settings)
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"its settings are not valid: {error}") from None


def _inflate(packed: bytes, most: int) -> bytes | None:
    """Return what `packed` holds, unless that is broken or longer than `most` bytes."""
    inflater = zlib.decompressobj()
    try:
        raw = inflater.decompress(packed, most + 1)
    except zlib.error:
        return None
    return raw if inflater.eof and len(raw) <= most else None


def _unpack_weights(codec: Codec, packed: bytes) -> Weights:
    config = codec.config
    size = len(config.pairs) * config.nodes**2
    raw = _inflate(packed, size)
    if raw is None or len(raw) != size:
        raise InputError(f"it does not hold the {size} weights that its shape has")
    weights = np.frombuffer(raw, np.uint8).reshape(-1, config.nodes, config.nodes)
    if weights.max() > config.max_weight:
        raise InputError(f"it holds a weight of {weights.max()}, above its max-weight of {config.max_weight}")
    return weights


def _key_bytes(codec: Codec) -> int:
    return -(-codec.width * codec.unit_bits // 8)


def _record(codec: Codec) -> struct.Struct:
    """Return the layout of an entry: its value and key, and on a core with masks its mask and priority."""
    key_bytes = _key_bytes(codec)
    return struct.Struct(f"<I{key_bytes}s{key_bytes}sI" if codec.config.masks else f"<I{key_bytes}s")


def _pack_entries(codec: Codec, entries: list[Entry]) -> bytes:
    pack = _record(codec).pack
    size = _key_bytes(codec)
    if not codec.config.masks:
        return b"".join([pack(entry.value, entry.key.to_bytes(size, "little")) for entry in entries])
    return b"".join(
        pack(value, key.to_bytes(size, "little"), mask.to_bytes(size, "little"), priority)
        for key, mask, priority, value in entries
    )


def _unpack_entries(codec: Codec, packed: bytes) -> list[Entry]:
    config = codec.config
    record = _record(codec)
    raw = _inflate(packed, record.size * (config.capacity or 0))
    if raw is None or len(raw) % record.size:
        raise InputError(
            f"it does not hold whole records of {record.size} bytes, at most its capacity of {config.capacity}"
        )
    entries = list(starmap(_unpacked_entry, record.iter_unpack(raw)))
    if not _distinct(entries):
        raise InputError("it holds a key twice")
    key_bits = codec.width * codec.unit_bits
    for key, mask, priority, value in entries:
        if (key | mask) >> key_bits or value >> config.value_bits or priority >> (config.priority_bits or 0):
            raise InputError("it holds a key or a value that is wider than its settings say")
        if key & mask:
            raise InputError("it holds a key with a 1 in a masked bit")
    return entries


def _unpacked_entry(value: int, key: bytes, mask: bytes = b"", priority: int = 0) -> Entry:
    return Entry(int.from_bytes(key, "little"), int.from_bytes(mask, "little"), priority, value)


def _distinct(entries: list[Entry]) -> bool:
    return len({entry[:2] for entry in entries}) == len(entries)


def _format_of(config: Config) -> int:
    if not config.exact:
        return WEIGHTS_FORMAT
    return MASKS_FORMAT if config.masks else KEYS_FORMAT
