"""Opcodes and statuses as plain ints: MyHDL does not convert the members of an enum."""

from mvscn.wire.protocol import STATUSES, Opcode

STORE, DELETE, DISCARD = Opcode.STORE.value, Opcode.DELETE.value, Opcode.DISCARD.value
CONTAINS, RETRIEVE, CLEAR = Opcode.CONTAINS.value, Opcode.RETRIEVE.value, Opcode.CLEAR.value
READ_WEIGHTS, WRITE_WEIGHTS = Opcode.READ_WEIGHTS.value, Opcode.WRITE_WEIGHTS.value
IDENTIFY, REBUILD, READ_SLOT = Opcode.IDENTIFY.value, Opcode.REBUILD.value, Opcode.READ_SLOT.value

OK, FOUND, AMBIGUOUS, NOT_FOUND, OVERFLOW, UNDERFLOW, INVALID, FULL = range(len(STATUSES))
