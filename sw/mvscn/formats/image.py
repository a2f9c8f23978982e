"""Images: a core's settings, and its weights or its keys, in one checked file. docs/files.md describes the formats."""

import hashlib
import json
import struct
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvscn.config import IV, Config
from mvscn.errors import InputError
from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.files import StrPath, open_input, source_name
from mvscn.formats.settings import DEFAULTS, NAMES, Settings, select, settings_of
from mvscn.wire.protocol import EXACT_FAMILY, PAPER_FAMILY, family_of
from mvscn.wire.rows import join_rows, split_rows

Weights = NDArray[np.uint8]  # [p, a, b] joins node a of the first cluster of `Config.pairs[p]` to node b of the second
Keys = dict[int, int]  # the value of each of the exact core's keys

MAGIC = b"MVSCNIMG"
WEIGHTS_FORMAT = 1
KEYS_FORMAT = 2
FIXED_FOR_KEYS = ("codec", "alphabet", "width")  # what gives keys their meaning
FIXED_FOR_WEIGHTS = ("clusters", "nodes", "max_weight", "checks", *FIXED_FOR_KEYS)

_HEAD = struct.Struct("<8sIII")  # magic, format, bytes of settings, bytes of compressed contents
_DIGEST = hashlib.sha256().digest_size
_MAX_BODY = 2**30
_VALUE_BYTES = 4


class _Format(NamedTuple):
    """How one family's contents are kept."""

    version: int
    holds: str
    fixed: tuple[str, ...]  # the settings that a core must share with the image; the others are defaults
    pack: Callable[[Codec, Any], bytes]
    unpack: Callable[[Codec, bytes], Weights | Keys]


class Image(NamedTuple):
    name: str
    codec: Codec
    contents: Weights | Keys

    def check_agrees(self, settings: Settings) -> None:
        """Refuse settings that would read the contents as something they are not."""
        config = self.codec.config
        saved = {"width": self.codec.width, **settings_of(self.codec)}
        form = _format_of(config)
        if _format_of(Config(arch=settings.get("arch", config.arch))) != form:
            held = form.holds.format(arch=config.arch)
            raise InputError(
                f"{self.name} holds {held}, which arch {settings['arch']} cannot load; "
                "list the messages and store them anew"
            )
        for name in form.fixed:
            if name in saved and settings.get(name, saved[name]) != saved[name]:
                raise InputError(
                    f"{self.name} was saved with {name.replace('_', '-')} {saved[name]}, not {settings[name]}; "
                    "to change the shape, list the messages and store them anew"
                )

    def contents_for(self, codec: Codec) -> Weights | Keys:
        """Return the contents as the core of `codec` takes them, or say why it cannot."""
        self.check_agrees({"width": codec.width, **settings_of(codec)})
        keys, config = self.contents, codec.config
        if not isinstance(keys, dict):
            return keys
        if len(keys) > (config.capacity or 0):
            raise InputError(f"{self.name} holds {len(keys):,} keys, more than the capacity of {config.capacity:,}")
        if (bits := max(keys.values(), default=0).bit_length()) > config.value_bits:
            raise InputError(f"{self.name} holds a value of {bits} bits, wider than value-bits {config.value_bits}")
        if not isinstance(codec, Numbers) or not keys:
            return keys
        symbols = split_rows(list(keys), self.codec.unit_bits, self.codec.width)
        if (largest := symbols.max()) >= config.nodes:
            raise InputError(f"{self.name} holds the symbol {largest}, which does not fit {config.nodes} nodes")
        return dict(zip(join_rows(symbols, codec.unit_bits), keys.values(), strict=True))


def image_bytes(codec: Codec, contents: Weights | Keys) -> bytes:
    form = _format_of(codec.config)
    settings = json.dumps(_saved_settings(codec)).encode()
    packed = zlib.compress(form.pack(codec, contents))
    content = _HEAD.pack(MAGIC, form.version, len(settings), len(packed)) + settings + packed
    return content + hashlib.sha256(content).digest()


def read_image(path: StrPath) -> Image:
    name = source_name(path)
    try:
        with ExitStack() as stack:
            version, header, packed = _unwrap(open_input(path, stack))
        codec = _settings(header)
        form = _format_of(codec.config)
        if version != form.version:
            raise InputError(f"its format {version} is not that of arch {codec.config.arch}")
        return Image(name, codec, form.unpack(codec, packed))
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


def _record_bytes(codec: Codec) -> int:
    return _VALUE_BYTES + -(-codec.width * codec.unit_bits // 8)


def _unwrap(stream: IO[bytes]) -> tuple[int, bytes, bytes]:
    """Return the format, the settings and the compressed contents, once the frame around them is found whole."""
    head = stream.read(_HEAD.size)
    if not MAGIC.startswith(head[: len(MAGIC)]):
        raise InputError("it is not an mvscn weight image or key image; expected a file written by --save")
    if len(head) < _HEAD.size:
        raise InputError(f"it is cut short, at {len(head)} bytes")
    _, version, settings_size, contents_size = _HEAD.unpack(head)
    if version > KEYS_FORMAT:
        raise InputError(
            f"it has the newer format {version}, and this release reads up to {KEYS_FORMAT}; upgrade mvscn"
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


def _pack_weights(codec: Codec, weights: Weights) -> bytes:
    return weights.tobytes()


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


def _pack_keys(codec: Codec, keys: Keys) -> bytes:
    size = _record_bytes(codec)
    return b"".join([(key << 8 * _VALUE_BYTES | value).to_bytes(size, "little") for key, value in keys.items()])


def _unpack_keys(codec: Codec, packed: bytes) -> Keys:
    config, size = codec.config, _record_bytes(codec)
    raw = _inflate(packed, size * (config.capacity or 0))
    if raw is None or len(raw) % size:
        raise InputError(f"it does not hold whole records of {size} bytes, at most its capacity of {config.capacity}")
    records = (int.from_bytes(raw[at : at + size], "little") for at in range(0, len(raw), size))
    keys = dict(divmod(record, 1 << 8 * _VALUE_BYTES) for record in records)
    if len(keys) * size != len(raw):
        raise InputError("it holds a key twice")
    if max(keys, default=0) >> codec.width * codec.unit_bits or max(keys.values(), default=0) >> config.value_bits:
        raise InputError("it holds a key or a value that is wider than its settings say")
    return keys


_FORMATS = {
    PAPER_FAMILY: _Format(
        WEIGHTS_FORMAT, "the weights of arch {arch}", FIXED_FOR_WEIGHTS, _pack_weights, _unpack_weights
    ),
    EXACT_FAMILY: _Format(KEYS_FORMAT, "the keys of an exact core", FIXED_FOR_KEYS, _pack_keys, _unpack_keys),
}


def _format_of(config: Config) -> _Format:
    return _FORMATS[family_of(config)]
