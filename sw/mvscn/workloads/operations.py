"""What users ask of a memory, and what they get back."""

import marshal
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, make_dataclass
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from mvscn.formats.codecs import Message

WITH_MESSAGE = ("store", "delete", "discard", "contains", "update", "replace")
WITH_PROBE = ("retrieve", "match")
BARE = ("clear", "list", "rebuild")
KINDS = (*WITH_MESSAGE, *WITH_PROBE, *BARE)

ActiveNodes = tuple[tuple[int, ...], ...]  # the numbers of the active nodes in each cluster


class Operation(NamedTuple):
    """One statement. Its messages are numbers as `Codec.parse` gives them, without check clusters."""

    kind: str
    key: int = 0
    erased: int = 0  # a probe's erased bits, or an entry's mask
    other: int | None = None  # update: the new message; retrieve: the expected one, if any
    line: int = 0
    limit: int = 0  # retrieve: the iteration limit, or 1 + the wrong units allowed; 0 for the configured one
    value: int = 0  # store, update and replace on the exact core: the value kept with the key
    priority: int | None = None  # store and update on a core with masks; None for the codec's default
    other_erased: int = 0  # the mask of `other`


operation_of = partial(tuple.__new__, Operation)  # from a tuple of all its fields; twice as quick as `Operation(...)`


class Operations:
    """Any number of operations in about 30 bytes each, where a list takes 250."""

    def __init__(self, operations: Iterable[Operation]) -> None:
        self.kinds: Counter[str] = Counter()
        self._packed: list[bytes] = []
        remaining = iter(operations)
        while columns := list(zip(*islice(remaining, 4096), strict=True)):
            self.kinds.update(columns[0])
            self._packed.append(marshal.dumps(columns))

    def __len__(self) -> int:
        return self.kinds.total()

    def __iter__(self) -> Iterator[Operation]:
        return chain.from_iterable(
            map(operation_of, zip(*marshal.loads(packed), strict=True)) for packed in self._packed
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """The answer to one operation. A field that does not apply, or that the back end cannot see, is None.

    A result is false if its status is `not_found`, `full` or `close`, and otherwise true. `close` means that another
    key lies within the margin; all other fields are then as for `found`.

    op            'store', 'retrieve', ...
    status        'ok', 'found', 'close', 'ambiguous', 'not_found', 'overflow', 'underflow', 'full', 'complete'
                  or 'partial'
    message       retrieve: the message if `found`. It is a tuple of symbols under the codec 'numbers', and text under
                  the others; an entry that has a mask is always text
    value         exact core: the key's value, if retrieve or contains is `found`; for replace, the old value
    priority      core with masks: the entry's priority, wherever there is a `value`
    wrong         retrieve on the exact core: the number of units in which a match differs from the probe
    active        retrieve: the decoder's active nodes in each cluster
    iterations    retrieve: the iterations run
    guessed       retrieve on Architecture IV: whether the decoder had to choose among several nodes of the message
    candidates    retrieve with `resolve`: how many cliques fit the probe, unless the search stopped
    messages      match and list: the messages found
    values        match and list on the exact core: the value of each of `messages`
    priorities    match and list on a core with masks: the priority of each of `messages`
    latency       clock edges from the first command accepted until the last response could be taken
    start, end    the edges that accepted the first command and took the last response
    extra_cycles  resolve, match and list: the cycles that the host's own commands took
    """

    op: str
    status: str
    message: Message | None = None
    value: int | None = None
    wrong: int | None = None
    active: ActiveNodes | None = None
    iterations: int | None = None
    candidates: int | None = None
    messages: tuple[Message, ...] | None = None
    values: tuple[int, ...] | None = None
    latency: int | None = None
    start: int | None = None
    end: int | None = None
    extra_cycles: int | None = None
    priority: int | None = None
    priorities: tuple[int, ...] | None = None
    guessed: bool | None = None

    def __bool__(self) -> bool:
        return self.status not in ("not_found", "full", "close")


# A frozen dataclass takes several microseconds to build, which is as long as a simulator takes for the operation.
# So the host fills in a draft, which has the same slots, and then makes it a `Result` by assigning its `__class__`.
ResultDraft: Any = make_dataclass(
    "ResultDraft", [(each.name, each.type, field(default=None)) for each in fields(Result)], slots=True
)
