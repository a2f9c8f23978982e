"""Calling the C driver from Python. Each driver is compiled once in a test run."""

import ctypes
import subprocess
import tempfile
from ctypes import CFUNCTYPE, c_uint32, c_void_p
from functools import cache
from pathlib import Path

from boards import STRICT, write_files
from mvscn.wire.checks import with_checks, without_checks
from mvscn.wire.protocol import STATUSES, join, split
from mvscn_cosim import tools
from mvscn_cosim.deliver.c_driver import c_driver
from support import ROOT, need

READER, WRITER = CFUNCTYPE(c_uint32, c_void_p, c_uint32), CFUNCTYPE(None, c_void_p, c_uint32, c_uint32)
NAMES = {**dict(enumerate(STATUSES)), -1: "timeout", -2: "wrong_core", -3: "bad_argument"}
RELEASED = ROOT / "tests" / "cosim" / "c" / "released" / "exact"  # the driver of boards.EXACT


@cache
def _compiled(config, released):
    need(tools.compiler)
    files = {file.name: file.read_text() for file in RELEASED.iterdir()} if released else c_driver(config, "unit")
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), files)
        sources = ["-DUNIT_NO_MAIN", "unit.c", "unit_example.c"]
        subprocess.run(
            ["gcc", "-std=c99", *STRICT, "-shared", "-fPIC", *sources, "-o", "unit.so"], cwd=folder, check=True
        )
        return ctypes.CDLL(f"{folder}/unit.so"), files["unit.h"]


class Driver:
    """Calls `unit_NAME` on one device, and gives its status by name."""

    def __init__(self, config, released=False):
        self.library, header = _compiled(config, released)
        self.config, self.writes = config, 0
        self.most = int(header.partition("UNIT_MAX_PENDING ")[2].partition("u")[0])
        self.bits = config.clusters * config.symbol_bits
        self.words = -(-self.bits // 32)
        self.device = (c_uint32 * 16)()  # its first field is the timeout
        self.answer = (c_uint32 * (2 * self.words + 2 + config.masks))()

    def __call__(self, name, *arguments):
        return NAMES[getattr(self.library, f"unit_{name}")(self.device, *arguments)]

    def match_start(self, *arguments):
        return NAMES[self.library.unit_match_start(*arguments)]  # it takes no device

    def connect(self, bus):
        def write(_, offset, value):
            self.writes += 1
            bus.write(offset, value)

        self.callbacks = READER(lambda _, offset: bus.read(offset)), WRITER(write)
        assert self("init_callbacks", *self.callbacks, None) == "ok"

    def key(self, number):
        return (c_uint32 * self.words)(*split(number, 32, self.words)[::-1])

    def answered(self, status):
        """The status, and the answer's key, unsure bits, value, priority if it has one, and count."""
        fields = (join(reversed(self.answer[low : low + self.words]), 32) for low in (0, self.words))
        return status, *fields, *self.answer[2 * self.words : -1], self.answer[-1] & 255


def expected(model, command):
    """What `Driver.answered` must give."""
    config, layout = model.config, model.layout
    message, extra = with_checks(config, command.message, command.extra)
    word = layout.pack_command(command._replace(message=message, extra=extra))
    response = layout.unpack_response(model.answer(word).tdata)
    key, unsure = without_checks(config, response.data), without_checks(config, response.unsure)
    status = STATUSES[response.status]
    if config.checks and status == "ambiguous" and not unsure:
        status = "found"
    return status, key, unsure, response.value, *[response.priority] * config.masks, response.iterations
