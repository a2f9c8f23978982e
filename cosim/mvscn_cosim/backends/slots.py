"""Judging `read_slot`. A core may keep a key in any slot, so the model cannot say which has it."""

from mvscn.errors import CoreError
from mvscn.model.exact import KeyList
from mvscn.wire.protocol import CODES, ECHO, TAG, Layout, Opcode
from mvscn.wire.transport import Reply

_READ_SLOT = Opcode.READ_SLOT.value
_READ_ONLY = {Opcode.RETRIEVE.value, Opcode.CONTAINS.value, Opcode.IDENTIFY.value}
_ECHOED = 255 << ECHO | 255 << TAG


class SlotAudit:
    """Holds the slots read since the last change against the model's keys."""

    def __init__(self, layout: Layout, keys: KeyList) -> None:
        self._layout = layout
        self._keys = keys
        self._ones = (1 << layout.field_bits) - 1
        self._seen: dict[int, int | None] = {}  # the key in each slot read
        self._met: set[int] = set()

    def forget(self) -> None:
        """Keys may have moved."""
        self._seen.clear()
        self._met.clear()

    def expected(self, command: int, model: Reply, core: Reply) -> Reply:
        """Return the right reply: the model's, except that a slot may hold the key that `core` names."""
        if command & 255 in _READ_ONLY or model.tdata & 255 == CODES["invalid"]:
            return model
        if command & 255 != _READ_SLOT:
            self.forget()
            return model
        layout = self._layout
        key = core.tdata >> layout.first_field & self._ones if core.tdata & 255 == CODES["found"] else None
        self._note(layout.slot(command), key)
        if key is None:
            return Reply(model.tdata & _ECHOED | CODES["not_found"])
        fields = key << layout.first_field | self._keys.values[key] << layout.value_field
        return Reply(model.tdata & _ECHOED | CODES["found"] | fields)

    def _note(self, slot: int, key: int | None) -> None:
        """Raise unless the slot can hold this key."""
        values = self._keys.values
        if key is not None and key not in values:
            raise self._fault(slot, f"holds the key {key:#x}, which is not stored")
        if slot not in self._seen and key in self._met:
            raise self._fault(slot, f"holds the key {key:#x}, which another slot holds too")
        if self._seen.setdefault(slot, key) != key:
            raise self._fault(slot, "changed between two reads")
        if key is not None:
            self._met.add(key)
        if len(values) - len(self._met) > self._layout.slots - len(self._seen):
            raise self._fault(slot, f"is empty, which leaves no slot for the key {min(values.keys() - self._met):#x}")

    def _fault(self, slot: int, cause: str) -> CoreError:
        way, row = divmod(slot, self._layout.rows)
        return CoreError(f"the hardware differs from the model: way {way}, row {row} of its table {cause}")
