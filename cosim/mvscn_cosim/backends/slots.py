"""Judging `read_slot`. A core may keep a key in any slot, so the model cannot say which has it."""

from mvscn.entry import Entry
from mvscn.errors import CoreError
from mvscn.model.exact import KeyList
from mvscn.wire.protocol import CODES, ECHO, TAG, Layout, Opcode, Response
from mvscn.wire.transport import Reply

_READ_SLOT = Opcode.READ_SLOT.value
_READ_ONLY = {Opcode.RETRIEVE.value, Opcode.CONTAINS.value, Opcode.IDENTIFY.value}
_ECHOED = 255 << ECHO | 255 << TAG


class SlotAudit:
    """Checks the slots read since the last change against the model's keys."""

    def __init__(self, layout: Layout, keys: KeyList) -> None:
        self._layout = layout
        self._keys = keys
        self._seen: dict[int, Entry | None] = {}  # the entry in each slot read
        self._met: set[Entry] = set()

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
        response = layout.unpack_response(core.tdata)
        slot = layout.slot(command)
        entry = None
        if response.status == CODES["found"]:
            entry = self._keys.find(response.data, response.unsure)
            if entry is None:
                raise self._fault(slot, f"holds {_named(Entry(response.data, response.unsure))}, which is not stored")
        self._note(slot, entry)
        if entry is None:
            return Reply(model.tdata & _ECHOED | CODES["not_found"])
        right = Response(CODES["found"], 0, 0, entry.key, entry.mask, value=entry.value, priority=entry.priority)
        return Reply(model.tdata & _ECHOED | layout.pack_response(right))

    def _note(self, slot: int, entry: Entry | None) -> None:
        """Raise unless the slot can hold this entry."""
        if entry and slot not in self._seen and entry in self._met:
            raise self._fault(slot, f"holds {_named(entry)}, which another slot holds too")
        if self._seen.setdefault(slot, entry) != entry:
            raise self._fault(slot, "changed between two reads")
        if entry:
            self._met.add(entry)
        if len(self._keys) - len(self._met) > self._layout.slots - len(self._seen):
            raise self._fault(slot, f"is empty, which leaves no slot for {_named(min(set(self._keys) - self._met))}")

    def _fault(self, slot: int, cause: str) -> CoreError:
        way, row = divmod(slot, self._layout.rows)
        return CoreError(f"the hardware differs from the model: way {way}, row {row} of its table {cause}")


def _named(entry: Entry) -> str:
    return f"the key {entry.key:#x}" + (f" with the mask {entry.mask:#x}" if entry.mask else "")
