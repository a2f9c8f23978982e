"""Noticing deletes of messages that a workload never stored. They lower links that belong to other messages."""

from collections import Counter

from mvscn.workloads.operations import Operation, Result


class Ledger:
    """Follows a run. With `known` false, as after loading weights, it judges nothing until a `clear`."""

    def __init__(self, known: bool = True) -> None:
        self._known = known
        self._stored: Counter[int] = Counter()

    def is_stray_delete(self, operation: Operation, result: Result) -> bool:
        kind = operation.kind
        stray = False
        if kind in ("delete", "update") or (kind == "discard" and result.status == "ok"):
            stray = not self._stored[operation.key]
            if not stray:
                self._stored[operation.key] -= 1
        if kind in ("store", "update"):
            self._stored[operation.key if operation.other is None else operation.other] += 1
        if kind == "clear":
            self._known = True
            self._stored.clear()
        return stray and self._known
