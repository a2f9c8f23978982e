"""Weight images: a network's settings and weights in one checked file. docs/files.md describes the format."""

import hashlib
import json
import struct
import zlib
from contextlib import ExitStack
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvscn.errors import InputError
from mvscn.formats.codecs import Codec
from mvscn.formats.files import StrPath, open_input, replacing, source_name
from mvscn.formats.settings import NAMES, Settings, select, settings_of

Weights = NDArray[np.uint8]  # [p, a, b] joins node a of the first cluster of `Config.pairs[p]` to node b of the second

MAGIC = b"MVSCNIMG"
FORMAT = 1
FIXED = ("clusters", "nodes", "max_weight", "checks", "codec", "width")  # what gives the weights their meaning

_HEAD = struct.Struct("<8sIII")  # magic, format, bytes of settings, bytes of compressed weights
_DIGEST = hashlib.sha256().digest_size
_MAX_BODY = 2**30


class Image(NamedTuple):
    name: str
    codec: Codec
    weights: Weights

    def check_agrees(self, settings: Settings) -> None:
        """Refuse settings that would read the weights as something they are not."""
        saved = {"width": self.codec.width, **settings_of(self.codec)}
        for name in FIXED:
            if settings.get(name, saved[name]) != saved[name]:
                raise InputError(
                    f"{self.name} was saved with {name.replace('_', '-')} {saved[name]}, not {settings[name]}; "
                    "to change the shape, list the messages and store them anew"
                )


def write_image(path: StrPath, codec: Codec, weights: Weights) -> None:
    settings, packed = json.dumps(settings_of(codec)).encode(), zlib.compress(weights.tobytes())
    content = _HEAD.pack(MAGIC, FORMAT, len(settings), len(packed)) + settings + packed
    with replacing(path, binary=True) as stream:
        stream.write(content + hashlib.sha256(content).digest())


def read_image(path: StrPath) -> Image:
    name = source_name(path)
    try:
        with ExitStack() as stack:
            return Image(name, *_decode(*_unwrap(open_input(path, stack))))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"cannot load {name}: {error}") from None


def _unwrap(stream: IO[bytes]) -> tuple[bytes, bytes]:
    """Return the settings and the compressed weights, once the frame around them is found whole."""
    head = stream.read(_HEAD.size)
    if not MAGIC.startswith(head[: len(MAGIC)]):
        raise InputError("it is not an mvscn weight image; expected a file written by --save")
    if len(head) < _HEAD.size:
        raise InputError(f"it is cut short, at {len(head)} bytes")
    _, version, settings_size, weights_size = _HEAD.unpack(head)
    if version > FORMAT:
        raise InputError(f"it has the newer format {version}, and this release reads up to {FORMAT}; upgrade mvscn")
    size = settings_size + weights_size
    if size > _MAX_BODY:
        raise InputError("it is damaged: its header gives an impossible size")
    rest = stream.read(size + _DIGEST + 1)
    if len(rest) < size + _DIGEST:
        raise InputError(f"it is cut short, at {len(head + rest)} of {len(head) + size + _DIGEST} bytes")
    if hashlib.sha256(head + rest[:size]).digest() != rest[size:]:
        raise InputError("it was altered or damaged: the checksum does not match")
    return rest[:settings_size], rest[settings_size:size]


def _decode(header: bytes, packed: bytes) -> tuple[Codec, Weights]:
    try:
        settings = json.loads(header)
        if not isinstance(settings, dict) or not set(settings) <= set(NAMES):
            raise ValueError("unknown names")
        codec = select(settings)
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"its settings are not valid: {error}") from None
    config = codec.config
    size = len(config.pairs) * config.nodes**2
    try:
        raw = zlib.decompressobj().decompress(packed, size + 1)
    except zlib.error:
        raw = b""
    if len(raw) != size:
        raise InputError(f"it does not hold the {size} weights that its shape has")
    weights = np.frombuffer(raw, np.uint8).reshape(-1, config.nodes, config.nodes)
    if weights.max() > config.max_weight:
        raise InputError(f"it holds a weight of {weights.max()}, above its max-weight of {config.max_weight}")
    return codec, weights
