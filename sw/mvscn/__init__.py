"""The host side of mvscn: an associative memory that recalls a stored message from part of it.

>>> memory = Memory(Config(clusters=4))
>>> memory.store([3, 7, 0, 15]).status
'ok'
>>> memory.retrieve([3, None, 0, None]).message
(3, 7, 0, 15)

The names in `__all__` are the stable interface; the modules behind them may change.
"""

from mvscn.config import Config
from mvscn.errors import CoreError, InputError, MvscnError
from mvscn.experiments.point import error_rate
from mvscn.host.memory import Memory
from mvscn.host.results import Results
from mvscn.host.words import WordFormat
from mvscn.version import VERSION as __version__
from mvscn.wire.board import RegisterTransport
from mvscn.wire.mapped import MappedRegisters
from mvscn.wire.transport import Reply, Transport
from mvscn.workloads.operations import Result

__all__ = [
    "Config",
    "CoreError",
    "InputError",
    "MappedRegisters",
    "Memory",
    "MvscnError",
    "RegisterTransport",
    "Reply",
    "Result",
    "Results",
    "Transport",
    "WordFormat",
    "__version__",
    "error_rate",
]
