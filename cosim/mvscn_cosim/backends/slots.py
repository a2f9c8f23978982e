"""Judging `read_slot`. Where a key lies is the hardware's own affair, so the model cannot say which slot has it."""

from mvscn.errors import CoreError
from mvscn.model.exact import KeyList
from mvscn.wire.protocol import STATUSES, Command, Layout, Response


class SlotAudit:
    """Holds the slots read since the last change against the model's keys."""

    def __init__(self, layout: Layout, keys: KeyList) -> None:
        self._layout, self._keys = layout, keys
        self._seen: dict[tuple[int, int], int | None] = {}
        self._met: set[int] = set()

    def forget(self) -> None:
        """Keys may have moved."""
        self._seen.clear()
        self._met.clear()

    def expected(self, command: Command, got: Response) -> Response:
        """Return the response that is right if the slot holds the key that `got` names; raise if it cannot."""
        layout, values = self._layout, self._keys.values
        slot = command.argument, command.extra % layout.rows
        key = got.data if got.status == STATUSES.index("found") else None
        if key is not None and key not in values:
            raise self._fault(slot, f"holds the key {key:#x}, which is not stored")
        if slot not in self._seen and key in self._met:
            raise self._fault(slot, f"holds the key {key:#x}, which another slot holds too")
        if self._seen.setdefault(slot, key) != key:
            raise self._fault(slot, "changed between two reads")
        if key is not None:
            self._met.add(key)
        unread = layout.ways * layout.rows - len(self._seen)
        if len(values) - len(self._met) > unread:
            raise self._fault(slot, f"is empty, which leaves no slot for the key {min(values.keys() - self._met):#x}")
        if key is None:
            return Response(STATUSES.index("not_found"), command.opcode, command.tag)
        return Response(got.status, command.opcode, command.tag, key, value=values[key])

    @staticmethod
    def _fault(slot: tuple[int, int], cause: str) -> CoreError:
        return CoreError(f"the hardware differs from the model: way {slot[0]}, row {slot[1]} of its table {cause}")
