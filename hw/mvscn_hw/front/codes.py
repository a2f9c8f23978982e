"""Every opcode and status by its name in capitals, for processes: `from mvscn_hw.front.codes import STORE, FOUND`.

They are derived from `mvscn.wire.protocol`. In the Verilog they are `OPCODE_STORE` and `STATUS_FOUND`.
"""

from mvscn.wire.protocol import STATUSES, Opcode
from mvscn_hw.parts.wiring import NamedInt

_OPCODES = {opcode.name: NamedInt(opcode, f"OPCODE_{opcode.name}") for opcode in Opcode}
_STATUSES = {status.upper(): NamedInt(code, f"STATUS_{status.upper()}") for code, status in enumerate(STATUSES)}


def __getattr__(name: str) -> int:
    try:
        return (_OPCODES | _STATUSES)[name]
    except KeyError:
        raise AttributeError(f"{name} is no opcode or status") from None
